/* Small functions of doubles. */
#ifndef BINEVO_SCALAR_H
#define BINEVO_SCALAR_H

#include <math.h>

#define BV_PI 3.14159265358979323846
#define BV_TAU (2 * BV_PI)

/* Keeps 0 / 0 out of laws that vanish there. */
#define TINY 1e-300

/* States an invariant for the static analyser. UBSan checks it. */
#define BV_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

/* Kahan's sum: the value held is *high - *low. */
static inline void bv_accumulate(double *high, double *low, double term)
{
    const double corrected = term - *low, sum = *high + corrected;
    *low = (sum - *high) - corrected;
    *high = sum;
}

/* These differ from fmin and fmax in being one instruction; with a NaN they give `b`. */
static inline double bv_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double bv_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double bv_or(double value, double fallback)
{
    return isnan(value) ? fallback : value;
}

/* An angle, brought into [0, 2 pi). */
static inline double bv_wrap(double angle)
{
    const double far = 1e6; /* fmod takes longer the more turns it removes */
    if (fabs(angle) > far)
        angle -= BV_TAU * floor(angle / BV_TAU);
    const double wrapped = fmod(angle, BV_TAU), positive = wrapped < 0 ? wrapped + BV_TAU : wrapped;
    return positive < BV_TAU ? positive + 0.0 : 0;
}

#endif
