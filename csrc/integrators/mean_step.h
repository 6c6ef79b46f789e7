/* Steps of the mean orbit. */
#ifndef BINEVO_MEAN_STEP_H
#define BINEVO_MEAN_STEP_H

#include "integrators/mean_orbit.h"

/* A step ends between 1 and 10 times this far past a limit, relatively. */
#define OVERSHOOT 1e-9

static inline bool bv_evolves(const bv_sim *sim)
{
    return sim->plan->active.traits & (BV_DISSIPATES | BV_CHANGES_MASS);
}

/* How far averaging is from being valid: it is, below 1. Names the cause. */
#define bv_strain BV_BUILT(bv_strain)
double bv_strain(const bv_averager *a, const double *y, const bv_average_of *found,
                 const char **cause);

/* The room left, relatively, before anything that ends averaging; `later` is the time from now. */
#define bv_clearance BV_BUILT(bv_clearance)
double bv_clearance(const bv_sim *sim, const bv_average_of *found, double later);

/* Takes one step of at most `longest`, and gives its length in `taken`: 0 if the only steps that
 * would do are shorter than an orbit. `found` is the average at the mean orbit, before and after.
 */
#define bv_step_mean BV_BUILT(bv_step_mean)
bv_status bv_step_mean(bv_averager *a, double longest, bv_average_of *found, double *taken);

#endif
