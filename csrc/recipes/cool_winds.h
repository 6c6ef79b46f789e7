/* The steady winds of Hurley, Pols & Tout (2000), section 7.1, which every recipe keeps for some
 * cool stars. The strongest of several laws blows. Rates are in Msun/yr. */
#ifndef BINEVO_COOL_WINDS_H
#define BINEVO_COOL_WINDS_H

#include "recipes/recipes.h"

static inline double wolf_rayet_rate(const bv_structure *s)
{
    return 1e-13 * s->luminosity * sqrt(s->luminosity);
}

/* The law for a star to hold through a step, as its regime BV_STRONGEST_LAW. */
int bv_strongest_cool_law(const bv_star *star, const bv_structure *s);

/* The rate of the law that it holds. */
double bv_cool_wind(const bv_star *star, const bv_structure *s);

/* Sets the first two `values`, which turn negative when another law takes over. */
void bv_bound_cool_laws(const bv_star *star, const bv_structure *s, double *values);

#endif
