/* Radau IIA, an implicit Runge-Kutta method of order 5 for stiff equations, with the error estimate
 * and the simplified Newton iteration of Hairer & Wanner (Solving ODEs II, section IV.8). It knows
 * nothing of orbits. */
#ifndef BINEVO_IMPLICIT_H
#define BINEVO_IMPLICIT_H

#include "simd/lanes.h"

/* Variables past STIFF_SIZE never enter the Jacobian as causes. */
enum { STIFF_SIZE = 12, SYSTEM_SIZE = 14, STAGES = 3 };

static const double STAGE_TIMES[STAGES] = {0.15505102572168219, 0.64494897427831781, 1};

/* dy/dt at stage 0, 1 or 2, or -1 for any other purpose. False where there is no answer. */
typedef bool bv_derivative(void *context, int stage, const double *y, double *rate);

typedef struct {
    bv_derivative *derivative;
    void *context;
    const double *y, *rate;          /* at the start */
    double (*jacobian)[SYSTEM_SIZE]; /* [cause][effect]; it may be stale or partial */
    double scale[SYSTEM_SIZE];       /* the errors allowed; infinite for no control */
    double newton_tolerance;         /* in units of `scale` */
} bv_implicit_problem;

typedef struct {
    double z[STAGES]
            [SYSTEM_SIZE]; /* y at the stages, less y at the start: in a guess, out solved */
    double error;          /* in units of `scale` */
    double contraction;    /* of Newton's iteration */
} bv_implicit_step;

/* False if the iteration does not converge. */
#define bv_implicit_solve BV_BUILT(bv_implicit_solve)
bool bv_implicit_solve(const bv_implicit_problem *problem, double h, bv_implicit_step *step);

enum { MOST_MODES = 6 };

/* A long implicit step damps every fast mode, even one that should grow. This gives the largest
 * modulus among the eigenvalues whose real part is above `slowest`, or 0. */
#define bv_fastest_growing BV_BUILT(bv_fastest_growing)
double bv_fastest_growing(const double (*jacobian)[MOST_MODES], double slowest);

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
