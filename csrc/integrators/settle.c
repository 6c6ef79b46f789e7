/* What happens between steps: split operators, changes of regime and mergers. */
#include "integrators/plan.h"

/* A wind that swells its star, and that overflow switches off, holds the star on the soft limit.
 * The hysteresis then widens until the flag changes only a few times in an orbit. */
static void note_switch(bv_sim *sim, bv_effect *effect)
{
    bv_effect_memory *memory = &effect->memory;
    const double dwell = fabs(sim->set.t - memory->switched_at) /
                         bv_dynamical_time(sim, effect->pair[0], effect->pair[1]);
    if (dwell < 0.1)
        memory->slack = bv_min(4 * memory->slack + HYSTERESIS, 1e-3);
    else if (dwell > 1)
        memory->slack = 0;
    memory->switched_at = sim->set.t;
}

static void update_regimes(bv_sim *sim, bv_effect *effect)
{
    bv_distances limits;
    effect->kind->limits(effect, sim->plan->part, &limits);
    const double r2 = bv_distance2(sim, effect->pair[0], effect->pair[1]);
    for (int k = 0; k < BV_LIMITS; k++) {
        /* While averaging, the soft limit is judged over the whole orbit. */
        if (k == BV_SOFT_LIMIT && sim->run.averaging != 0)
            continue;
        double *inside = &effect->memory.inside[k];
        const double limit = limits.at[k][0];
        const bool was = *inside != 0;
        *inside = r2 < limit * limit * (1 + (was ? 1 : -1) * bv_hysteresis(effect, k));
        if (k == BV_SOFT_LIMIT && was != (*inside != 0))
            note_switch(sim, effect);
    }
}

/* A body's flag is up while any effect that is bound to it says so. */
static void raise_flags(bv_sim *sim)
{
    EACH_EFFECT (effect, sim->plan->watching)
        for (int k = 0; k < 2; k++)
            sim->bodies[effect->pair[k]].rlof_active = sim->bodies[effect->pair[k]].inside_ce = 0;
    EACH_EFFECT (effect, sim->plan->watching) {
        for (int k = 0; k < 2; k++) {
            bv_body *body = &sim->bodies[effect->pair[k]];
            body->rlof_active = bv_max(body->rlof_active, effect->memory.overflowing);
            body->inside_ce = bv_max(body->inside_ce, effect->memory.engulfed);
        }
    }
}

static bool within(const bv_sim *sim, int i, int j, bool with_radii)
{
    const bv_star *star = sim->plan->part->star;
    const double limit = bv_contact_distance(sim->plan, &star[i], &star[j], with_radii)[0];
    return bv_distance2(sim, i, j) < limit * limit * (1 - HYSTERESIS);
}

/* Deals with the first pair that is in contact. Bodies that are parting do not halt a run. */
static bv_status resolve_contact(bv_sim *sim)
{
    const double mode = sim->set.collision;
    EACH_PAIR (sim->plan->part, i, j) {
        const int low = i < j ? i : j, high = i + j - low;
        if (!within(sim, i, j, mode != BV_COLLISIONS_NONE))
            continue;
        if (mode != BV_COLLISIONS_HALT || within(sim, i, j, false))
            return bv_merge(sim, low, high, BV_MERGER);
        const bv_body *one = &sim->bodies[i], *other = &sim->bodies[j];
        const double parting =
            tri_dot(tri_between(one->x, other->x), tri_between(one->v, other->v));
        if (parting * sim->set.dt <= 0)
            return BV_FAIL(sim, BV_COLLISION, low, high,
                           "Particles %d and %d collided at t = %.10g.", low, high, sim->set.t);
    }
    return BV_OK;
}

void bv_refresh(bv_sim *sim)
{
    bv_plan *plan = sim->plan;
    if (plan->shapers.effects[0] || plan->watching.effects[0] || plan->contacts)
        bv_present(sim, plan->part);
    for (bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++)
        if (body->roles & BV_SPIN_SIZE_FOLLOWS)
            body->spin_size = tri_norm(tri_load(body->spin));
}

