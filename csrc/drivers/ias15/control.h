/* The length of IAS15's steps: the criterion of Pham, Rein & Spiegel (2024) for the orbits, and an
 * estimate of the error for whatever else the effects change. */
#ifndef BINEVO_CONTROL_H
#define BINEVO_CONTROL_H

#include "drivers/ias15/collocation.h"

/* The most from one step to the next. A step that is this much too long is done again. */
#define GROWTH 4.0
#define SAFETY 0.9

/* Relative errors in a step, at the default epsilon. A mass that changes by little is still held to
 * FLOW_ERROR of that change, for many narrow spikes add up. */
#define SLOW_ERROR 1e-11
#define FLOW_ERROR 1e-4
#define ROUGH_ERROR 1e-10
#define ROUNDING 1e-17

#define LAST_LEGENDRE 3432.0   /* the leading coefficient of the shifted polynomial of degree 7 */
#define STEPS_PER_RADIAN2 30.0 /* squared: turns a step's kick into the speed of an orbit */
#define LEAST_PULL 1e-16       /* of the mean square: rounding */
#define MOST_RATIO2 16.0       /* the estimate is pessimistic, so four times the tolerance passes */
#define NEGLIGIBLE_RATIO2 1e-10 /* would allow more than GROWTH */
enum { SLOW_CONVERGENCE = 12 }; /* iterations at which a longer step would not converge */

typedef struct {
    double fraction;  /* of the orbits' time scale */
    double tolerance; /* relative to that at the default epsilon */
    body_rates rates[];
} workspace;

INLINE workspace *workspace_of(const bv_sim *sim)
{
    return sim->driver_space[BV_BY_IAS15].data;
}

/* A caller's force may be all that acts, and may pass through zero, or start from it, without being
 * fast. Its derivatives then tell the time scale, each at half of its word. This is the least of
 * their squared rates, for the squared Taylor coefficients `size`. */
static inline double rate2_of_derivatives(const row *size)
{
    double slowest = INFINITY;
    for (int k = 1, caution = 4; k <= 3; k++, caution *= 4) {
        const double inverse = 1 / (size->at[k] + TINY);
        const double rate2 =
            0.5 * (k + 1) *
            ((k + 1) * size->at[k + 1] * inverse + (k + 2) * sqrt(size->at[k + 2] * inverse));
        slowest = bv_min(slowest, caution * rate2);
    }
    return slowest;
}

/* The shortest time scale of the accelerations, in steps, from their Taylor coefficients. The floor
 * lets a body pass through, or rest at, a point where the pulls on it cancel. */
INLINE double time_scale(shape s, const body_rates *taylor, double a2, bool user_force)
{
    const double floor = LEAST_PULL * a2 / s.n + TINY;
    double fastest = TINY;
    for (int i = 0; i < s.n; i++) {
        const row *a = taylor[i].a;
        row size;
        EACH_PART (p)
            size.part[p] = vec3_square(vec3_of(a[0].part[p], a[1].part[p], a[2].part[p]));
        const double inverse = 1 / (size.at[0] + floor);
        const double rate2 = 0.5 * size.at[1] * inverse + sqrt(size.at[2] * inverse);
        fastest = bv_max(fastest, user_force ? bv_min(rate2, rate2_of_derivatives(&size)) : rate2);
    }
    return 1 / sqrt(fastest);
}

INLINE double last_term2(const row *taylor)
{
    return taylor[0].at[7] * taylor[0].at[7] + taylor[1].at[7] * taylor[1].at[7] +
           taylor[2].at[7] * taylor[2].at[7];
}

/* The square of the largest ratio of an error to its tolerance, among masses, spins, variables and,
 * where an effect is rough, velocities. The error is taken as the last Legendre term of a rate: far
 * too much where the rate is smooth, and about right at a kink. */
