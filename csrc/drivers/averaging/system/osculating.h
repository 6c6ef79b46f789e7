/* From the bodies to the slow variables, and back. Each is the exact inverse of the other, so that
 * a run can hand over any number of times without drifting. */
#ifndef BINEVO_OSCULATING_H
#define BINEVO_OSCULATING_H

#include "drivers/averaging/system/refine.h"

/* Finds the slow variables of the bodies, and their average. `in_time` is for `means_in_time`. */
#define bv_to_mean BV_BUILT(bv_to_mean)
bv_status bv_to_mean(bv_averager *a, bool in_time, bool *valid);

/* Puts the bodies on their osculating orbits, about the first group. False if the rates there are
 * not finite. */
#define bv_from_mean BV_BUILT(bv_from_mean)
bool bv_from_mean(bv_averager *a);

#endif
