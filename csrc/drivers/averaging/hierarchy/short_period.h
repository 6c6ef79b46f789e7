/* The periodic parts that gravity gives the orbits of a compound system. */
#ifndef BINEVO_SHORT_PERIOD_H
#define BINEVO_SHORT_PERIOD_H

#include "drivers/averaging/hierarchy/compound.h"

/* Both change the relative positions and velocities of the orbits' sides, and each is the other's
 * inverse. They give the periodic parts of the groups' velocities in `kicks`. The second is false
 * if there are no mean orbits to be found. */
#define bv_add_short_periods BV_BUILT(bv_add_short_periods)
void bv_add_short_periods(const bv_configuration *system, bv_phase *orbits, triple *kicks);

#define bv_remove_short_periods BV_BUILT(bv_remove_short_periods)
bool bv_remove_short_periods(const bv_configuration *system, bv_phase *orbits, triple *kicks);

/* The first mean anomaly after the apocentre of orbit `k`'s parent at which `k` has its mean
 * angular momentum. */
#define bv_anomaly_without_swing BV_BUILT(bv_anomaly_without_swing)
double bv_anomaly_without_swing(const bv_configuration *system, int k);

#endif
