/* When to go over from stepping to averaging. */
#include "run/run.h"

#define MANY_ORBITS 1e5   /* past this many, "auto" averages: they take seconds to step */
#define FEWEST_ORBITS 2.0 /* that are worth starting to average for */

/* While tries to average fail, the wait between them grows by this factor, up to this many orbits.
 */
#define WAIT_GROWTH 1.5
#define LONGEST_WAIT_BETWEEN_TRIES 1000.0

const char *bv_why_never_averaged(const bv_sim *sim, double t)
{
    if (bv_must_step(sim))
        return "a force or an operator of your own acts on it";
    if (sim->n > BV_MOST_NESTED)
        return "there are more than ten bodies";
    if (t < sim->set.t)
        return "the run goes backwards in time";
    EACH_EFFECT (effect, sim->plan->split)
        if (!effect->kind->rates)
            return "an operator acts between steps, and has no rates to average";
    EACH_EFFECT (effect, sim->plan->part->active) {
        const bv_attachment *asked = &effect->attachment;
        if (asked->split && fabs(bv_or(asked->before, 0) + bv_or(asked->after, 0) - 1) > BV_SLIVER)
            return "an operator's dtfraction does not add up to 1";
    }
    return NULL;
}

static void warn_never(bv_sim *sim, const char *why)
{
    if (sim->set.averaging == BV_AVERAGING_ON)
        bv_warn_once(sim, &sim->progress.warned, BV_WARNED_CANNOT_AVERAGE,
                     "sim.averaging is \"on\", but %s: the run goes step by step.", why);
}

bool bv_wants_averaging(bv_sim *sim, double t)
{
    if (sim->set.averaging == BV_AVERAGING_OFF ||
        (sim->set.averaging == BV_AVERAGING_AUTO &&
         (!bv_evolves(sim) || (sim->n > 2 && !bv_ages(sim)))))
        return false;
    const double period = bv_shortest_period(sim);
    const char *why = bv_why_never_averaged(sim, t);
    if (why)
        warn_never(sim, why);
    else if (period == 0 && sim->progress.orbits == 0 && !bv_changes_alone(sim))
        warn_never(sim,
                   sim->n < 2 ? "averaging needs two bodies or more" : "the bodies are not bound");
    if (why || sim->set.averaging == BV_AVERAGING_ON || bv_ages(sim))
        return !why;
    const double asked = period > 0 ? (t - sim->set.t) / period : 0;
    return sim->progress.orbits + asked > MANY_ORBITS;
}

static void note_failed_try(bv_sim *sim, const char *refusal)
{
    bv_progress *progress = &sim->progress;
    bv_wait_to_retry(progress, bv_max(progress->wait, bv_min(WAIT_GROWTH * progress->wait,
                                                             LONGEST_WAIT_BETWEEN_TRIES)));
    if (!bv_evolves(sim) && !bv_has_lost_phase(sim))
        warn_never(sim, refusal);
}

static bv_status try_averaging(bv_sim *sim, double t)
{
    bv_progress *progress = &sim->progress;
    const double period = bv_shortest_period(sim);
    const bool alone = sim->n > 0 && period == 0 && bv_changes_alone(sim);
    if (!alone && (period == 0 || progress->orbits < progress->retry_at ||
                   (t - sim->set.t < FEWEST_ORBITS * period && !bv_ages(sim))))
        return BV_OK;
    const char *refusal = NULL;
    BV_TRY(bv_log_break_up(sim));
    BV_TRY(bv_averaging.begin(sim, &refusal));
    BV_TRY(bv_log_instability(sim));
    if (refusal && !alone)
        note_failed_try(sim, refusal);
    if (refusal)
        return BV_OK;
    sim->plan->averaging_has_begun = true;
    progress->averaging = alone ? BV_AVERAGING_NO_ORBIT : BV_AVERAGING_ORBITS;
    BV_TRY(bv_log_break_up(sim));
    BV_TRY(bv_reserve_events(sim, 1));
    if (alone)
        return BV_OK;
    bv_log(sim, BV_AVERAGING_START, sim->n == 2 ? 0 : -1, sim->n == 2 ? 1 : -1);
    progress->adaptive_dt = period / STEPS_PER_ORBIT;
    if (!bv_has_lost_phase(sim))
        progress->phases_known_at = sim->set.t;
    progress->phase_lost = 1;
    progress->entered_at = progress->orbits;
    if (sim->set.averaging == BV_AVERAGING_AUTO && !bv_ages(sim))
        bv_warn_once(
            sim, &progress->warned, BV_WARNED_AUTO_AVERAGES,
            "The run spans more than %.0f orbits, so from t = %.6g it averages over them and "
            "gives up their exact phase. Set sim.averaging = \"off\" to follow every orbit, "
            "or \"on\" to average without this warning.",
            MANY_ORBITS, sim->set.t);
    /* From here on, the boundaries are judged at the closest approach. */
    return bv_apply_jumps(sim);
}

bv_status bv_choose_driver(bv_sim *sim, double t)
{
    if (sim->progress.averaging == BV_STEPPING)
        BV_TRY(try_averaging(sim, t));
    /* A fixed step was chosen for the first orbit, which averaging may since have shrunk a million
     * times. So a run that has averaged takes its steps with adaptive IAS15. */
    if (sim->progress.averaging != BV_STEPPING || !bv_has_lost_phase(sim) || sim->must_adapt ||
        bv_settings_adapt(&sim->set))
        return BV_OK;
    sim->must_adapt = true;
    return bv_make_plan(sim, NULL);
}
