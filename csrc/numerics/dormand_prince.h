/* Dormand & Prince's explicit Runge-Kutta method of order 8, with the error estimate of Hairer,
 * Norsett & Wanner (Solving ODEs I, section II.10). */
#ifndef BINEVO_DORMAND_PRINCE_H
#define BINEVO_DORMAND_PRINCE_H

#include <stdbool.h>

#include "numerics/radau_iia.h"

typedef struct {
    /* dy/dt at a fraction of the step. False where there is no answer. */
    bool (*derivative)(void *context, double fraction, const double *y, double *rate);
    void *context;
    int size, controlled;   /* as in a bv_ode */
    const double *y, *rate; /* at the start */
    double scale[MOST_VARIABLES];
    int first, last; /* the variables outside this range are at rest */
} bv_explicit_ode;

typedef struct {
    double end[MOST_VARIABLES];
    double error; /* in units of `scale` */

    /* The last stage, which is at the end too, but of lower order. */
    double last[MOST_VARIABLES], last_rate[MOST_VARIABLES];
} bv_explicit_step;

/* False if a derivative had no answer. */
bool bv_dormand_prince(const bv_explicit_ode *ode, double h, bv_explicit_step *step);

/* The fastest mode of the equations, from the `rate` at the step's end. The method is stable up to
 * a step of 6 over this. */
double bv_fastest_mode(const bv_explicit_ode *ode, const bv_explicit_step *step,
                       const double *rate);

#endif
