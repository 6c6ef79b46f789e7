/* The loop over steps, the same for every integrator. */
#include "integrators/run.h"

#include <string.h>

#include "core/orbit.h"

/* Between bursts of this many steps, the run counts orbits and considers averaging. */
enum { BURST = 64 };

/* Holds the bodies relative to their barycentre until the run ends. In a billion years a binary can
 * drift so far that its positions no longer resolve its orbit. Averaging keeps the pair on this
 * origin, and so drops whatever recoil lost mass has given it since. */
static void hold_origin(bv_sim *sim)
{
    const bv_point centre = bv_barycentre(sim, sim->n);
    tri_store(sim->origin.x, tri_load(centre.x));
    tri_store(sim->origin.v, tri_load(centre.v));
    sim->origin.t = sim->set.t;
    sim->origin.held = true;
    bv_recentre(sim);
}

static void release_origin(bv_sim *sim)
{
    const triple origin = bv_origin_at(sim, sim->set.t);
    if (sim->n == 2 &&
        tri_norm(origin) > 1e9 * tri_norm(tri_between(sim->bodies[0].x, sim->bodies[1].x)))
        bv_warn_once(
            sim, &sim->run.warned, BV_WARNED_FAR,
            "By t = %.6g the pair has drifted %.3g from the origin, so far that its positions "
            "and elements have few digits left. Call sim.move_to_com() before a long run.",
            sim->set.t, tri_norm(origin));
    for (int i = 0; i < sim->n; i++) {
        tri_push(sim->bodies[i].x, 1, origin);
        tri_push(sim->bodies[i].v, 1, tri_load(sim->origin.v));
    }
    memset(&sim->origin, 0, sizeof sim->origin);
}

static bv_status check_escapes(bv_sim *sim)
{
    const triple origin = bv_origin_at(sim, sim->set.t);
    for (int i = 0; i < sim->n; i++)
        if (tri_norm(tri_step(origin, 1, tri_load(sim->bodies[i].x))) > sim->set.exit_max_distance)
            return BV_FAIL(sim, BV_ESCAPE, i, -1,
                           "Particle %d is beyond exit_max_distance = %g at t = %.10g.", i,
                           sim->set.exit_max_distance, sim->set.t);
    return BV_OK;
}

static bv_status step_with_operators(bv_sim *sim, const bv_stepper *stepper, bv_stride *stride)
{
    bv_back_up(sim);
    bv_status status = stepper->step(sim, stride);
    if (status == BV_OK && bv_any_spent(sim) && stride->taken == 0)
        return BV_OK;
    if (status == BV_OK && sim->plan->shapers.effects[0] &&
        (sim->plan->coupled.traits & BV_CHANGES_MASS))
        bv_present(sim, sim->plan->part);
    if (status == BV_OK)
        status = bv_split_all(sim, stride->taken, false);
    if (status != BV_OK) {
        bv_roll_back(sim);
        sim->run.last_step = 0;
    }
    return status;
}

/* One step towards `goal`, which it does not pass if `exact`. */
INLINE bv_status take_step(bv_sim *sim, double goal, bool exact)
{
    const bv_plan *plan = sim->plan;
    const bv_stepper *stepper = plan->whfast ? &bv_whfast : &bv_ias15;
    bv_stride stride = {exact ? bv_time_until(sim, goal) : copysign(INFINITY, sim->set.dt), 0,
                        false, false};
    const bv_status status = plan->split.traits ? step_with_operators(sim, stepper, &stride)
                                                : stepper->step(sim, &stride);
    if (status != BV_OK) {
        const bv_effect *entangled = stride.stalled ? bv_entangled(sim) : NULL;
        return entangled ? bv_force_merger(sim, entangled, BV_TOO_FAST) : status;
    }
    bv_tick(sim, stride.taken, goal);
    if (stride.eventful || (plan->split.traits & BV_CHANGES_MASS) ||
        ((plan->coupled.traits & BV_CHANGES_MASS) && bv_any_spent(sim)))
        BV_TRY(bv_settle(sim));
    plan = sim->plan;
    if (plan->watching.effects[0] && !plan->whfast && sim->set.epsilon > 0) {
        /* A step that was cut short for output says nothing of how fast the run can go. */
        sim->run.lap_time +=
            stride.taken == stride.longest ? fabs(sim->set.dt) : fabs(stride.taken);
        if ((int64_t)sim->set.steps_done % LAP == 0)
            BV_TRY(bv_judge_lap(sim));
    }
    if (sim->set.exit_max_distance > 0)
        BV_TRY(check_escapes(sim));
    return bv_breathe(sim, sim->n * (5 + 0.1 * sim->plan->part->massive));
}

static void count_orbits(bv_sim *sim, double elapsed)
{
    const double period = bv_pair_period(sim);
    if (period > 0)
        sim->run.orbits += fabs(elapsed) / period;
}

