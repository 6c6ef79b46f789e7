/* Radau IIA, an implicit Runge-Kutta method of order 5 for stiff equations, with the error estimate
 * and the simplified Newton iteration of Hairer & Wanner (Solving ODEs II, section IV.8). */
#ifndef BINEVO_RADAU_IIA_H
#define BINEVO_RADAU_IIA_H

#include <stdbool.h>

enum { MOST_VARIABLES = 112, STAGES = 3, LAST_STAGE = STAGES - 1, NO_STAGE = -1 };

static const double STAGE_TIMES[STAGES] = {0.15505102572168219, 0.64494897427831781, 1};

/* dy/dt at a stage, or at the start of the step for NO_STAGE. False where there is no answer. */
typedef bool bv_derivative(void *context, int stage, const double *y, double *rate);

typedef struct {
    bv_derivative *derivative;
    void *context;
    int size;
    const double *y, *rate;       /* at the start */
    const double *jacobian;       /* [cause * size + effect]; it may be stale or partial */
    double scale[MOST_VARIABLES]; /* the errors allowed; infinite for no control */
    int controlled;               /* the number that the mean square of the errors divides by */
    int steep;               /* so many of the first variables have rates that may be very steep */
    double newton_tolerance; /* in units of `scale` */
} bv_ode;

typedef struct {
    /* y at the stages, less y at the start: a guess going in, and solved coming out. */
    double z[STAGES][MOST_VARIABLES];
    double error;       /* in units of `scale` */
    double contraction; /* of Newton's iteration */
} bv_radau_step;

/* Room for the factors of the two linear systems: size^2 numbers for each. */
typedef struct {
    double *real;
    double _Complex *paired;
} bv_radau_space;

/* False if the iteration does not converge. If it does, the last call of `derivative` for the last
 * stage was at the solution. */
bool bv_radau_solve(const bv_ode *ode, double h, bv_radau_space *space, bv_radau_step *step);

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

/* The slope of that cubic at a stage, times the step: by the inverse of the method's matrix. */
#define ROOT6 2.4494897427831781
static inline double bv_slope_at_stage(const double (*z)[MOST_VARIABLES], int stage, int variable)
{
    static const double inverse[STAGES][STAGES] = {
        {2 + ROOT6 / 2, (29 * ROOT6 - 36) / 30, (6 - 4 * ROOT6) / 15},
        {(-29 * ROOT6 - 36) / 30, 2 - ROOT6 / 2, (6 + 4 * ROOT6) / 15},
        {8 * ROOT6 / 3 - 1, -8 * ROOT6 / 3 - 1, 5}};
    const double *row = inverse[stage];
    return row[0] * z[0][variable] + row[1] * z[1][variable] + row[2] * z[2][variable];
}

#endif
