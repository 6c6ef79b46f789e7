/* Making a plan. */
#include "integrators/plan.h"

enum { ROSTERS = 6 };

static void *carve(char **space, size_t bytes)
{
    void *piece = *space;
    *space += (bytes + 63) / 64 * 64;
    return piece;
}

static bv_status lay_out(bv_sim *sim)
{
    const size_t n = (size_t)sim->n, list = ((size_t)sim->effect_count + 1) * sizeof(bv_effect *);
    const size_t per_body = PARTS * sizeof(bv_star) + sizeof(bv_body) + sizeof(int);
    const size_t padding = (size_t)64 * (PARTS + ROSTERS + 3);
    BV_TRY(bv_reserve(sim, &sim->plan_space,
                      sizeof(bv_plan) + n * per_body + ROSTERS * list + padding));
    char *space = sim->plan_space.data;
    bv_plan *plan = sim->plan = carve(&space, sizeof *plan);
    *plan = (bv_plan){.backup = carve(&space, n * sizeof(bv_body))};
    bv_roster *const rosters[ROSTERS] = {&plan->all,   &plan->active,   &plan->coupled,
                                         &plan->split, &plan->watching, &plan->shapers};
    for (int k = 0; k < ROSTERS; k++) {
        rosters[k]->effects = (bv_effect **)carve(&space, list);
        rosters[k]->effects[0] = NULL;
    }
    int *order = carve(&space, n * sizeof *order), massive = 0;
    for (int i = 0; i < sim->n; i++)
        if (sim->bodies[i].m > 0)
            order[massive++] = i;
    for (int i = 0, next = massive; i < sim->n; i++)
        if (sim->bodies[i].m == 0)
            order[next++] = i;
    for (int p = 0; p < PARTS; p++)
        plan->part[p] = (bv_batch){.star = carve(&space, n * sizeof(bv_star)),
                                   .body = sim->bodies,
                                   .n = sim->n,
                                   .massive = massive,
                                   .order = order,
                                   .G = sim->set.G,
                                   .shapers = plan->shapers.effects};
    return BV_OK;
}

static void enlist(bv_roster *roster, bv_effect *effect)
{
    int place = 0;
    while (roster->effects[place])
        place++;
    roster->effects[place + 1] = NULL;
    for (; place > 0 && roster->effects[place - 1]->attachment.rank > effect->attachment.rank;
         place--)
        roster->effects[place] = roster->effects[place - 1];
    roster->effects[place] = effect;
    roster->traits |= effect->traits;
}

static bv_status admit(bv_sim *sim, bv_effect *effect)
{
    bv_plan *plan = sim->plan;
    const bv_kind *kind = effect->kind;
    BV_TRY(bv_resolve_params(sim, effect));
    BV_TRY(kind->prepare(sim, effect));
    EACH_EFFECT (other, plan->all)
        if (other->traits & effect->traits & BV_FIRST_ORDER_GR)
            return BV_REFUSE(sim,
                             "%s and %s both supply the 1PN terms: remove gr_full, or set "
                             "'pn_1PN' = 0.",
                             other->kind->info.name, kind->info.name);
    enlist(&plan->all, effect);
    if (kind->structure)
        enlist(&plan->shapers, effect);
    if (kind->limits)
        enlist(&plan->watching, effect);
    plan->contact = bv_max(plan->contact, effect->contact);
    plan->contact_per_mass = bv_max(plan->contact_per_mass, effect->contact_per_mass);
    if (!effect->traits)
        return BV_OK;
    const bool split = kind->split && (effect->attachment.split || plan->whfast);
    enlist(&plan->active, effect);
    enlist(split ? &plan->split : &plan->coupled, effect);
    if (split && !(effect->attachment.split && isnan(effect->attachment.before)))
        plan->splits_before = true;
    return BV_OK;
}

bv_status bv_make_plan(bv_sim *sim, bv_effect *guest)
{
    sim->planned = false;
    BV_TRY(lay_out(sim));
    bv_plan *plan = sim->plan;
    plan->whfast = sim->set.integrator == BV_WHFAST;
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i].roles = 0;
    for (int k = 0; k < sim->effect_count; k++) {
        sim->effects[k]->traits = 0;
        sim->effects[k]->pair[0] = sim->effects[k]->pair[1] = -1;
    }
    /* Those with a structure go first, for the others may need what they will supply. */
    for (int shapers = 1; shapers >= 0; shapers--) {
        for (int k = 0; k < sim->effect_count; k++) {
            bv_effect *effect = sim->effects[k];
            if ((effect->attachment.rank || effect == guest) &&
                (effect->kind->structure != NULL) == shapers)
                BV_TRY(admit(sim, effect));
        }
    }
    plan->contacts = sim->n > 1 && (sim->set.collision != BV_COLLISIONS_NONE || plan->contact > 0 ||
                                    plan->contact_per_mass > 0);
    BV_TRY((plan->whfast ? &bv_whfast : &bv_ias15)->begin(sim));
    sim->planned = true;
    return BV_OK;
}