/* Checks the set-up before anything changes, and acts on what already holds. */
static bv_status open_run(bv_sim *sim, double direction)
{
    if (!sim->planned)
        BV_TRY(bv_make_plan(sim, NULL));
    EACH_EFFECT (effect, sim->plan->all)
        if (direction < 0 && (effect->traits & BV_IRREVERSIBLE))
            return BV_REFUSE(sim, "%s cannot run backwards in time, from t = %.10g.",
                             effect->kind->info.name, sim->set.t);
    if (direction != 0)
        sim->set.dt = copysign(sim->set.dt, direction);
    sim->events.seen = 0;
    sim->set.stopped = 0;
    BV_TRY(bv_settle(sim));
    /* WHFast would drift two such bodies apart before it saw their pull. */
    if (sim->plan->whfast && direction != 0)
        EACH_PAIR (sim->plan->part, i, j)
            if (tri_norm(tri_between(sim->bodies[i].x, sim->bodies[j].x)) == 0)
                return bv_give_up(sim, "two bodies coincide");
    return BV_OK;
}

/* Brings radii, luminosities and flags up to date, keeping the message of a run that failed. */
static bv_status close_run(bv_sim *sim, bv_status status, unsigned stop_on)
{
    if (status == BV_OK)
        status = bv_settle(sim);
    else if (sim->planned)
        bv_refresh(sim);
    if (sim->origin.held)
        release_origin(sim);
    sim->set.stopped = (sim->events.seen & stop_on) != 0;
    return status;
}

static bool is_running(const bv_sim *sim, double t, unsigned stop_on)
{
    return bv_time_until(sim, t) * copysign(1, sim->set.dt) > 0 && !(sim->events.seen & stop_on);
}

static bv_status burst(bv_sim *sim, double t, bool exact, unsigned stop_on)
{
    const double start = sim->set.t, start_low = sim->run.t_low;
    if (sim->n == 0) {
        sim->set.t = t;
        sim->run.t_low = 0;
    }
    bv_status status = BV_OK;
    for (int k = 0; k < BURST && status == BV_OK && sim->n > 0 && is_running(sim, t, stop_on); k++)
        status = take_step(sim, t, exact);
    count_orbits(sim, (sim->set.t - start) - (sim->run.t_low - start_low));
    return status;
}

/* A fixed step was chosen for the first orbit, which averaging may since have shrunk a million
 * times. So a run that has averaged takes its steps with adaptive IAS15, and hands the settings
 * back after. */
static bv_status lend_ias15(bv_sim *sim)
{
    sim->set.integrator = BV_IAS15;
    sim->set.epsilon = sim->set.epsilon > 0 ? sim->set.epsilon : 1e-9;
    sim->set.min_dt = 0;
    sim->set.dt = sim->run.free_step;
    return bv_make_plan(sim, NULL);
}

static void hand_back(bv_sim *sim, const bv_setup *own)
{
    sim->run.free_step = sim->set.dt;
    sim->set.integrator = own->integrator;
    sim->set.epsilon = own->epsilon;
    sim->set.min_dt = own->min_dt;
    sim->set.dt = own->dt;
    sim->planned = false;
}

bv_status bv_run_to(bv_sim *sim, double t, bool exact, unsigned stop_on)
{
    /* The last inexact run may have passed this time too. */
    if (!exact && sim->set.dt > 0 && t < sim->set.t && sim->set.steps_done > 0 &&
        sim->set.t - t <= bv_max(sim->set.dt, sim->run.last_step))
        t = sim->set.t;
    BV_TRY(open_run(sim, t - sim->set.t));
    if (t == sim->set.t)
        return close_run(sim, BV_OK, stop_on);
    const bool averaging = bv_wants_averaging(sim, t);
    bv_status status = averaging ? BV_OK : bv_end_averaging(sim);
    const bv_setup own = sim->set;
    bool lent = false;
    while (status == BV_OK && is_running(sim, t, stop_on)) {
        if (averaging && sim->n == 2 && !sim->origin.held)
            hold_origin(sim);
        if (averaging && (sim->run.averaging != 0 || sim->run.orbits >= sim->run.retry_at))
            status = bv_average(sim, t, stop_on);
        if (status == BV_OK && averaging && sim->run.free_step > 0 && sim->n <= 2 &&
            !bv_adapts(sim) && is_running(sim, t, stop_on)) {
            lent = true;
            status = lend_ias15(sim);
        }
        if (status == BV_OK)
            status = burst(sim, t, exact, stop_on);
    }
    status = close_run(sim, status, stop_on);
    if (lent)
        hand_back(sim, &own);
    return status;
}

static bv_status tick_empty(bv_sim *sim)
{
    bv_tick(sim, sim->set.dt, NAN);
    return bv_breathe(sim, 1);
}

bv_status bv_run_steps(bv_sim *sim, int64_t count)
{
    BV_TRY(open_run(sim, sim->set.dt));
    bv_status status = count > 0 ? bv_end_averaging(sim) : BV_OK;
    const double start = sim->set.t;
    for (int64_t k = 0; k < count && status == BV_OK; k++) {
        if (!(fabs(sim->set.t) + fabs(sim->set.dt) < 1e300))
            status = BV_FAIL(sim, BV_FAILED, -1, -1, "At t = %.10g the time would overflow.",
                             sim->set.t);
        else if (sim->n > 0)
            status = take_step(sim, NAN, false);
        else
            status = tick_empty(sim);
    }
    count_orbits(sim, sim->set.t - start);
    return close_run(sim, status, 0);
}
