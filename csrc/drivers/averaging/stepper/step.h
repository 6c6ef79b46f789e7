/* Steps of the slow variables. */
#ifndef BINEVO_MEAN_STEP_H
#define BINEVO_MEAN_STEP_H

#include <string.h>

#include "drivers/averaging/system/refine.h"

/* What a unit change of each slow variable would be; infinite for the angles, which are only
 * carried along. */
#define bv_natural_sizes BV_BUILT(bv_natural_sizes)
void bv_natural_sizes(const bv_averager *a, double *size);

/* Sets the Jacobian and its fastest growing mode (jacobian.c). */
#define bv_find_jacobian BV_BUILT(bv_find_jacobian)
void bv_find_jacobian(const bv_averager *a);

/* In the units of bv_poll_interrupt(). */
static inline double bv_work_of_step(const bv_averager *a)
{
    const double per_node = 200;
    return per_node * (1 + a->mean->nodes[0]);
}

/* Takes one step of at most `longest`, and gives its length in `taken`: 0 if the only steps that
 * would do are shorter than an orbit. It ends just past a boundary, if it meets one. */
#define bv_advance_mean BV_BUILT(bv_advance_mean)
bv_status bv_advance_mean(bv_averager *a, double longest, double *taken);

/* The same by the implicit method (implicit.c). */
#define bv_step_implicitly BV_BUILT(bv_step_implicitly)
bv_status bv_step_implicitly(bv_averager *a, double longest, double *taken);

/* The same by an explicit method (explicit.c), which gives 0 for a step that it leaves to that. */
#define bv_step_explicitly BV_BUILT(bv_step_explicitly)
bv_status bv_step_explicitly(bv_averager *a, double longest, double *taken);

/* ---- What the two methods share ---- */

/* Factors on the step: beside that which its error calls for, the bounds of that, and after an end
 * at which averaging does not hold. */
#define SAFETY 0.75
#define MOST_GROWTH 6.0
#define MOST_SHRINKING 0.1
#define AFTER_INVALID_END 0.5

/* The error that each variable may have after a step of `h`, which is solved to the share
 * `iterated` of that. */
#define bv_allowed_errors BV_BUILT(bv_allowed_errors)
void bv_allowed_errors(const bv_averager *a, double h, double tolerance, double iterated,
                       double *scale);

/* Brings the angles, and e, back into their ranges. */
#define bv_normalise_variables BV_BUILT(bv_normalise_variables)
void bv_normalise_variables(const bv_averager *a, double *y);

/* An orbit whose quadrature is too coarse for a step to end with, or -1. */
#define bv_find_coarse_quadrature BV_BUILT(bv_find_coarse_quadrature)
int bv_find_coarse_quadrature(const bv_averager *a, const double *y, const bv_average *found);

static inline void bv_take_average(bv_averager *a, const bv_average *found)
{
    memcpy(&a->now, found, offsetof(bv_average, orbit) + (size_t)a->orbits * sizeof *found->orbit);
}

/* The relative change of an orbit that the rounding of its rates may make in a step of `h`. */
#define bv_rounding_in_step BV_BUILT(bv_rounding_in_step)
double bv_rounding_in_step(const bv_averager *a, double h);

#endif
