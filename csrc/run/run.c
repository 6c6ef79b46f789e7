/* The loop over steps, the same for every driver. */
#include "run/run.h"

#include "drivers/operators.h"

/* Between bursts of this many steps, the run counts orbits and considers averaging. */
enum { BURST = 64 };

#define LATEST 1e300

static double time_until(const bv_sim *sim, double t)
{
    return (t - sim->set.t) + sim->progress.t_low;
}

/* Moves the clock by `h`, and exactly onto `goal` if that was all of the time until it. */
static void tick(bv_sim *sim, double h, double goal)
{
    if (h == time_until(sim, goal)) {
        sim->set.t = goal;
        sim->progress.t_low = 0;
    } else {
        bv_accumulate(&sim->set.t, &sim->progress.t_low, h);
    }
    sim->progress.last_step = h;
    sim->set.steps_done++;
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

static bv_status step_with_operators(bv_sim *sim, const bv_driver *driver, bv_step *step)
{
    const bv_plan *plan = sim->plan;
    bv_back_up(sim);
    bv_status status = driver->step(sim, step);
    if (status == BV_OK && step->taken != 0) {
        sim->into_step = step->taken;
        if (plan->part->with_structure.effects[0] && (plan->coupled.traits & BV_CHANGES_STRUCTURE))
            bv_present(sim, sim->plan->part);
        status = bv_split_all(sim, step->taken, false);
        sim->into_step = 0;
    }
    if (status != BV_OK) {
        bv_roll_back(sim);
        sim->progress.last_driver = BV_NO_DRIVER;
    }
    step->at_boundary = step->at_boundary || (plan->split.traits & BV_CHANGES_MASS);
    return status;
}

/* One step towards `goal`, which it does not pass if `exact`. */
INLINE bv_status take_step(bv_sim *sim, const bv_driver *driver, double goal, bool exact)
{
    const bv_plan *plan = sim->plan;
    const bool stepping = driver != &bv_averaging;
    bv_step step = {.longest = exact || !stepping ? time_until(sim, goal)
                                                  : copysign(INFINITY, sim->set.dt),
                    .goal = goal};
    BV_TRY(stepping && plan->split.traits ? step_with_operators(sim, driver, &step)
                                          : driver->step(sim, &step));
    if (stepping || step.taken != 0)
        tick(sim, step.taken, goal);
    if (step.will_speed_up)
        bv_forget_cost(sim);
    if (step.refusal)
        BV_TRY(bv_end_averaging(sim, true));
    if (step.at_boundary || step.refusal ||
        ((plan->coupled.traits & BV_CHANGES_MASS) && bv_any_depleted(sim)))
        BV_TRY(bv_apply_jumps(sim));
    if (sim->set.exit_max_distance > 0 && sim->progress.averaging == BV_STEPPING)
        BV_TRY(check_escapes(sim));
    return bv_poll_interrupt(sim, sim->n * (5 + 0.1 * sim->plan->part->massive));
}

static void count_orbits(bv_sim *sim, double elapsed)
{
    const bool may_average = sim->set.averaging == BV_AVERAGING_ON || bv_ages(sim);
    const double period = sim->n == 2 || may_average ? bv_shortest_period(sim) : 0;
    if (period > 0)
        sim->progress.orbits += fabs(elapsed) / period;
}

/* Checks the set-up before anything changes, and acts on what already holds. */
static bv_status open_run(bv_sim *sim, double direction, double goal)
{
    if (!sim->planned)
        BV_TRY(bv_make_plan(sim, NULL));
    EACH_EFFECT (effect, sim->plan->all)
        if (direction < 0 && (effect->traits & BV_IRREVERSIBLE))
            return BV_REFUSE(sim, "%s cannot run backwards in time, from t = %.10g.",
                             effect->kind->info.name, sim->set.t);
    EACH_EFFECT (effect, sim->plan->all)
        if (effect->end && goal > effect->ends_at)
            return BV_REFUSE(sim, "The run cannot go to t = %.10g: %s ends at t = %.10g.", goal,
                             effect->end, effect->ends_at);
    if (direction != 0)
        sim->set.dt = copysign(sim->set.dt, direction);
    sim->events.seen = 0;
    sim->set.stopped = 0;
    sim->user.stop = sim->user.failed = false;
    BV_TRY(bv_apply_jumps(sim));
    /* WHFast would drift two such bodies apart before it saw their pull. */
    if (sim->plan->stepper == BV_BY_WHFAST && direction != 0)
        EACH_PAIR (sim->plan->part, i, j)
            if (tri_norm(tri_between(sim->bodies[i].x, sim->bodies[j].x)) == 0)
                return bv_fail_run(sim, "two bodies coincide");
    return BV_OK;
}

/* Brings radii, luminosities and flags up to date, keeping the message of a run that failed. */
static bv_status close_run(bv_sim *sim, bv_status status, unsigned stop_on)
{
    if (status == BV_OK)
        status = bv_apply_jumps(sim);
    else if (sim->planned &&
             (sim->progress.averaging == BV_STEPPING || sim->plan->averaging_has_begun))
        (void)bv_synchronise(sim);
    sim->planned = sim->planned && !sim->must_adapt;
    sim->must_adapt = false;
    if (sim->origin.held)
        bv_release_origin(sim);
    if (sim->progress.stays_centred != 0)
        bv_centre_positions(sim);
    sim->inner.count = 0;
    sim->set.stopped = (sim->events.seen & stop_on) != 0 || sim->user.stop;
    return status;
}

static bool is_running(const bv_sim *sim, double t, unsigned stop_on)
{
    return time_until(sim, t) * copysign(1, sim->set.dt) > 0 && !(sim->events.seen & stop_on) &&
           !sim->user.stop;
}

/* Steps with one driver. */
static bv_status burst(bv_sim *sim, int most, double t, bool exact, unsigned stop_on)
{
    const double start = sim->set.t, start_low = sim->progress.t_low;
    const double averaging = sim->progress.averaging, steps = sim->set.steps_done;
    const bv_driver *driver = bv_driver_of(sim);
    if (sim->n == 0) {
        sim->set.t = t;
        sim->progress.t_low = 0;
    }
    if (driver == &bv_whfast)
        bv_check_fixed_step(sim, exact ? time_until(sim, t) : INFINITY);
    bv_status status = BV_OK;
    for (int k = 0; k < most && status == BV_OK && sim->n > 0 && is_running(sim, t, stop_on) &&
                    sim->progress.averaging == averaging;
         k++)
        status = take_step(sim, driver, t, exact);
    const double span = (sim->set.t - start) - (sim->progress.t_low - start_low);
    if (averaging == BV_STEPPING)
        count_orbits(sim, span);
    if (status != BV_OK || (sim->events.seen & stop_on))
        return status;
    return bv_watch_cost(sim, driver, sim->set.steps_done - steps, span, t);
}

static bv_status go_over_to_stepping(bv_sim *sim)
{
    if (sim->progress.averaging == BV_STEPPING)
        return BV_OK;
    BV_TRY(bv_end_averaging(sim, false));
    return bv_apply_jumps(sim);
}

/* One step, with the caller's functions round it. They may change what is to be averaged. */
static bv_status step_with_calls(bv_sim *sim, double t, bool exact, unsigned stop_on,
                                 bool *averaging)
{
    const double steps = sim->set.steps_done;
    BV_TRY(bv_before_step(sim, exact ? time_until(sim, t) : copysign(INFINITY, sim->set.dt)));
    const bool stop = sim->user.stop; /* the step that has begun is still taken */
    sim->user.stop = false;
    const bv_status status = burst(sim, 1, t, exact, stop_on);
    sim->user.stop = sim->user.stop || stop;
    BV_TRY(bv_after_step(sim, status));
    if (sim->set.steps_done > steps)
        BV_TRY(bv_beat(sim));
    if (!is_running(sim, t, stop_on))
        return BV_OK;
    *averaging = bv_wants_averaging(sim, t);
    return *averaging ? BV_OK : go_over_to_stepping(sim);
}

bv_status bv_run_to(bv_sim *sim, double t, bool exact, unsigned stop_on)
{
    /* The last inexact run may have passed this time too. */
    if (!exact && sim->set.dt > 0 && t < sim->set.t && sim->progress.averaging == BV_STEPPING &&
        sim->set.steps_done > 0 && sim->set.t - t <= bv_max(sim->set.dt, sim->progress.last_step))
        t = sim->set.t;
    BV_TRY(open_run(sim, t - sim->set.t, t));
    bv_status status = sim->user.any ? bv_before_run(sim) : BV_OK;
    if (t == sim->set.t || status != BV_OK)
        return close_run(sim, status, stop_on);
    bool averaging = bv_wants_averaging(sim, t);
    status = averaging ? BV_OK : go_over_to_stepping(sim);
    bool was_alone = false;
    while (status == BV_OK && is_running(sim, t, stop_on)) {
        if (averaging && sim->progress.averaging == BV_STEPPING)
            bv_hold_origin(sim);
        /* A body alone has no orbits to wait for, so after a refusal it steps for one burst. */
        if (averaging && !was_alone)
            status = bv_choose_driver(sim, t);
        was_alone = sim->progress.averaging == BV_AVERAGING_NO_ORBIT;
        if (status == BV_OK)
            status = sim->user.any ? step_with_calls(sim, t, exact, stop_on, &averaging)
                                   : burst(sim, BURST, t, exact, stop_on);
    }
    return close_run(sim, status, stop_on);
}

static bv_status tick_empty(bv_sim *sim)
{
    tick(sim, sim->set.dt, NAN);
    return bv_poll_interrupt(sim, 1);
}

static bv_status take_whole_step(bv_sim *sim, int64_t number)
{
    const bool calls = sim->user.any;
    if (calls)
        BV_TRY(bv_before_step(sim, copysign(INFINITY, sim->set.dt)));
    if (number % BURST == 0 && bv_driver_of(sim) == &bv_whfast)
        bv_check_fixed_step(sim, INFINITY);
    const bv_status status =
        sim->n > 0 ? take_step(sim, bv_driver_of(sim), NAN, false) : tick_empty(sim);
    return calls ? bv_after_step(sim, status) : status;
}

bv_status bv_run_steps(bv_sim *sim, int64_t count)
{
    BV_TRY(open_run(sim, sim->set.dt, sim->set.t));
    bv_status status = count > 0 ? go_over_to_stepping(sim) : BV_OK;
    const double start = sim->set.t;
    for (int64_t k = 0; k < count && status == BV_OK && !sim->user.stop; k++) {
        if (!(fabs(sim->set.t) + fabs(sim->set.dt) < LATEST))
            status = BV_FAIL(sim, BV_FAILED, -1, -1, "At t = %.10g the time would overflow.",
                             sim->set.t);
        else
            status = take_whole_step(sim, k);
    }
    count_orbits(sim, sim->set.t - start);
    return close_run(sim, status, 0);
}
