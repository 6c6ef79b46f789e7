/* When to average, and the hand-over to and from stepping. */
#include <string.h>

#include "core/orbit.h"
#include "integrators/mean_step.h"
#include "integrators/run.h"

#define SHORTEST_WAIT 16.0 /* orbits of stepping before averaging is tried again */

#define AT_A_LIMIT "the orbit reaches an envelope, a merger or exit_max_distance"

/* Why this run can never be averaged; NULL if it may be. */
static const char *obstacle(const bv_sim *sim, double t)
{
    if (t < sim->set.t)
        return "the run goes backwards in time";
    EACH_EFFECT (effect, sim->plan->active) {
        const bv_attachment *asked = &effect->attachment;
        if (asked->split && fabs(bv_or(asked->before, 0) + bv_or(asked->after, 0) - 1) > 1e-12)
            return "an operator's dtfraction does not add up to 1";
    }
    return NULL;
}

static void warn_never(bv_sim *sim, const char *why)
{
    if (sim->set.averaging == BV_AVERAGING_ON)
        bv_warn_once(sim, &sim->run.warned, BV_WARNED_NEVER,
                     "sim.averaging is \"on\", but %s: the run goes step by step.", why);
}

bool bv_wants_averaging(bv_sim *sim, double t)
{
    if (sim->set.averaging == BV_AVERAGING_OFF ||
        (sim->set.averaging == BV_AVERAGING_AUTO && !bv_evolves(sim)))
        return false;
    const double period = bv_pair_period(sim);
    const char *why = obstacle(sim, t);
    if (why)
        warn_never(sim, why);
    else if (sim->n > 2 || (sim->n < 2 && sim->run.orbits == 0))
        warn_never(sim, "averaging needs exactly two bodies");
    else if (period == 0 && sim->run.orbits == 0)
        warn_never(sim, "the two bodies are not bound");
    if (why || sim->set.averaging == BV_AVERAGING_ON)
        return !why;
    const double asked = period > 0 ? (t - sim->set.t) / period : 0;
    return sim->run.orbits + asked > BV_MANY_ORBITS;
}

bv_status bv_end_averaging(bv_sim *sim)
{
    if (sim->run.averaging == 0)
        return BV_OK;
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_AVERAGING_END, sim->n == 2 ? 0 : -1, sim->n == 2 ? 1 : -1);
    sim->run.averaging = sim->run.mean_valid = sim->run.last_step = sim->run.next_step = 0;
    if (bv_pair_period(sim) > 0)
        sim->run.free_step = bv_pair_period(sim) / 100;
    if (bv_adapts(sim) && sim->run.free_step > 0)
        sim->set.dt = copysign(sim->run.free_step, sim->set.dt);
    return bv_settle(sim);
}

/* Goes over to stepping for a while. Each stretch of averaging that was not worth the wait doubles
 * the next one, so the two cannot alternate without end. */
static bv_status hand_over(bv_sim *sim, double t, const char *cause)
{
    bv_progress *run = &sim->run;
    const double stretch = run->orbits - run->entered_at;
    if (run->averaging != 0) {
        run->wait = stretch < 10 * run->wait ? 2 * run->wait : 0;
        run->entered_at = run->orbits;
    } else {
        run->wait = bv_max(run->wait, bv_min(1.5 * run->wait, 1000));
        if (!bv_evolves(sim))
            warn_never(sim, cause);
        else if (stretch > 2 * BV_MANY_ORBITS && t - sim->set.t > 1e7 * bv_pair_period(sim))
            bv_warn_once(sim, &run->warned, BV_WARNED_STEPPING,
                         "At t = %.10g the run goes step by step, with %.1g orbits still to make, "
                         "because %s.",
                         sim->set.t, (t - sim->set.t) / bv_pair_period(sim), cause);
    }
    run->wait = bv_max(run->wait, SHORTEST_WAIT);
    run->retry_at = run->orbits + run->wait;
    run->mean_valid = 0;
    return bv_end_averaging(sim);
}

