/* IAS15: 15th-order Gauss-Radau collocation (Rein & Spiegel 2015). This file tries steps until one
 * is accepted; collocation.h solves each, and control.h judges it. */
#include <string.h>

#include "drivers/crossing.h"
#include "drivers/ias15/control.h"
#include "drivers/operators.h"

#define SHORTEST_STEP 1e-150   /* its square is the least that a double holds well */
#define CLOCK_RESOLUTION 1e-30 /* of a compensated sum */
#define RESOLVED 1e-13         /* the least relative change of a mass or a position that counts */
#define LARGEST_POSITION 1e300
#define MOST_EXTRAPOLATION 20.0 /* past this many lengths, the last step is no guide */
#define MOST_SHORTENING 1e-3
#define TIGHTEST_TOLERANCE 1e-3 /* relative to the default; rounding allows no less */
#define NEXT_TO_START 1e-6      /* of a step: closing in on such a crossing again gains nothing */
enum { MOST_TRIES = 1000 };     /* enough halvings to pass SHORTEST_STEP from any length */

const bv_state_field bv_ias15_state[] = {{BV_STATE(ias15_memory, last_step), BV_FINITE},
                                         {BV_STATE(ias15_memory, next_step), BV_AT_LEAST_0},
                                         {BV_FIELD(ias15_memory, predictor), 0, BV_FINITE},
                                         BV_END};

static size_t size_of_rates(const bv_sim *sim)
{
    return (size_t)sim->n * sizeof(body_rates) + (size_t)sim->variable_count * sizeof(row);
}

static bv_status begin(bv_sim *sim, const char **refusal)
{
    (void)refusal;
    const size_t bytes = size_of_rates(sim);
    BV_TRY(bv_reserve(sim, &sim->driver_memory[BV_BY_IAS15], sizeof(ias15_memory) + bytes));
    BV_TRY(bv_reserve(sim, &sim->driver_space[BV_BY_IAS15], sizeof(workspace) + bytes));
    workspace *w = workspace_of(sim);
    const double epsilon = sim->plan->epsilon > 0 ? sim->plan->epsilon : BV_DEFAULT_EPSILON;
    const double factorial_7 = 5040;
    w->fraction = pow(factorial_7 * epsilon, 1. / 7);
    w->tolerance = bv_max(epsilon / BV_DEFAULT_EPSILON, TIGHTEST_TOLERANCE);
    return BV_OK;
}

/* Whether steps of `h` have stopped getting anywhere: too short for the clock, or for the position
 * of the body that asks for them. Time hardly passes while a runaway strips a star, but that ends.
 */
static bool is_stalled(const bv_sim *sim, double h, bool by_orbits)
{
    const workspace *w = workspace_of(sim);
    int fastest = 0;
    double strongest = -1, speed = 0;
    if (!(fabs(h) > SHORTEST_STEP))
        return true;
    for (int i = 0; i < sim->n; i++) {
        const row *a = w->rates[i].a;
        const bv_body *body = &sim->bodies[i];
        const bool varies =
            (sim->plan->coupled.traits & BV_CHANGES_MASS) && (body->roles & BV_MASS_VARIES);
        if (varies && !(fabs(h * w->rates[i].m.at[0]) < RESOLVED * body->m))
            return false;
        const double pull = fabs(a[0].at[0]) + fabs(a[1].at[0]) + fabs(a[2].at[0]);
        fastest = pull > strongest ? i : fastest;
        strongest = bv_max(pull, strongest);
        speed = bv_max(speed, tri_norm(tri_load(body->v)));
    }
    const bv_body *body = &sim->bodies[fastest];
    const double reach = fabs(h) * (speed + fabs(h) * strongest);
    return fabs(h) < CLOCK_RESOLUTION * fabs(sim->set.t) ||
           (by_orbits && reach < RESOLVED * tri_norm(tri_load(body->x)));
}

/* Whether the rates at the very start are finite, so that a shorter step can help. */
static bool starts_well(bv_sim *sim)
{
    bv_plan *plan = sim->plan;
    const shape s = {sim->n, false, plan->coupled.traits};
    bv_load_present(sim, plan->part);
    evaluate(s, plan, plan->part);
    double sum = 0;
    for (const bv_batch_body *star = plan->part->body; star < plan->part->body + s.n; star++) {
        sum += vec3_square(star->a)[0];
        if (s.traits & BV_CHANGES_BODIES)
            sum += star->m_rate[0] + vec3_square(star->torque)[0];
    }
    for (int k = 0; k < variables(s, sim); k++)
        sum += plan->part->variable_rate[k][0];
    return isfinite(sum);
}

INLINE bool ends_in_range(shape s, const bv_sim *sim, const body_rates *rates, double h)
{
    double sum = 0;
    for (int i = 0; i < s.n; i++) {
        const bv_body *body = &sim->bodies[i];
        const bv_batch_body *star = &sim->plan->part[PARTS - 1].body[i];
        sum += fabs(star->x.x[WIDTH - 1]) + fabs(star->x.y[WIDTH - 1]) + fabs(star->x.z[WIDTH - 1]);
        if (mass_varies(s, body) && !(body->m + over_step(h, &rates[i].m) > 0))
            return false;
    }
    return sum < LARGEST_POSITION;
}

/* Solves the step from the best guess there is, and leaves the Taylor coefficients at its end. */
INLINE solution attempt(shape s, bv_sim *sim, double h)
{
    body_rates *rates = workspace_of(sim)->rates;
    ias15_memory *memory = memory_of(sim);
    const double ratio = h / memory->last_step;
    if (ratio > 0 && ratio < MOST_EXTRAPOLATION)
        predict(s, sim, ratio, rates);
    else
        memset(rates, 0, size_of_rates(sim));
    memory->last_step = 0;
    load_constants(s, sim, h);
    solution solved = solve(s, sim, h, rates);
    if (solved.outcome == CONVERGED && !ends_in_range(s, sim, rates, h))
        solved.outcome = DIVERGED;
    transform(s, sim, ABOUT_END, rates, memory->predictor);
    return solved;
}

