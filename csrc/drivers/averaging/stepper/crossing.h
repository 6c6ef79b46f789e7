/* Where an implicit step meets a boundary. Each boundary is followed by itself, since the least of
 * them all is not smooth. */
#ifndef BINEVO_CROSSING_H
#define BINEVO_CROSSING_H

#include "drivers/averaging/system/refine.h"

/* The boundaries along a step of `h`. At the inner stages they are those of the first guess. */
typedef struct {
    const bv_averager *a;
    double h;
    const double (*z)[MOST_VARIABLES];
    bool seeks_kinks;
    int stages_seen;
    double at_stage[LAST_STAGE][MOST_WATCHED];
} bv_step_boundaries;

/* The fraction of a solved step at which it should end for a boundary, or 1. One that lies a little
 * beyond the step is found too, up to the fraction `farthest`. */
#define bv_find_crossing BV_BUILT(bv_find_crossing)
double bv_find_crossing(const bv_step_boundaries *step, const bv_average *end, double farthest);

/* The fraction of a step that failed at which its guess was just past a boundary, or 1. */
#define bv_guess_crossing BV_BUILT(bv_guess_crossing)
double bv_guess_crossing(const bv_step_boundaries *step);

/* The time after the end of a step at which a boundary should just have been passed; 0 for never.
 */
#define bv_predict_crossing BV_BUILT(bv_predict_crossing)
double bv_predict_crossing(const bv_averager *a, double h, const bv_average *end);

#endif
