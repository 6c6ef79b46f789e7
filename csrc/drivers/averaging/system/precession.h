/* A second average, over the precession of the tilted spins of a lone pair. */
#ifndef BINEVO_PRECESSION_H
#define BINEVO_PRECESSION_H

#include "drivers/averaging/system/rates.h"

/* While precessing, the orbit's MOMENTUM is the size of L and then the two spins' longitudes. Each
 * spin is (across the orbit's pole, 0, along it). */
enum { SPIN_LONGITUDE = MOMENTUM + 1 };

#define bv_average_precession BV_BUILT(bv_average_precession)
bool bv_average_precession(const bv_averager *a, const bv_slow_state *at, bv_average *found);

/* The average in whichever variables are in use. */
static inline bool bv_average_state(const bv_averager *a, const bv_slow_state *at,
                                    bv_average *found)
{
    return a->mean->precessing != 0 ? bv_average_precession(a, at, found)
                                    : bv_average_orbits(a, at, found);
}

static inline bool bv_average_at(const bv_averager *a, const double *y, double later,
                                 bv_average *found)
{
    return bv_average_state(a, &(bv_slow_state){.y = y, .frames = a->mean->frames, .later = later},
                            found);
}

/* Whether what the average leaves out of the slow variables, by the end of a step of `h`, is
 * acceptable. */
#define bv_nutation_allows BV_BUILT(bv_nutation_allows)
bool bv_nutation_allows(const bv_averager *a, const bv_average *end, double h);

/* Changes to or from the precessing variables, as is valid and worth it for the time `span` still
 * to go, and brings `a->now` along. False if the rates are then not finite. */
#define bv_choose_variables BV_BUILT(bv_choose_variables)
bool bv_choose_variables(bv_averager *a, double span);

/* The ordinary variables, and their frame, that the precessing ones now stand for. */
#define bv_resolve_precession BV_BUILT(bv_resolve_precession)
void bv_resolve_precession(const bv_averager *a, double *y, bv_frame *frame);

#endif
