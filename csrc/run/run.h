/* A run: choose a driver, advance to a time or a boundary, apply the jumps there, and go on. */
#ifndef BINEVO_RUN_H
#define BINEVO_RUN_H

#include "core/origin.h"
#include "drivers/driver.h"

/* ---- run.c ---- */

#define bv_run_to BV_BUILT(bv_run_to)
bv_status bv_run_to(bv_sim *sim, double t, bool exact, unsigned stop_on);

#define bv_run_steps BV_BUILT(bv_run_steps)
bv_status bv_run_steps(bv_sim *sim, int64_t count);

/* ---- callbacks.c ---- */

/* The caller's forces and operators may depend on the time, the phase or the origin. */
static inline bool bv_must_step(const bv_sim *sim)
{
    return sim->user.calls.force || sim->user.calls.operate;
}

#define bv_before_run BV_BUILT(bv_before_run)
bv_status bv_before_run(bv_sim *sim);

#define bv_before_step BV_BUILT(bv_before_step)
bv_status bv_before_step(bv_sim *sim, double longest);

/* Completes a step that ended with `status`, or takes it back. */
#define bv_after_step BV_BUILT(bv_after_step)
bv_status bv_after_step(bv_sim *sim, bv_status status);

#define bv_beat BV_BUILT(bv_beat)
bv_status bv_beat(bv_sim *sim);

/* ---- cost.c ---- */

static inline void bv_forget_cost(bv_sim *sim)
{
    sim->cost.steps = sim->cost.microseconds = sim->cost.span = 0;
}

/* Notes that `steps` covered a `span` of time, and warns if reaching `t` would then take hours. */
#define bv_watch_cost BV_BUILT(bv_watch_cost)
bv_status bv_watch_cost(bv_sim *sim, const bv_driver *driver, double steps, double span, double t);

/* Warns if WHFast's next step, within `longest`, is too long for an orbit. */
#define bv_check_fixed_step BV_BUILT(bv_check_fixed_step)
void bv_check_fixed_step(bv_sim *sim, double longest);

/* ---- plan.c ---- */

/* `extra` is an effect to treat as attached until the plan is next made, or NULL. */
#define bv_make_plan BV_BUILT(bv_make_plan)
bv_status bv_make_plan(bv_sim *sim, bv_effect *extra);

#define bv_update_structure BV_BUILT(bv_update_structure)
bv_status bv_update_structure(bv_sim *sim, int first, int count);

/* ---- mean_rates.c ---- */

#define bv_find_mean_rates BV_BUILT(bv_find_mean_rates)
bv_status bv_find_mean_rates(bv_sim *sim);

/* ---- jumps.c ---- */

/* Brings the bodies up to the clock, with all that follows from their state. */
#define bv_synchronise BV_BUILT(bv_synchronise)
bv_status bv_synchronise(bv_sim *sim);

/* The same, and applies every jump that is due, until none is. Leaves a valid plan. */
#define bv_apply_jumps BV_BUILT(bv_apply_jumps)
bv_status bv_apply_jumps(bv_sim *sim);

#define bv_apply_operator BV_BUILT(bv_apply_operator)
bv_status bv_apply_operator(bv_sim *sim, bv_effect *effect, double dt);

/* ---- choose_driver.c ---- */

static inline const bv_driver *bv_driver_of(const bv_sim *sim)
{
    if (sim->progress.averaging != BV_STEPPING)
        return &bv_averaging;
    return sim->plan->stepper == BV_BY_WHFAST ? &bv_whfast : &bv_ias15;
}

/* Why a run up to `t` can never be averaged; NULL if it may be. */
#define bv_why_never_averaged BV_BUILT(bv_why_never_averaged)
const char *bv_why_never_averaged(const bv_sim *sim, double t);

/* Whether this call, up to `t`, should average where it can. */
#define bv_wants_averaging BV_BUILT(bv_wants_averaging)
bool bv_wants_averaging(bv_sim *sim, double t);

/* Goes over to averaging if that is due and valid, and otherwise readies the steps. */
#define bv_choose_driver BV_BUILT(bv_choose_driver)
bv_status bv_choose_driver(bv_sim *sim, double t);

/* ---- handover.c ---- */

#define STEPS_PER_ORBIT 100.0 /* of the first step after averaging */
#define SHORTEST_WAIT 16.0    /* in orbits */

static inline bool bv_settings_adapt(const bv_setup *set)
{
    return set->integrator == BV_IAS15 && set->epsilon > 0 && set->min_dt == 0;
}

/* Steps for this many orbits before averaging is tried again. */
static inline void bv_wait_to_retry(bv_progress *progress, double wait)
{
    progress->wait = bv_max(wait, SHORTEST_WAIT);
    progress->retry_at = progress->orbits + progress->wait;
}

/* Logs the event of a triple that averaging has found to be unstable, if there is one. */
#define bv_log_instability BV_BUILT(bv_log_instability)
bv_status bv_log_instability(bv_sim *sim);

/* Logs `unbound` if the bodies have fallen into more bound groups since they were last counted. */
#define bv_log_break_up BV_BUILT(bv_log_break_up)
bv_status bv_log_break_up(bv_sim *sim);

/* Takes averaging up again under a new plan, or goes over to stepping. */
#define bv_resume_averaging BV_BUILT(bv_resume_averaging)
bv_status bv_resume_averaging(bv_sim *sim);

/* Goes over to stepping, with the bodies up to the clock. After a `refusal`, that lasts a while. */
#define bv_end_averaging BV_BUILT(bv_end_averaging)
bv_status bv_end_averaging(bv_sim *sim, bool refused);

#endif
