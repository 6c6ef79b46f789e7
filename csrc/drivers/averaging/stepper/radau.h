/* One step of Radau IIA, with the error estimate and the simplified Newton iteration of Hairer &
 * Wanner (Solving ODEs II, section IV.8). It knows nothing of what the variables are. */
#ifndef BINEVO_RADAU_H
#define BINEVO_RADAU_H

#include "numerics/lanes.h"
#include "numerics/radau_iia.h"

/* dy/dt at a stage, or at the start of the step for NO_STAGE. False where there is no answer. */
typedef bool bv_derivative(void *context, int stage, const double *y, double *rate);

/* The share of the allowed error below which Newton's iteration may stop at the rates' rounding. */
#define ROUNDING_FLOOR 3e-3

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

/* False if the iteration does not converge. If it does, the last call of `derivative` for the last
 * stage was at the solution. */
#define bv_radau_solve BV_BUILT(bv_radau_solve)
bool bv_radau_solve(const bv_ode *ode, double h, bv_radau_space *space, bv_radau_step *step);

#endif
