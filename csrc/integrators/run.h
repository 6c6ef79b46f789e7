/* A run: steps, or averaged stretches, up to a time or an event. */
#ifndef BINEVO_RUN_H
#define BINEVO_RUN_H

#include "integrators/plan.h"

#define bv_run_to BV_BUILT(bv_run_to)
bv_status bv_run_to(bv_sim *sim, double t, bool exact, unsigned stop_on);

#define bv_run_steps BV_BUILT(bv_run_steps)
bv_status bv_run_steps(bv_sim *sim, int64_t count);

static inline double bv_time_until(const bv_sim *sim, double t)
{
    return (t - sim->set.t) + sim->run.t_low;
}

/* Moves the clock by `h`, and exactly onto `goal` if that was all of the time until it. */
static inline void bv_tick(bv_sim *sim, double h, double goal)
{
    if (h == bv_time_until(sim, goal)) {
        sim->set.t = goal;
        sim->run.t_low = 0;
    } else {
        bv_accumulate(&sim->set.t, &sim->run.t_low, h);
    }
    sim->set.steps_done++;
}

static inline bool bv_adapts(const bv_sim *sim)
{
    return sim->set.integrator == BV_IAS15 && sim->set.epsilon > 0 && sim->set.min_dt == 0;
}

/* ---- Orbit averaging (averaging.c) ---- */

/* Whether this call, up to `t`, should average where it can. */
#define bv_wants_averaging BV_BUILT(bv_wants_averaging)
bool bv_wants_averaging(bv_sim *sim, double t);

/* Averages towards `t` for as long as that is valid, which may be not at all. It returns early at
 * an event of `stop_on`. The bodies are left on their osculating orbit. */
#define bv_average BV_BUILT(bv_average)
bv_status bv_average(bv_sim *sim, double t, unsigned stop_on);

/* Hands over to stepping, if averaging is under way. */
#define bv_end_averaging BV_BUILT(bv_end_averaging)
bv_status bv_end_averaging(bv_sim *sim);

#endif
