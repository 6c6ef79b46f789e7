/* Warnings about the steps of a run: that they are too many, or too long. */
#include <string.h>

#include "run/run.h"

/* Costs are in microseconds of an ordinary processor. They are counted and not timed, so that the
 * same run always warns at the same step. */
#define SAMPLE 1e6 /* of running, from which the pace is taken */
#define HOUR 3.6e9
#define IAS15_BODY 0.5
#define IAS15_PAIR 0.01
#define WITH_EFFECTS 2.0
#define WHFAST_OVER_IAS15 0.2
#define AVERAGED_STEP 50.0
#define CALL 10.0            /* of an interpreted function */
#define IAS15_FORCE_CALLS 30 /* in a step */

#define FEWEST_STEPS_PER_ORBIT                                                                     \
    2.0 /* with fewer, kicks cannot even tell which way an orbit turns                             \
         */

static double cost_of_step(const bv_sim *sim, const bv_driver *driver)
{
    const bv_callbacks *calls = &sim->user.calls;
    const double called = (calls->heartbeat != NULL) + (calls->operate != NULL);
    const bv_batch *batch = sim->plan->part;
    const double gravity = sim->n * (IAS15_BODY + IAS15_PAIR * batch->massive) *
                           (batch->active.traits ? WITH_EFFECTS : 1);
    if (driver == &bv_averaging)
        return AVERAGED_STEP + CALL * called;
    if (driver == &bv_whfast)
        return WHFAST_OVER_IAS15 * gravity + CALL * (called + (calls->force != NULL));
    return gravity + CALL * (called + (calls->force ? IAS15_FORCE_CALLS : 0));
}

/* Why the run is not being averaged now; NULL if it could be. Asking leaves the steps as they are.
 */
static bv_status ask_averaging(bv_sim *sim, double goal, const char **refusal)
{
    const bv_progress progress = sim->progress;
    const bv_buffer lasting = sim->lasting_memory;
    sim->lasting_memory = (bv_buffer){0};
    *refusal = bv_why_never_averaged(sim, goal);
    bv_status status = bv_reserve(sim, &sim->lasting_memory, lasting.bytes);
    if (status == BV_OK && lasting.bytes > 0)
        memcpy(sim->lasting_memory.data, lasting.data, lasting.bytes);
    if (status == BV_OK && !*refusal)
        status = bv_averaging.begin(sim, refusal);
    bv_release(sim, sim->lasting_memory.block);
    sim->lasting_memory = lasting;
    sim->progress = progress;
    return status;
}

static bv_status warn_of_hours(bv_sim *sim, double goal, double steps, double hours)
{
    const bool averaged = sim->progress.averaging != BV_STEPPING;
    const char *refusal = NULL;
    if (!averaged)
        BV_TRY(ask_averaging(sim, goal, &refusal));
    const char *lead = "It is not averaged over its orbits because ", *reason = refusal;
    const char *way_out = "Remove that cause if you can, such as a body that hardly matters";
    if (averaged) {
        lead = "It is averaged over its orbits, but ";
        reason = "something varies far faster than the run is long";
        way_out = "Raise sim.averaging_tolerance, or leave out the fastest effect";
    } else if (!refusal && sim->set.averaging == BV_AVERAGING_OFF) {
        reason = "sim.averaging is \"off\"";
        way_out = "Set it to \"on\"";
    } else if (!refusal && sim->set.averaging == BV_AVERAGING_AUTO && !bv_ages(sim)) {
        reason = "sim.averaging is \"auto\", which does not take it up here";
        way_out = "Set it to \"on\"";
    } else if (!refusal) {
        return BV_OK; /* it is about to be */
    }
    bv_warn_once(sim, &sim->progress.warned, BV_WARNED_LONG_STEPPING,
                 "At t = %.6g the run has about %.0e steps still to take at its present pace, "
                 "which is roughly %.1g hours. %s%s. %s; or ask for a shorter time, or end at an "
                 "event with stop_on. Ctrl-C stops it and keeps its state.",
                 sim->set.t, steps, hours, lead, reason, way_out);
    return BV_OK;
}

bv_status bv_watch_cost(bv_sim *sim, const bv_driver *driver, double steps, double span, double t)
{
    bv_cost *sample = &sim->cost;
    sample->steps += steps;
    sample->microseconds += steps * cost_of_step(sim, driver);
    sample->span += fabs(span);
    if (sample->microseconds < SAMPLE)
        return BV_OK;
    const double goal = bv_horizon(sim, t);
    const double samples = fabs(goal - sim->set.t) / (sample->span + TINY);
    const double steps_left = samples * sample->steps,
                 hours = samples * sample->microseconds / HOUR;
    bv_forget_cost(sim);
    if (hours < 1 || ((int)sim->progress.warned & BV_WARNED_LONG_STEPPING))
        return BV_OK;
    return warn_of_hours(sim, goal, steps_left, hours);
}

/* Two bodies under gravity alone follow their Kepler orbit exactly, with any step. */
void bv_check_fixed_step(bv_sim *sim, double longest)
{
    if (sim->n < 2 || (sim->n == 2 && !sim->plan->part->active.traits && !sim->user.calls.operate))
        return;
    const double step = bv_min(fabs(*sim->plan->dt), fabs(longest));
    bv_point inner = bv_point_of(sim->bodies);
    for (int i = 1; i < sim->n; i++) {
        const bv_point body = bv_point_of(&sim->bodies[i]);
        const triple v = tri_between(inner.v, body.v);
        const double mu = sim->set.G * (inner.m + body.m);
        const double a = 1 / (2 / tri_norm(tri_between(inner.x, body.x)) - tri_dot(v, v) / mu);
        const double period = a > 0 ? BV_TAU * a * sqrt(a / mu) : INFINITY;
        if (FEWEST_STEPS_PER_ORBIT * step > period)
            bv_warn_once(sim, &sim->progress.warned, BV_WARNED_LONG_STEP,
                         "At t = %.6g WHFast's step, dt = %.3g, is %.3g times the period of "
                         "particle %d, so the results are not to be trusted. Set sim.dt to %.2g "
                         "(a twentieth of that period) or less, or use IAS15.",
                         sim->set.t, step, step / period, i, period / 20);
        bv_absorb(&inner, &body);
    }
}
