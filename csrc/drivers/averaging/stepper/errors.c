/* The error that each slow variable is allowed in a step. */
#include "drivers/averaging/hierarchy/compound.h"
#include "drivers/averaging/stepper/step.h"

#define LEAST_TURN 1e-6 /* radians in a step: a slower spin is measured as if it were not */
#define RATE_ROUNDING 4e-16
#define LEAST_SHARE 0.06 /* of the shape's rounding, in L: less only shortens the steps */
#define LOGIT_ERROR                                                                                \
    0.03 /* a small e matters little, but its logarithm says when it will have grown */
#define FALLING_LOGIT_ERROR 0.1 /* of its fall, once e is below ROUNDEST */

static void size_motions(const bv_averager *a, double *size)
{
    bv_configuration system;
    bv_find_configuration(a, a->mean->y, NULL, &system);
    const double mu = a->sim->set.G * bv_sum_over((1U << a->sim->n) - 1, a->mean->y);
    for (int g = 1; g < a->tree.groups; g++) {
        const double distance = bv_nearest_group(&system, g);
        const double speed = sqrt(tri_dot(system.group[g].v, system.group[g].v) + mu / distance);
        for (int c = 0; c < MOTION_SIZE; c++)
            size[a->motion + MOTION_SIZE * g + c] = c < 3 ? distance : speed + TINY;
    }
}

void bv_natural_sizes(const bv_averager *a, double *size)
{
    for (int k = 0; k < a->size; k++)
        size[k] = k < a->elements ? bv_scale_of(a, a->mean->y, &a->now, k) : INFINITY;
    EACH_ORBIT (a, k) {
        const bv_ellipse *o = &a->now.orbit[k].ellipse;
        double *own = size + a->orbit[k].first;
        for (int c = 0; c < (a->mean->precessing != 0 ? 1 : 3); c++)
            own[MOMENTUM + c] = 0.5 * o->momentum; /* the orbit's size goes as its square */
        own[LOGIT_E] = 1 / o->e;
        if (a->compound)
            own[E_OVER_J] = own[E_OVER_J + 1] = 1 / a->now.orbit[k].j;
    }
    if (a->tree.groups > 1)
        size_motions(a, size);
}

/* The angular momentum of the smallest orbit that holds a body: infinite for none, and 0 if it has
 * no mass. */
static double orbital_momentum_of(const bv_averager *a, int body)
{
    EACH_ORBIT (a, k)
        if (bv_members_of(a, k) >> body & 1)
            return bv_is_massive(&a->orbit[k], a->mean->y) ? a->now.orbit[k].ellipse.momentum : 0;
    return INFINITY;
}

/* The rounding of a radial force changes the shape of an orbit. It reaches the angular momentum
 * only through the torques, which depend on the square of e. */
static double rounding_in_step(const bv_averager *a, double h, bool of_momentum)
{
    if (!bv_has_effects(a))
        return 0;
    double noise = 0;
    EACH_ORBIT (a, k) {
        const bv_orbit_average *average = &a->now.orbit[k];
        const bv_sums *sums = average->sums + a->elements;
        const double per_momentum =
            (bv_has_periodic_parts(a, k) ? 1 : bv_orbital_mass(&a->orbit[k], a->mean->y)) /
            average->ellipse.momentum;
        const double of_shape = of_momentum ? bv_max(average->ellipse.e, LEAST_SHARE) : 1;
        for (int c = 0; c < 3; c++)
            noise += (sums[c].gross * per_momentum + sums[3 + c].gross * of_shape) * RATE_ROUNDING *
                     h / average->period;
    }
    return noise;
}

double bv_rounding_in_step(const bv_averager *a, double h)
{
    return rounding_in_step(a, h, false);
}

static bool is_momentum(const bv_averager *a, int k)
{
    return k >= a->elements && (k - a->elements) % ORBIT_SIZE < MOMENTUM + 3;
}

/* No variable is held to less than the rounding of its rate allows. */
void bv_allowed_errors(const bv_averager *a, double h, double tolerance, double iterated,
                       double *scale)
{
    const double noise = bv_rounding_in_step(a, h) / iterated;
    const double of_momentum = a->compound ? noise : rounding_in_step(a, h, true) / iterated;
    bv_natural_sizes(a, scale);
    for (int i = 0; i < a->spins; i++)
        scale[i] = a->now.mass_scale[i] > 0 ? a->now.mass_scale[i] : scale[i];
    /* With no orbit to measure it against, a spin that starts from rest has no size. */
    for (int k = a->spins; k < a->variables && (!a->orbits || a->compound); k++)
        scale[k] += LEAST_TURN * bv_or(a->sim->bodies[(k - a->spins) / 3].inertia, 0) / h;
    for (int k = a->spins; k < a->variables; k++)
        scale[k] =
            bv_loosened_spin(&a->accuracy, scale[k], orbital_momentum_of(a, (k - a->spins) / 3));
    for (int k = 0; k < a->size; k++) {
        const bool is_vector = k >= a->spins && (k < a->variables || k >= a->elements);
        const double rounding = !is_vector ? 0 : is_momentum(a, k) ? of_momentum : noise;
        scale[k] = bv_max(scale[k] * (tolerance + rounding), TINY);
    }
    for (int k = 0; k < a->orbits && !a->compound; k++) {
        const int at = a->orbit[k].first + LOGIT_E;
        const double e = a->now.orbit[k].ellipse.e;
        scale[at] = bv_min(scale[at], LOGIT_ERROR + noise / e) +
                    LOGIT_ERROR * bv_max(0, log(ROUNDEST) - a->mean->y[at]);
        if (e == ROUNDEST) /* and falling, towards LEAST_E */
            scale[at] += FALLING_LOGIT_ERROR * h * bv_max(0, -a->now.rate[at]);
    }
}
