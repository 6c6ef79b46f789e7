/* The regimes of a wind: which zone a star is in, and how a rate passes from one to the next. */
#ifndef BINEVO_WIND_JUMPS_H
#define BINEVO_WIND_JUMPS_H

#include "recipes/recipes.h"

/* Some laws jump, and the stronger wind can drive a star back across the jump, which leaves it no
 * solution. So each jump is a straight line over this range to either side, in the logarithm of the
 * temperature, luminosity or radius. A star that is driven back settles on that line, at the rate
 * that keeps it there. */
#define BLEND 0.01

enum { BELOW_JUMP, IN_JUMP, ABOVE_JUMP };

static inline int regime_of(const bv_star *star, int regime)
{
    return (int)star->state.wind_regime[regime];
}

/* Zone i of x lies between edges i - 1 and i. A zone past the last is left by another recipe. */
static inline void bound_zone(const bv_star *star, int regime, double x, const double *edges,
                              int last_zone, double *values)
{
    const int zone = regime_of(star, regime);
    double *own = values + 2 * (ptrdiff_t)regime;
    if (zone < last_zone)
        own[0] = edges[zone] - x;
    if (zone > 0)
        own[1] = zone > last_zone ? -1 : x - edges[zone - 1] + HYSTERESIS;
}

static inline void bound_jump(const bv_star *star, int regime, double past_jump, double *values)
{
    bound_zone(star, regime, past_jump, (double[]){-BLEND, BLEND}, ABOVE_JUMP, values);
}

static inline double blend(double below, double above, double past_jump)
{
    return greater(0, mix(below, above, 0.5 + past_jump / (2 * BLEND)));
}

/* The rate of one law below a jump, and of another above it. */
static inline double across_jump(const bv_star *star, const bv_structure *s, int regime,
                                 double past_jump, bv_star_law *below, bv_star_law *above)
{
    const int zone = regime_of(star, regime);
    if (zone == IN_JUMP)
        return blend(below(star, s), above(star, s), past_jump);
    return (zone == BELOW_JUMP ? below : above)(star, s);
}

#endif