/* Why averaging cannot go on from here, with this much `leeway`; NULL if it can. */
static const char *objection(const bv_averager *a, const bv_average_of *found, double leeway)
{
    const char *cause = NULL;
    if (bv_clearance(a->sim, found, 0) < -OVERSHOOT)
        return AT_A_LIMIT;
    for (int i = 0; i < 2; i++)
        if (a->mean->y[MASS + i] < 2e-9 * a->sim->bodies[i].m_given)
            return "a star is all but gone";
    return bv_strain(a, a->mean->y, found, &cause) <= leeway ? NULL : cause;
}

/* A mean orbit from a file is not taken on trust. */
static bool is_sound(const bv_mean *mean)
{
    int exponent = 0;
    return frexp(mean->nodes, &exponent) == 0.5 && mean->nodes >= FEWEST_NODES &&
           mean->nodes <= MOST_NODES && mean->squeeze > 1e-3 && mean->squeeze < 1e3 &&
           mean->step > 0;
}

/* Finds the mean orbit, or takes it up again. Leaves a `cause` if there is none to follow. */
static bv_status take_up(bv_averager *a, bv_average_of *found, const char **cause)
{
    bv_sim *sim = a->sim;
    bool valid = false;
    if (sim->run.mean_valid != 0 && is_sound(a->mean)) {
        BV_TRY(bv_lay_ring(a));
        valid = bv_average_rates(a, a->mean->y, found);
    }
    if (valid)
        return BV_OK;
    *cause = "the pair is inside an envelope";
    EACH_EFFECT (effect, sim->plan->watching)
        if (effect->memory.engulfed != 0)
            return BV_OK;
    BV_TRY(bv_to_mean(a, found, &valid));
    *cause = valid ? objection(a, found, sim->run.averaging != 0 ? 1 : 0.5)
                   : "the orbit is too eccentric, or too far from Keplerian";
    if (!*cause) {
        const char *unused = NULL;
        const double strain = bv_strain(a, a->mean->y, found, &unused);
        a->mean->step = found->period * bv_max(1, 0.1 / (strain + 1e-9));
    }
    return BV_OK;
}

static bv_status announce(bv_sim *sim)
{
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_AVERAGING_START, 0, 1);
    sim->run.averaging = 1;
    sim->run.free_step = bv_pair_period(sim) / 100;
    sim->run.entered_at = sim->run.orbits;
    if (sim->set.averaging == BV_AVERAGING_AUTO)
        bv_warn_once(
            sim, &sim->run.warned, BV_WARNED_AUTO,
            "The run spans more than %.0f orbits, so from t = %.6g it averages over them and "
            "gives up their exact phase. Set sim.averaging = \"off\" to follow every orbit, "
            "or \"on\" to average without this warning.",
            BV_MANY_ORBITS, sim->set.t);
    return BV_OK;
}

/* Puts the bodies on their orbit. A pair counts as within a soft limit if any of its orbit is. */
static bv_status publish(const bv_averager *a, const char **cause)
{
    bv_sim *sim = a->sim;
    bv_average_of found;
    if (!bv_average_rates(a, a->mean->y, &found))
        return bv_give_up(sim, "the averaged rates are not finite");
    bv_from_mean(a, &found);
    const double *soft = a->soft;
    EACH_EFFECT (effect, sim->plan->watching) {
        double *inside = &effect->memory.inside[BV_SOFT_LIMIT];
        *inside = *soft++ < (*inside != 0 ? OVERSHOOT : -OVERSHOOT);
    }
    /* What lies past a hard limit is for after the hand-over, so that the events come in order. */
    if (bv_clearance(sim, &found, 0) < 0)
        *cause = AT_A_LIMIT;
    return *cause ? BV_OK : bv_settle(sim);
}

