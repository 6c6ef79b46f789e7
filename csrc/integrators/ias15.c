/* IAS15: 15th-order Gauss-Radau collocation (Rein & Spiegel 2015), with the step criterion of Pham,
 * Rein & Spiegel (2024). This file chooses, accepts and rejects steps; ias15_nodes.h solves them.
 *
 * Two lengths carry over to the next step. `dt` is what the orbits allow, or the user's fixed step.
 * `next_step` is what masses, spins and the effects' own bounds allow. */
#include <string.h>

#include "integrators/ias15_nodes.h"

#define GROWTH                                                                                     \
    4.0 /* the most from one step to the next; a step this much too long is done again             \
         */

typedef struct {
    double fraction;  /* of the orbits' time scale */
    double tolerance; /* relative to that at epsilon = 1e-9 */
    body_rates rates[];
} workspace;

static bv_status begin(bv_sim *sim)
{
    const size_t bytes = (size_t)sim->n * sizeof(body_rates);
    BV_TRY(bv_reserve(sim, &sim->predictor, bytes));
    BV_TRY(bv_reserve(sim, &sim->step_space, sizeof(workspace) + bytes));
    workspace *w = sim->step_space.data;
    const double epsilon = sim->set.epsilon > 0 ? sim->set.epsilon : 1e-9;
    w->fraction = pow(5040 * epsilon, 1. / 7);
    w->tolerance = bv_max(epsilon / 1e-9, 1e-3);
    return BV_OK;
}

/* The shortest time scale of the accelerations, in steps, from their Taylor coefficients. The floor
 * lets a body pass through, or rest at, a point where the pulls on it cancel. */
INLINE double time_scale(shape s, const body_rates *taylor, double a2)
{
    const double floor = 1e-16 * a2 / s.n + TINY;
    double fastest = TINY;
    for (int i = 0; i < s.n; i++) {
        const row *a = taylor[i].a;
        row size;
        EACH_PART (p)
            size.part[p] = vec3_square(vec3_of(a[0].part[p], a[1].part[p], a[2].part[p]));
        const double inverse = 1 / (size.at[0] + floor);
        fastest = bv_max(fastest, 0.5 * size.at[1] * inverse + sqrt(size.at[2] * inverse));
    }
    return 1 / sqrt(fastest);
}

INLINE double last_term2(const row *taylor)
{
    return taylor[0].at[7] * taylor[0].at[7] + taylor[1].at[7] * taylor[1].at[7] +
           taylor[2].at[7] * taylor[2].at[7];
}

/* The square of the largest ratio of an error to its tolerance, among masses, spins and, where an
 * effect is rough, velocities. The error is taken as the last Legendre term of a rate: far too much
 * where the rate is smooth, and about right at a kink. A mass that changes by little is still held
 * to 1e-4 of that change, for many narrow spikes add up. */
INLINE double excess2(shape s, const bv_sim *sim, const body_rates *rates, double h)
{
    const workspace *w = sim->step_space.data;
    const body_rates *taylor = sim->predictor.data;
    const double scale = h / (3432 * w->tolerance);
    double worst = 0;
    for (int i = 0; i < s.n; i++) {
        const bv_body *body = &sim->bodies[i];
        if (mass_varies(s, body)) {
            const row *rate = &rates[i].m;
            const double flow =
                fabs(h) * (fabs(rate->at[0]) + fabs(rate->at[4]) + fabs(rate->at[7]));
            const double allowed = bv_min(bv_max(1e-4 * flow, 1e-17 * body->m), 1e-11 * body->m);
            const double ratio = scale * taylor[i].m.at[7] / allowed;
            worst = bv_max(worst, ratio * ratio);
        }
        if (spin_varies(s, body)) {
            const bv_star *last = &sim->plan->part[PARTS - 1].star[i];
            const triple spin = bv_spin_of(body);
            const double size2 =
                tri_dot(spin, spin) + vec3_square(vec3_get(&last->spin))[WIDTH - 1];
            worst =
                bv_max(worst, scale * scale * last_term2(taylor[i].spin) / (1e-22 * size2 + TINY));
        }
        if ((s.traits & BV_ROUGH) && (body->roles & BV_MASS_VARIES)) {
            const triple v = tri_load(body->v);
            const triple a = {rates[i].a[0].at[0], rates[i].a[1].at[0], rates[i].a[2].at[0]};
            const double size2 = tri_dot(v, v) + 30 * h * h * tri_dot(a, a);
            worst = bv_max(worst, scale * scale * last_term2(taylor[i].a) / (1e-20 * size2 + TINY));
        }
    }
    return worst;
}

/* The verdict on a step, as multiples of its length. */
typedef struct {
    double orbits;  /* what `dt` should be */
    double effects; /* what `next_step` should be */
    bool accepted;
} verdict;