/* One round. Whatever changes the set-up ends it, by spoiling the plan. */
static bv_status settle_once(bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        if (bv_is_spent(&sim->bodies[i]))
            return bv_deplete(sim, i);
    if (!sim->planned)
        BV_TRY(bv_make_plan(sim, NULL));
    bv_plan *plan = sim->plan;
    bv_refresh(sim);
    EACH_EFFECT (effect, plan->all) {
        if (effect->kind->limits)
            update_regimes(sim, effect);
        if (effect->kind->react)
            BV_TRY(effect->kind->react(sim, effect));
        if (!sim->planned)
            return BV_OK;
    }
    raise_flags(sim);
    return plan->contacts ? resolve_contact(sim) : BV_OK;
}

bv_status bv_settle(bv_sim *sim)
{
    do
        BV_TRY(settle_once(sim));
    while (!sim->planned);
    return BV_OK;
}

void bv_back_up(bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        sim->plan->backup[i] = sim->bodies[i];
}

void bv_roll_back(bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i] = sim->plan->backup[i];
}

static bv_status split_one(bv_sim *sim, bv_effect *effect, double dt)
{
    BV_TRY(effect->kind->split(sim, effect, sim->plan->part, dt));
    if ((effect->traits & BV_CHANGES_MASS) && sim->plan->shapers.effects[0])
        bv_present(sim, sim->plan->part);
    double sum = 0;
    for (const bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++)
        sum += body->m + body->r + body->x[0] + body->x[1] + body->x[2] + body->v[0] + body->v[1] +
               body->v[2];
    if (isfinite(sum))
        return BV_OK;
    bv_roll_back(sim);
    return bv_give_up(sim, "an operator left a state that is not finite");
}

bv_status bv_split_all(bv_sim *sim, double dt, bool before)
{
    bv_effect *const *effects = sim->plan->split.effects;
    int count = 0;
    while (effects[count])
        count++;
    for (int k = 0; k < count && !bv_any_spent(sim); k++) {
        /* The first halves go in reverse, so that the whole step is symmetric. */
        bv_effect *half = effects[before ? count - 1 - k : k];
        if (!half->attachment.split)
            BV_TRY(split_one(sim, half, dt / 2));
        const bv_attachment *asked = &effects[k]->attachment;
        const double fraction = before ? asked->before : asked->after;
        if (!isnan(fraction) && !bv_any_spent(sim))
            BV_TRY(split_one(sim, effects[k], fraction * dt));
    }
    return BV_OK;
}

static bv_status apply_as_guest(bv_sim *sim, bv_effect *effect, double dt)
{
    /* Settling may spoil the plan, and the guest with it. */
    for (int round = 0; round < 2; round++) {
        const bool bound = effect->pair[0] >= 0;
        const int n = sim->n;
        BV_TRY(bv_settle(sim));
        if (bound && sim->n < n)
            return BV_OK;
        BV_TRY(bv_make_plan(sim, effect));
    }
    if (effect->kind->split && effect->traits) {
        bv_back_up(sim);
        const bv_status status = split_one(sim, effect, dt);
        if (status != BV_OK) {
            bv_roll_back(sim);
            return status;
        }
    }
    return bv_settle(sim);
}

bv_status bv_apply_operator(bv_sim *sim, bv_effect *effect, double dt)
{
    BV_TRY(bv_make_plan(sim, effect));
    sim->planned = !(dt < 0 && (effect->traits & BV_IRREVERSIBLE));
    if (!sim->planned)
        return BV_REFUSE(sim, "%s cannot run backwards in time.", effect->kind->info.name);
    const bv_status status = apply_as_guest(sim, effect, dt);
    bv_touch(sim);
    return status;
}
