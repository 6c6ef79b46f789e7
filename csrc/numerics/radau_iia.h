/* The stages of Radau IIA, an implicit Runge-Kutta method of order 5 for stiff equations. */
#ifndef BINEVO_RADAU_IIA_H
#define BINEVO_RADAU_IIA_H

enum { MOST_VARIABLES = 112, STAGES = 3, LAST_STAGE = STAGES - 1, NO_STAGE = -1 };

static const double STAGE_TIMES[STAGES] = {0.15505102572168219, 0.64494897427831781, 1};

/* Room for the factors of the two linear systems: size^2 numbers for each; and for as many
 * columns, each of MOST_VARIABLES. */
typedef struct {
    double *real, *columns;
    double _Complex *paired;
} bv_radau_space;

/* The weights of the three stages in the cubic through them and 0, at a fraction of the step. */
static inline void bv_stage_weights(double fraction, double *weights)
{
    for (int i = 0; i < STAGES; i++) {
        weights[i] = fraction / STAGE_TIMES[i];
        for (int j = 0; j < STAGES; j++)
            if (j != i)
                weights[i] *= (fraction - STAGE_TIMES[j]) / (STAGE_TIMES[i] - STAGE_TIMES[j]);
    }
}

#endif
