/* Runs that cannot go on, or get nowhere. */
#include "integrators/plan.h"

/* The pair with the shortest dynamical time. The second is -1 where there is no pair. */
static void find_tightest(const bv_sim *sim, int *pair)
{
    pair[0] = sim->n > 0 ? 0 : -1;
    pair[1] = -1;
    double fastest = -1;
    EACH_PAIR (sim->plan->part, i, j) {
        const double r2 = bv_distance2(sim, i, j);
        const double rate = (sim->bodies[i].m + sim->bodies[j].m) / r2 / sqrt(r2);
        if (rate > fastest) {
            fastest = rate;
            pair[0] = i < j ? i : j;
            pair[1] = i + j - pair[0];
        }
    }
}

bv_status bv_give_up(bv_sim *sim, const char *what)
{
    int pair[2];
    find_tightest(sim, pair);
    const int one = pair[0], other = pair[1];
    if (other < 0)
        return BV_FAIL(sim, BV_FAILED, one, -1, "At t = %.10g %s (particle %d).", sim->set.t, what,
                       one);
    const double gap = sqrt(bv_distance2(sim, one, other));
    if (gap == 0)
        return BV_FAIL(
            sim, BV_FAILED, one, other,
            "At t = %.10g particles %d and %d coincide. Move one, or give them radii and "
            "set sim.collision = \"direct\".",
            sim->set.t, one, other);
    return BV_FAIL(sim, BV_FAILED, one, other,
                   "At t = %.10g %s. The tightest pair is particles %d and %d, %.3g apart.",
                   sim->set.t, what, one, other, gap);
}

const bv_effect *bv_entangled(const bv_sim *sim)
{
    int pair[2];
    find_tightest(sim, pair);
    EACH_EFFECT (effect, sim->plan->watching) {
        const bool same = (effect->pair[0] == pair[0] && effect->pair[1] == pair[1]) ||
                          (effect->pair[0] == pair[1] && effect->pair[1] == pair[0]);
        if (same && effect->memory.overflowing + effect->memory.engulfed > 0)
            return effect;
    }
    return NULL;
}

bv_status bv_force_merger(bv_sim *sim, const bv_effect *effect, const char *why)
{
    bv_warn_once(sim, &sim->run.warned, BV_WARNED_STIFF,
                 "At t = %.10g particles %d and %d %s. They are taken to have merged.", sim->set.t,
                 effect->pair[0], effect->pair[1], why);
    bv_refresh(sim);
    BV_TRY(bv_merge(sim, effect->pair[0], effect->pair[1], BV_MERGER));
    return bv_settle(sim);
}

/* Whether both stars of the effect's pair overflow, each onto the other. */
static bool in_contact(const bv_sim *sim, const bv_effect *effect)
{
    EACH_EFFECT (other, sim->plan->watching)
        if (other->pair[0] == effect->pair[1] && other->pair[1] == effect->pair[0] &&
            other->memory.overflowing != 0)
            return effect->memory.overflowing != 0;
    return false;
}

bv_status bv_judge_lap(bv_sim *sim)
{
    const bv_effect *effect = bv_entangled(sim);
    const double time = sim->run.lap_time, before = sim->run.lap_mass;
    sim->run.lap_time = sim->run.lap_mass = 0;
    if (!effect)
        return BV_OK;
    const int donor = effect->pair[0], accretor = effect->pair[1];
    sim->run.lap_mass = bv_min(sim->bodies[donor].m, sim->bodies[accretor].m);
    if (!(fabs(sim->run.lap_mass - before) < 0.05 * before))
        return BV_OK;
    if (time < 0.1 * bv_dynamical_time(sim, donor, accretor))
        return bv_force_merger(sim, effect, BV_TOO_FAST);
    /* No effect models a contact binary, and a run that needs averaging could never step through
     * one. */
    if (sim->origin.held && sim->run.free_step > 0 && in_contact(sim, effect))
        return bv_force_merger(sim, effect, "overflow onto each other too fast to be averaged");
    return BV_OK;
}
