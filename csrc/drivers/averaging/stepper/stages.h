/* The cubic through the stages of a step, and the first guess that it gives at those of another. */
#ifndef BINEVO_STAGES_H
#define BINEVO_STAGES_H

#include "drivers/averaging/orbit/averager.h"

/* Adds the change over a `fraction` of the step to `from`. */
static inline void bv_interpolate_stages(int size, const double (*z)[MOST_VARIABLES],
                                         double fraction, const double *from, double *y)
{
    double w[STAGES];
    bv_stage_weights(fraction, w);
    for (int i = 0; i < size; i++)
        y[i] = from[i] + (w[0] * z[0][i] + w[1] * z[1][i] + w[2] * z[2][i]);
}

/* Replaces the stages `z` by those of a `fraction` of their step. */
#define bv_shorten_stages BV_BUILT(bv_shorten_stages)
void bv_shorten_stages(int size, double fraction, double (*z)[MOST_VARIABLES]);

/* For a step of `h` with the errors `scale`: from the last step if `guided`, and if that is a
 * guide. */
#define bv_guess_stages BV_BUILT(bv_guess_stages)
void bv_guess_stages(const bv_averager *a, double h, const double *scale, bool guided,
                     double (*z)[MOST_VARIABLES]);

#endif