/* Readies the next step: a frame near the orbit's own, and a quadrature that fits. */
static bv_status ready(bv_averager *a, bv_average_of *found, const char **cause)
{
    bv_mean *mean = a->mean;
    bool valid = true;
    if (hypot(mean->y[TILT], mean->y[TILT + 1]) > 0.5) {
        bv_rebase(mean, &found->ellipse);
        valid = bv_average_rates(a, mean->y, found);
    }
    if (valid)
        BV_TRY(bv_fit_ring(a, mean->y, fmod(mean->steps, 6) == 2, found, &valid));
    *cause = valid ? objection(a, found, 1) : "the averaged rates are not finite";
    return BV_OK;
}

/* Steps until `t`, a soft limit, or a `cause` to stop averaging. */
static bv_status follow(bv_averager *a, double t, bv_average_of *found, const char **cause)
{
    bv_sim *sim = a->sim;
    while (bv_time_until(sim, t) > 0 && found->next_switch > -OVERSHOOT) {
        BV_TRY(ready(a, found, cause));
        if (*cause || found->next_switch <= -OVERSHOOT)
            return BV_OK;
        if (found->swing > 1.5 * MOST_SWING)
            bv_warn_once(sim, &sim->run.warned, BV_WARNED_STRONG,
                         "From t = %.10g the forces bend the orbit by %.0f%% or more, but it "
                         "changes too slowly to "
                         "step. The averaged rates may be off by about the square of that.",
                         sim->set.t, 100 * found->swing);
        const double period = found->period;
        double taken = 0;
        bv_cone cone;
        bv_enter_cone(a, &cone, bv_time_until(sim, t), found);
        const bv_status status = bv_step_mean(a, bv_time_until(sim, t), found, &taken);
        const bool finite = bv_leave_cone(a, found);
        BV_TRY(status);
        if (taken == 0) {
            *cause = "the rates change too much in one orbit";
            return BV_OK;
        }
        bv_tick(sim, taken, t);
        sim->run.orbits += 2 * taken / (period + found->period);
        if (!finite)
            return bv_give_up(sim, "the averaged rates are not finite");
        if (a->mean->turns > 3e3 && t - sim->set.t > 1e7 * taken)
            bv_warn_once(
                sim, &sim->run.warned, BV_WARNED_TURNS,
                "At t = %.10g the run follows the precession of the spins turn by turn, with %.1g "
                "steps still to take, because an effect holds a direction fixed.",
                sim->set.t, (t - sim->set.t) / taken);
        BV_TRY(bv_breathe(sim, 200 * a->mean->nodes));
    }
    return BV_OK;
}

bv_status bv_average(bv_sim *sim, double t, unsigned stop_on)
{
    const double period = bv_pair_period(sim);
    if (period == 0)
        return bv_end_averaging(sim);
    if (sim->run.averaging == 0 && t - sim->set.t < 2 * period)
        return BV_OK;
    bv_mean mean;
    memcpy(&mean, sim->mean, sizeof mean);
    bv_averager a = {.sim = sim, .mean = &mean};
    bv_average_of found;
    const char *cause = NULL;
    BV_TRY(take_up(&a, &found, &cause));
    if (cause)
        return hand_over(sim, t, cause);
    if (sim->run.averaging == 0)
        BV_TRY(announce(sim));

    bv_status status = BV_OK;
    do {
        if (!(sim->events.seen & stop_on))
            status = follow(&a, t, &found, &cause);
        /* Whatever ended that, the bodies must catch up with the clock. */
        memcpy(sim->mean, &mean, sizeof mean);
        sim->run.mean_valid = 1;
        sim->run.last_step = 0;
        BV_TRY(publish(&a, &cause));
        if (sim->run.mean_valid == 0)
            cause = AT_A_LIMIT;
        else if (status == BV_OK && !cause && bv_time_until(sim, t) > 0 &&
                 !bv_average_rates(&a, mean.y, &found))
            cause = "the averaged rates are not finite";
    } while (status == BV_OK && !cause && bv_time_until(sim, t) > 0 &&
             !(sim->events.seen & stop_on));
    if (cause)
        BV_TRY(hand_over(sim, t, cause));
    return status;
}
