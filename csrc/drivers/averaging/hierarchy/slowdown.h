/* How much the cycles of a compound system are slowed. */
#ifndef BINEVO_PACE_H
#define BINEVO_PACE_H

#include "drivers/averaging/hierarchy/compound.h"

typedef struct {
    double radius[MOST_BODIES], e[MOST_ORBITS];
} bv_start_of_step;

#define bv_note_start BV_BUILT(bv_note_start)
bv_start_of_step bv_note_start(const bv_averager *a);

/* After a step of `h`, with the time `span` still to go. True if the rates have changed. */
#define bv_set_pace BV_BUILT(bv_set_pace)
bool bv_set_pace(bv_averager *a, const bv_start_of_step *before, double h, double span);

/* As averaging starts: goes back to the true pace if the cycles are not those that were slowed. */
#define bv_check_pace BV_BUILT(bv_check_pace)
void bv_check_pace(const bv_averager *a);

#endif
