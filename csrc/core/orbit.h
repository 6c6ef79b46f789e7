/* The two-body problem, as the core and the integrators share it. */
#ifndef BINEVO_ORBIT_H
#define BINEVO_ORBIT_H

#include "core/sim.h"
#include "core/triple.h"

/* The size, shape and tilt of the orbit with gravitational parameter `mu` through `x` and `v`:
 * fills a, P, n, e, inc, d, v, h, hvec and evec. */
void bv_orbit_shape(double mu, triple x, triple v, bv_orbit *orbit);

/* Anomalies, for an ellipse or a hyperbola. */
double bv_mean_from_true(double e, double f);
double bv_true_from_mean(double e, double M);

/* The period of a simulation's pair; 0 unless there are two bodies, and they are bound. */
double bv_pair_period(const bv_sim *sim);

/* An angle, brought into [0, 2 pi). */
static inline double bv_wrap(double angle)
{
    const double wrapped = fmod(angle, BV_TAU), positive = wrapped < 0 ? wrapped + BV_TAU : wrapped;
    return positive < BV_TAU ? positive + 0.0 : 0;
}

#endif
