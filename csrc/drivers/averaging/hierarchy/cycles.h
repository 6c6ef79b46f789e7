/* The secular cycles of an orbit: their range and their frequency, and what changes them. */
#ifndef BINEVO_CYCLES_H
#define BINEVO_CYCLES_H

#include "drivers/averaging/hierarchy/compound.h"

/* Cycles are quenched, and averaged away, where they vary e, and the dissipation, by less than this
 * share. They come back at twice that. Tides go as about this power of the angular momentum. */
#define STEEPNESS 10.0
#define QUENCHED 0.03

typedef struct {
    double radius[MOST_BODIES], spin[MOST_BODIES];
} bv_start_of_step;

#define bv_note_start BV_BUILT(bv_note_start)
bv_start_of_step bv_note_start(const bv_averager *a);

/* The cycles of one orbit over the last step. Rates are of relative changes. */
typedef struct {
    double least, peak; /* of -ln(1 - e) in the present cycle */
    double frequency, limit;
    double dissipation;         /* it comes in the peaks */
    double mass_loss, swelling; /* these are steady */
    double nearness;            /* of the largest body to the closest pericentre, from 0 to 1 */
} bv_cycle_state;

/* For orbit `k`, after a step of `h`, which may be 0. */
#define bv_find_cycle_state BV_BUILT(bv_find_cycle_state)
bv_cycle_state bv_find_cycle_state(const bv_averager *a, int k, const bv_start_of_step *before,
                                   double h);

/* Updates the extremes, after `followed` cycles that brought this `change`. */
#define bv_remember_extremes BV_BUILT(bv_remember_extremes)
void bv_remember_extremes(bv_cycles *c, const bv_cycle_state *s, double followed, double change);

/* The number of cycles among which the highest peak comes once; 1 where all are alike. */
#define bv_cycles_per_peak BV_BUILT(bv_cycles_per_peak)
double bv_cycles_per_peak(const bv_cycles *c);

#endif
