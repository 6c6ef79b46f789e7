/* The mean rates of all the slow variables, and the boundaries that go with them. */
#ifndef BINEVO_MEAN_RATES_H
#define BINEVO_MEAN_RATES_H

#include "drivers/averaging/orbit/orbit_average.h"

/* Averages over the orbits. False where the variables describe no system, or the rates
 * are not finite. */
#define bv_average_orbits BV_BUILT(bv_average_orbits)
bool bv_average_orbits(const bv_averager *a, const bv_slow_state *at, bv_average *found);

/* Puts the instant at which the boundaries are judged in the batch: the closest approach. */
#define bv_load_closest BV_BUILT(bv_load_closest)
void bv_load_closest(const bv_averager *a, const double *y, const bv_average *found);

#endif