INLINE verdict judge(shape s, bv_sim *sim, double h, solution solved)
{
    const workspace *w = sim->step_space.data;
    verdict v = {fabs(sim->set.dt / h), INFINITY, true};
    if (sim->set.epsilon > 0) {
        v.orbits = bv_max(w->fraction * time_scale(s, sim->predictor.data, solved.a2),
                          sim->set.min_dt / fabs(h));
        v.accepted = v.orbits > 1 / GROWTH;
    }
    if (solved.iterations > 12 && sim->run.next_step > 0)
        v.effects = 1;
    if (!s.traits)
        return v;
    if (s.traits & (BV_CHANGES_MASS | BV_CHANGES_SPIN)) {
        const double excess = excess2(s, sim, w->rates, h);
        if (excess > 1e-10)
            v.effects = bv_min(v.effects, 0.9 / sqrt(sqrt(sqrt(sqrt(excess)))));
        lanes pace = lanes_all(TINY);
        EACH_PART (p)
            pace = lanes_max(sim->plan->part[p].pace, pace);
        const double allowed = 1 / (fabs(h) * lanes_largest(pace));
        v.effects = bv_min(v.effects, 0.9 * allowed);
        v.accepted = v.accepted && excess < 16 && allowed >= 1;
    }
    return v;
}

/* Whether steps of `h` have stopped getting anywhere: too short for the clock, or for the position
 * of the body that asks for them. Time hardly passes while a runaway strips a star, but that ends.
 */
static bool is_stalled(const bv_sim *sim, double h, bool by_orbits)
{
    const workspace *w = sim->step_space.data;
    int fastest = 0;
    double strongest = -1, speed = 0;
    if (!(fabs(h) > 1e-150))
        return true;
    for (int i = 0; i < sim->n; i++) {
        const row *a = w->rates[i].a;
        const bv_body *body = &sim->bodies[i];
        const bool varies =
            (sim->plan->coupled.traits & BV_CHANGES_MASS) && (body->roles & BV_MASS_VARIES);
        if (varies && !(fabs(h * w->rates[i].m.at[0]) < 1e-13 * body->m))
            return false;
        const double pull = fabs(a[0].at[0]) + fabs(a[1].at[0]) + fabs(a[2].at[0]);
        fastest = pull > strongest ? i : fastest;
        strongest = bv_max(pull, strongest);
        speed = bv_max(speed, tri_norm(tri_load(body->v)));
    }
    const bv_body *body = &sim->bodies[fastest];
    const double reach = fabs(h) * (speed + fabs(h) * strongest);
    return fabs(h) < 1e-30 * fabs(sim->set.t) ||
           (by_orbits && reach < 1e-13 * tri_norm(tri_load(body->x)));
}

/* Whether the rates at the very start are finite, so that a shorter step can help. */
static bool starts_well(bv_sim *sim)
{
    bv_plan *plan = sim->plan;
    const shape s = {sim->n, false, plan->coupled.traits};
    bv_present(sim, plan->part);
    evaluate(s, plan, plan->part);
    double sum = 0;
    for (const bv_star *star = plan->part->star; star < plan->part->star + s.n; star++) {
        sum += vec3_square(star->a)[0];
        if (s.traits & (BV_CHANGES_MASS | BV_CHANGES_SPIN))
            sum += star->m_rate[0] + vec3_square(star->spin_rate)[0];
    }
    return isfinite(sum);
}

INLINE bool ends_in_range(shape s, const bv_sim *sim, const body_rates *rates, double h)
{
    double sum = 0;
    for (int i = 0; i < s.n; i++) {
        const bv_body *body = &sim->bodies[i];
        const bv_star *star = &sim->plan->part[PARTS - 1].star[i];
        sum += fabs(star->x.x[WIDTH - 1]) + fabs(star->x.y[WIDTH - 1]) + fabs(star->x.z[WIDTH - 1]);
        if (mass_varies(s, body) && !(body->m + over_step(h, &rates[i].m) > 0))
            return false;
    }
    return sum < 1e300;
}

/* Solves the step from the best guess there is, and leaves the Taylor coefficients at its end. */
INLINE solution attempt(shape s, bv_sim *sim, double h)
{
    body_rates *rates = ((workspace *)sim->step_space.data)->rates, *taylor = sim->predictor.data;
    const double ratio = h / sim->run.last_step;
    if (ratio > 0 && ratio < 20)
        predict(s, sim, ratio, rates);
    else
        memset(rates, 0, (size_t)s.n * sizeof *rates);
    sim->run.last_step = 0;
    load_constants(s, sim);
    solution solved = solve(s, sim, h, rates);
    if (solved.outcome == CONVERGED && !ends_in_range(s, sim, rates, h))
        solved.outcome = DIVERGED;
    for (int i = 0; i < s.n; i++)
        transform(s, &sim->bodies[i], ABOUT_END, &rates[i], &taylor[i]);
    return solved;
}

/* Keeps a rejected step of `h` as the guess for a shorter one. */
static void reuse(bv_sim *sim, double h)
{
    const shape s = {sim->n, false, sim->plan->coupled.traits};
    body_rates *rates = ((workspace *)sim->step_space.data)->rates, *taylor = sim->predictor.data;
    for (int i = 0; i < s.n; i++)
        transform(s, &sim->bodies[i], ABOUT_START, &rates[i], &taylor[i]);
    sim->run.last_step = h;
}