/* Keeps a rejected step of `h` as the guess for a shorter one. */
static void reuse(bv_sim *sim, double h)
{
    const shape s = {sim->n, false, sim->plan->coupled.traits};
    transform(s, sim, ABOUT_START, workspace_of(sim)->rates, memory_of(sim)->predictor);
    memory_of(sim)->last_step = h;
}

static bv_status stall(bv_sim *sim)
{
    sim->progress.last_driver = BV_NO_DRIVER;
    return bv_fail_run(sim, "the step shrank to nothing");
}

/* After an iteration that failed: the next length to try. */
static bv_status recover(bv_sim *sim, outcome why, double *h)
{
    if (why == INTERRUPTED)
        return BV_INTERRUPTED;
    if (why == NOT_FINITE && !starts_well(sim))
        return bv_fail_run(sim, "the rates of change are not finite");
    *h /= why == NOT_FINITE ? 16 : 2;
    memory_of(sim)->next_step = fabs(*h);
    if (!(fabs(*h) > SHORTEST_STEP))
        return stall(sim);
    return BV_OK;
}

/* A step that was cut short says little about the next, and leaves the lengths as they are. */
INLINE void propose(bv_sim *sim, verdict v, double h, double planned)
{
    if (GROWTH * fabs(h) < planned)
        return;
    if (sim->plan->epsilon > 0)
        *sim->plan->dt =
            copysign(bv_min(v.orbits * fabs(h), bv_max(GROWTH * planned, sim->plan->min_dt)), h);
    const double allowed = v.effects * fabs(h);
    memory_of(sim)->next_step = allowed < fabs(*sim->plan->dt) ? allowed : 0;
}

INLINE bv_status step_as(shape s, bv_sim *sim, bv_step *step)
{
    const bv_plan *plan = sim->plan;
    const body_rates *rates = workspace_of(sim)->rates;
    double planned = fabs(*sim->plan->dt);
    if (memory_of(sim)->next_step > 0)
        planned = bv_min(planned, memory_of(sim)->next_step);
    double h = bv_fit(planned, step->longest);
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        if (plan->splits_before) {
            bv_roll_back(sim);
            BV_TRY(bv_split_all(sim, h, true));
            if (bv_any_depleted(sim))
                return BV_OK;
        }
        const solution solved = attempt(s, sim, h);
        if (solved.outcome != CONVERGED) {
            BV_TRY(recover(sim, solved.outcome, &h));
            planned = fabs(h);
            continue;
        }
        const verdict v = assess_step(s, sim, h, solved);
        const double factor = bv_min(v.orbits, v.effects);
        if (factor < (1 + SAFETY) / 2 && GROWTH * fabs(h) >= planned &&
            is_stalled(sim, h * factor, v.orbits < 1))
            return stall(sim);
        if (!v.accepted) {
            reuse(sim, h);
            h *= bv_max(factor, MOST_SHORTENING);
            planned = fabs(h);
            continue;
        }
        const double crossing = plan->bounded.effects[0] ? bv_first_crossing(sim) : INFINITY;
        step->at_boundary = step->at_boundary || crossing <= 1;
        if (crossing < 1 - BV_SLIVER && step->taken == 0) {
            reuse(sim, h);
            h *= crossing;
            /* The split operators move the boundaries with each new length, so they get one try. */
            step->taken = plan->splits_before || crossing < NEXT_TO_START ? h : 0;
            continue;
        }
        for (int i = 0; i < s.n; i++)
            advance(s, &sim->bodies[i], &rates[i], h);
        for (int k = 0; k < variables(s, sim); k++) {
            bv_variable *stored = bv_variables(sim)[k].stored;
            bv_accumulate(&stored->value, &stored->low, over_step(h, &variable_rates(s, rates)[k]));
        }
        propose(sim, v, h, planned);
        memory_of(sim)->last_step = step->taken = h;
        return BV_OK;
    }
    return stall(sim);
}

#define VARIANT(name, ...)                                                                         \
    static __attribute__((noinline)) bv_status name(bv_sim *sim, bv_step *step)                    \
    {                                                                                              \
        return step_as((shape){__VA_ARGS__}, sim, step);                                           \
    }

VARIANT(step_pair, 2, true, 0)
VARIANT(step_triple, 3, true, 0)
VARIANT(step_many, sim->n, false, 0)
VARIANT(step_pair_with_forces, 2, true, BV_ACCELERATES)
VARIANT(step_pair_with_effects, 2, true, sim->plan->coupled.traits)
VARIANT(step_any, sim->n, false, sim->plan->coupled.traits)

static bv_status take_step(bv_sim *sim, bv_step *step)
{
    if (sim->progress.last_driver != BV_BY_IAS15) {
        memory_of(sim)->last_step = memory_of(sim)->next_step = 0;
        sim->progress.last_driver = BV_BY_IAS15;
    }
    const int traits = sim->plan->coupled.traits;
    const int few = sim->plan->part->massive >= sim->n - 1 ? sim->n : 0;
    if (few == 2 && (traits & BV_CHANGES_BODIES))
        return step_pair_with_effects(sim, step);
    if (few == 2)
        return traits ? step_pair_with_forces(sim, step) : step_pair(sim, step);
    if (traits)
        return step_any(sim, step);
    return few == 3 ? step_triple(sim, step) : step_many(sim, step);
}

const bv_driver bv_ias15 = {begin, take_step, bv_observe_present};
