/* The conditions under which an orbit may be averaged. */
#include "drivers/averaging/system/refine.h"

/* Beside the change that the policy allows a mass in one orbit: that of a spin's size, and the turn
 * of a spin or of the orbit's pole, in radians. */
#define SPIN_CHANGE 10.0
#define TURN (100.0 / 3)

/* A system that changes by less than this in an orbit is slow to step, so more distortion is borne.
 */
#define SLOW_CHANGE 1e-4

/* Of a quadrature that can have no more nodes: the error with half of them. */
#define MOST_QUADRATURE_ERROR 1e-2

/* The masses and L count together: they act through the separation, so that only the sum of their
 * terms is a rate of the system. A variable may relax as fast as it likes where nothing drives it
 * round the orbit: on a circle, if it is the mass of a star that only blows a wind, or if it is an
 * effect's own and hardly changes in one period. */
static double fastest_feedback(const bv_averager *a, const bv_mean_orbit *orbit, const double *y,
                               const bv_average *found)
{
    const double e = found->orbit->ellipse.e;
    const bv_body *bodies = a->sim->bodies;
    const bool has_only_winds = bv_ages(a->sim) && bodies[orbit->body[0]].recipient < 0 &&
                                bodies[orbit->body[1]].recipient < 0;
    double fastest = 0, through_separation = 0;
    for (int k = 0; k < a->size && a->mean->jacobian_age >= 0; k++) {
        const double own = a->mean->jacobian[k * a->size + k];
        const int body = k < a->spins ? k : (k - a->spins) / 3;
        if (k < a->variables
                ? body != orbit->body[0] && body != orbit->body[1]
                : k >= a->elements && (k < orbit->first || k >= orbit->first + ORBIT_SIZE))
            continue;
        if (k < a->spins && has_only_winds)
            continue;
        if (k < a->spins || (k >= orbit->first + MOMENTUM && k < orbit->first + LOGIT_E))
            through_separation += own;
        else if (k >= a->variables && k < a->elements &&
                 found->orbit->sums[k].gross < CIRCULAR * bv_scale_of(a, y, found, k))
            fastest = bv_max(fastest, own);
        else
            fastest = bv_max(fastest, e > CIRCULAR ? fabs(own) : own);
    }
    return bv_max(fastest, e > CIRCULAR ? fabs(through_separation) : through_separation);
}

static void consider_orbit(const bv_averager *a, int k, const double *y, const bv_average *found,
                           bv_validity *worst)
{
    const bv_orbit_average *average = &found->orbit[k];
    const double *rate = found->rate, P = average->period;
    double change =
        2 * (fabs(average->momentum_rate) / average->ellipse.momentum + fabs(average->shape_rate));
    double turn = average->tilt_rate;
    const bv_members members = a->orbit[k].side[0] | a->orbit[k].side[1];
    const bool is_pair = __builtin_popcount(members) == 2;
    change = bv_max(change, fabs(bv_sum_over(members, rate)) / bv_sum_over(members, y));
    for (int side = 0; side < 2 && is_pair; side++) {
        const int i = a->orbit[k].body[side], at = a->spins + 3 * i;
        const double per_scale = 1 / found->spin_scale[i];
        const triple spin = tri_scale(per_scale, tri_load(y + at));
        const triple torque = tri_scale(per_scale, tri_load(rate + at));
        change = bv_max(change, fabs(rate[i]) / bv_scale_of(a, y, found, i));
        change = bv_max(change, fabs(tri_dot(spin, torque)) / SPIN_CHANGE);
        turn = bv_max(turn, tri_norm(torque));
    }
    const double slowness = bv_evolves(a->sim) ? sqrt(SLOW_CHANGE / (change * P + TINY)) : 1;
    const bv_accuracy *policy = &a->accuracy;
    const double most_distortion =
        bv_min(policy->most_distortion * bv_max(slowness, 1), LAST_DISTORTION);
    bv_consider(
        bv_max(change / policy->most_change,
               (k == 0 ? fastest_feedback(a, a->orbit, y, found) : 0) / policy->most_feedback) *
            P,
        "the system changes too much in one orbit", k, worst);
    bv_consider(
        bv_max(average->distortion / most_distortion, turn * P / (TURN * policy->most_change)),
        "the forces are too strong for the orbit to be nearly Keplerian", k, worst);
    if (a->mean->nodes[k] >= MOST_NODES)
        bv_consider(bv_quadrature_error(a, k, y, found) * sqrt(a->sim->set.averaging_tolerance) /
                        MOST_QUADRATURE_ERROR,
                    "a rate is too sharply peaked to average", k, worst);
}

bv_validity bv_validity_of(const bv_averager *a, const double *y, const bv_average *found)
{
    bv_validity worst = {.cause = ""};
    EACH_ORBIT (a, k) {
        bv_consider((1 - MOST_ECCENTRIC) / (1 - found->orbit[k].ellipse.e),
                    "the orbit is too eccentric", k, &worst);
        if (!a->compound || bv_has_effects(a))
            consider_orbit(a, k, y, found, &worst);
    }
    if (a->compound)
        bv_consider_gravity(a, y, found, &worst);
    return worst;
}
