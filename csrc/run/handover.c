/* The hand-over from averaging to stepping, and the events that averaging finds. */
#include "run/run.h"

/* The wait before averaging is tried again doubles after a stretch of averaging that was not this
 * many times as long, so that the two cannot alternate without end. */
#define WORTHWHILE 10.0

/* In a hierarchy they do alternate, with each peak or each passage of a third body. */
#define LONGEST_WAIT_IN_HIERARCHY 32.0

/* A merger that ends averaging is logged after that end, so that it is the pair's last event. */
static void log_end(bv_sim *sim)
{
    bv_event_log *log = &sim->events;
    bv_log(sim, BV_AVERAGING_END, sim->n == 2 ? 0 : -1, sim->n == 2 ? 1 : -1);
    bv_event *end = &log->items[log->count - 1];
    if (log->count > 1 && end[-1].kind == BV_MERGER && end[-1].t == end->t) {
        *end = end[-1];
        end[-1] = (bv_event){end->t, BV_AVERAGING_END, {0, 1}};
    }
}

bv_status bv_log_instability(bv_sim *sim)
{
    double *bodies = sim->progress.unstable;
    if (!(bodies[0] >= 1 && bodies[0] <= sim->n && bodies[1] >= 1 && bodies[1] <= sim->n))
        return BV_OK;
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_UNSTABLE, (int)bodies[0] - 1, (int)bodies[1] - 1);
    bodies[0] = bodies[1] = 0;
    return BV_OK;
}

/* Within an encounter orbits open and close, so the groups are counted only before the first step,
 * and under averaging. The two that are nearest are those that have parted. */
bv_status bv_log_break_up(bv_sim *sim)
{
    bv_progress *progress = &sim->progress;
    const bool known = progress->groups > 0 && sim->n <= progress->bodies;
    if ((known && progress->averaging == BV_STEPPING) || sim->n > BV_MOST_NESTED || sim->n == 0 ||
        (sim->n == 2 && !bv_ages(sim)))
        return BV_OK;
    bv_hierarchy tree;
    bv_find_hierarchy(sim, BV_MOST_NESTED, &tree);
    if (known && tree.groups > progress->groups) {
        double nearest = INFINITY;
        int parted[2] = {0, 1};
        for (int g = 0; g < tree.groups; g++) {
            for (int other = g + 1; other < tree.groups; other++) {
                const double R =
                    tri_norm(bv_phase_between(sim, tree.group[g], tree.group[other]).x);
                if (R < nearest) {
                    nearest = R;
                    parted[0] = __builtin_ctz(tree.group[other]);
                    parted[1] = __builtin_ctz(tree.group[g]);
                }
            }
        }
        BV_TRY(bv_reserve_events(sim, 1));
        bv_log(sim, BV_UNBOUND, parted[0], parted[1]);
    }
    progress->groups = tree.groups;
    progress->bodies = sim->n;
    return BV_OK;
}

bv_status bv_end_averaging(bv_sim *sim, bool refused)
{
    bv_progress *progress = &sim->progress;
    if (progress->averaging == BV_STEPPING)
        return BV_OK;
    if (sim->plan->averaging_has_begun)
        BV_TRY(bv_averaging.observe(sim));
    BV_TRY(bv_reserve_events(sim, 1));
    if (progress->averaging == BV_AVERAGING_ORBITS)
        log_end(sim);
    if (refused) {
        const double longest = sim->n > 2 ? LONGEST_WAIT_IN_HIERARCHY : INFINITY;
        const bool lasted =
            progress->orbits - progress->entered_at >= WORTHWHILE * bv_min(progress->wait, longest);
        bv_wait_to_retry(progress, lasted ? 0 : bv_min(2 * progress->wait, longest));
        progress->entered_at = progress->orbits;
    }
    if (sim->n == 2) /* a pair does not alternate, so its averaged steps say nothing of the rest */
        bv_forget_cost(sim);
    progress->averaging = BV_STEPPING;
    progress->last_driver = BV_NO_DRIVER;
    sim->plan->averaging_has_begun = false;
    if (bv_has_lost_phase(sim) && bv_shortest_period(sim) > 0)
        progress->adaptive_dt = bv_shortest_period(sim) / STEPS_PER_ORBIT;
    if (bv_settings_adapt(&sim->set) && progress->adaptive_dt > 0)
        sim->set.dt = copysign(progress->adaptive_dt, sim->set.dt);
    return BV_OK;
}

bv_status bv_resume_averaging(bv_sim *sim)
{
    const char *refusal = NULL;
    if (sim->progress.last_driver != BV_BY_AVERAGING &&
        (sim->progress.averaging == BV_AVERAGING_NO_ORBIT) != (bv_shortest_period(sim) == 0))
        return bv_end_averaging(sim, false);
    BV_TRY(bv_averaging.begin(sim, &refusal));
    sim->plan->averaging_has_begun = !refusal;
    return refusal ? bv_end_averaging(sim, true) : BV_OK;
}