INLINE double error_ratio2(shape s, const bv_sim *sim, const body_rates *rates, double h)
{
    const body_rates *taylor = memory_of(sim)->predictor;
    const double scale = h / (LAST_LEGENDRE * workspace_of(sim)->tolerance);
    double worst = 0;
    for (int i = 0; i < s.n; i++) {
        const bv_body *body = &sim->bodies[i];
        if (mass_varies(s, body)) {
            const row *rate = &rates[i].m;
            const double flow =
                fabs(h) * (fabs(rate->at[0]) + fabs(rate->at[4]) + fabs(rate->at[7]));
            const double allowed =
                bv_min(bv_max(FLOW_ERROR * flow, ROUNDING * body->m), SLOW_ERROR * body->m);
            const double ratio = scale * taylor[i].m.at[7] / allowed;
            worst = bv_max(worst, ratio * ratio);
        }
        if (spin_varies(s, body)) {
            const bv_batch_body *last = &sim->plan->part[PARTS - 1].body[i];
            const triple spin = bv_spin_of(body);
            const double size2 = tri_dot(spin, spin) +
                                 vec3_square(vec3_get(&last->spin))[WIDTH - 1] +
                                 LEAST_TURN * LEAST_TURN / (h * h);
            worst = bv_max(worst, scale * scale * last_term2(taylor[i].spin) /
                                      (SLOW_ERROR * SLOW_ERROR * size2 + TINY));
        }
        if ((s.traits & BV_ROUGH) && (body->roles & BV_MASS_VARIES)) {
            const triple v = tri_load(body->v);
            const triple a = {rates[i].a[0].at[0], rates[i].a[1].at[0], rates[i].a[2].at[0]};
            const double size2 = tri_dot(v, v) + STEPS_PER_RADIAN2 * h * h * tri_dot(a, a);
            worst = bv_max(worst, scale * scale * last_term2(taylor[i].a) /
                                      (ROUGH_ERROR * ROUGH_ERROR * size2 + TINY));
        }
    }
    for (int k = 0; k < variables(s, sim); k++) {
        const double ratio = scale * variable_rates(s, taylor)[k].at[7] /
                             (SLOW_ERROR * bv_size_of_variable(&bv_variables(sim)[k]));
        worst = bv_max(worst, ratio * ratio);
    }
    return worst;
}

/* The verdict on a step, as multiples of its length. */
typedef struct {
    double orbits;  /* what `dt` should be */
    double effects; /* what `next_step` should be */
    bool accepted;
} verdict;

INLINE verdict assess_step(shape s, bv_sim *sim, double h, solution solved)
{
    const workspace *w = workspace_of(sim);
    const bv_plan *plan = sim->plan;
    verdict v = {fabs(*plan->dt / h), INFINITY, true};
    if (plan->epsilon > 0) {
        const bool user_force = s.traits && sim->user.calls.force;
        v.orbits =
            bv_max(w->fraction * time_scale(s, memory_of(sim)->predictor, solved.a2, user_force),
                   plan->min_dt / fabs(h));
        v.accepted = v.orbits > 1 / GROWTH;
    }
    if (solved.iterations > SLOW_CONVERGENCE && memory_of(sim)->next_step > 0)
        v.effects = 1;
    if (!s.traits)
        return v;
    if (s.traits & BV_CHANGES_BODIES) {
        const double ratio2 = error_ratio2(s, sim, w->rates, h);
        if (ratio2 > NEGLIGIBLE_RATIO2)
            v.effects = bv_min(v.effects, SAFETY / sqrt(sqrt(sqrt(sqrt(ratio2)))));
        lanes step_rate = lanes_all(TINY);
        EACH_PART (p)
            step_rate = lanes_max(plan->part[p].step_rate, step_rate);
        const double allowed = 1 / (fabs(h) * lanes_largest(step_rate));
        v.effects = bv_min(v.effects, SAFETY * allowed);
        v.accepted = v.accepted && ratio2 < MOST_RATIO2 && allowed >= 1;
    }
    return v;
}

#endif