static bv_status stall(bv_sim *sim, bv_stride *stride)
{
    stride->stalled = true;
    sim->run.last_step = sim->run.next_step = 0;
    return bv_give_up(sim, "the step shrank to nothing");
}

/* After an iteration that failed: the next length to try. */
static bv_status recover(bv_sim *sim, bv_stride *stride, outcome why, double *h)
{
    if (why == INTERRUPTED)
        return BV_INTERRUPTED;
    if (why == NOT_FINITE && !starts_well(sim))
        return bv_give_up(sim, "the rates of change are not finite");
    *h /= why == NOT_FINITE ? 16 : 2;
    sim->run.next_step = fabs(*h);
    if (!(fabs(*h) > 1e-150) || fabs(*h) < 1e-90 * fabs(sim->set.t))
        return stall(sim, stride);
    return BV_OK;
}

/* A step that was cut short says little about the next, and leaves the lengths as they are. */
INLINE void propose(bv_sim *sim, verdict v, double h, double planned)
{
    if (GROWTH * fabs(h) < planned)
        return;
    if (sim->set.epsilon > 0)
        sim->set.dt =
            copysign(bv_min(v.orbits * fabs(h), bv_max(GROWTH * planned, sim->set.min_dt)), h);
    const double allowed = v.effects * fabs(h);
    sim->run.next_step = allowed < fabs(sim->set.dt) ? allowed : 0;
}

INLINE bv_status step_as(shape s, bv_sim *sim, bv_stride *stride)
{
    const bv_plan *plan = sim->plan;
    const body_rates *rates = ((workspace *)sim->step_space.data)->rates;
    double planned = fabs(sim->set.dt);
    if (sim->run.next_step > 0)
        planned = bv_min(planned, sim->run.next_step);
    double h = bv_fit(planned, stride->longest);
    for (int tries = 0; tries < 1000; tries++) {
        if (plan->splits_before) {
            bv_roll_back(sim);
            BV_TRY(bv_split_all(sim, h, true));
            if (bv_any_spent(sim))
                return BV_OK;
        }
        const solution solved = attempt(s, sim, h);
        if (solved.outcome != CONVERGED) {
            BV_TRY(recover(sim, stride, solved.outcome, &h));
            planned = fabs(h);
            continue;
        }
        const verdict v = judge(s, sim, h, solved);
        const double factor = bv_min(v.orbits, v.effects);
        if (factor < 0.95 && GROWTH * fabs(h) >= planned &&
            is_stalled(sim, h * factor, v.orbits < 1))
            return stall(sim, stride);
        if (!v.accepted) {
            reuse(sim, h);
            h *= bv_max(factor, 1e-3);
            planned = fabs(h);
            continue;
        }
        const double crossing =
            plan->contacts || plan->watching.effects[0] ? bv_first_crossing(sim) : 2;
        stride->eventful = stride->eventful || crossing <= 1;
        if (crossing < 1 - 1e-9 && stride->taken == 0) {
            reuse(sim, h);
            h *= crossing;
            /* The split operators move the limits with each new length, so they get one try. */
            stride->taken = plan->splits_before || crossing < 1e-6 ? h : 0;
            continue;
        }
        for (int i = 0; i < s.n; i++)
            advance(s, &sim->bodies[i], &rates[i], h);
        propose(sim, v, h, planned);
        sim->run.last_step = stride->taken = h;
        return BV_OK;
    }
    return stall(sim, stride);
}

#define VARIANT(name, ...)                                                                         \
    static __attribute__((noinline)) bv_status name(bv_sim *sim, bv_stride *stride)                \
    {                                                                                              \
        return step_as((shape){__VA_ARGS__}, sim, stride);                                         \
    }

VARIANT(step_pair, 2, true, 0)
VARIANT(step_triple, 3, true, 0)
VARIANT(step_many, sim->n, false, 0)
VARIANT(step_pair_with_forces, 2, true, BV_ACCELERATES)
VARIANT(step_pair_with_effects, 2, true, sim->plan->coupled.traits)
VARIANT(step_any, sim->n, false, sim->plan->coupled.traits)

static bv_status step(bv_sim *sim, bv_stride *stride)
{
    const int traits = sim->plan->coupled.traits;
    const int few = sim->plan->part->massive >= sim->n - 1 ? sim->n : 0;
    if (few == 2 && (traits & (BV_CHANGES_MASS | BV_CHANGES_SPIN)))
        return step_pair_with_effects(sim, stride);
    if (few == 2)
        return traits ? step_pair_with_forces(sim, stride) : step_pair(sim, stride);
    if (traits)
        return step_any(sim, stride);
    return few == 3 ? step_triple(sim, stride) : step_many(sim, stride);
}

const bv_stepper bv_ias15 = {begin, step};
