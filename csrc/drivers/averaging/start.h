/* Starting to average: which orbits, in which variables, and whether it is valid. */
#ifndef BINEVO_AVERAGING_START_H
#define BINEVO_AVERAGING_START_H

#include "drivers/averaging/orbit/averager.h"

#define AT_A_LIMIT "the orbit reaches a star's surface, a merger or exit_max_distance"

static inline bv_averager *bv_averager_of(const bv_sim *sim)
{
    return sim->driver_space[BV_BY_AVERAGING].data;
}

/* The driver's `begin`. */
#define bv_begin_averaging BV_BUILT(bv_begin_averaging)
bv_status bv_begin_averaging(bv_sim *sim, const char **refusal);

/* Finds the orbits and their means again, from bodies that are up to date. */
#define bv_restart_averaging BV_BUILT(bv_restart_averaging)
bv_status bv_restart_averaging(bv_averager *a, const char **refusal);

/* Whether that would now give other orbits or other variables. */
#define bv_needs_restart BV_BUILT(bv_needs_restart)
bool bv_needs_restart(const bv_averager *a);

/* Why averaging cannot go on from here, with this share of what its conditions allow; or NULL. The
 * `orbit` is the one at fault, or 0 if none could be averaged without it. */
#define bv_find_refusal BV_BUILT(bv_find_refusal)
const char *bv_find_refusal(const bv_averager *a, double share, int *orbit);

#endif
