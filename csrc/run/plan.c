/* Making a plan. */
#include "run/run.h"

enum { LISTS = 6 };

#define COARSEST_EPSILON 1e-4 /* IAS15 then takes about seven steps in a circular orbit */

/* The lists come first, for preparing the effects tells how much room the batches need. */
static bv_status lay_out_lists(bv_sim *sim)
{
    const size_t list = ((size_t)sim->effect_count + 1) * sizeof(bv_effect *);
    BV_TRY(bv_reserve(sim, &sim->list_space,
                      sizeof(bv_plan) + LISTS * list + (size_t)BV_ALIGNMENT * (LISTS + 1)));
    char *space = sim->list_space.data;
    bv_plan *plan = sim->plan = bv_take_space(&space, sizeof *plan);
    *plan = (bv_plan){0};
    bv_effect_list *const lists[LISTS] = {&plan->all,          &plan->coupled,
                                          &plan->split,        &plan->bounded,
                                          &plan->part->active, &plan->part->with_structure};
    for (int k = 0; k < LISTS; k++) {
        lists[k]->effects = (bv_effect **)bv_take_space(&space, list);
        lists[k]->effects[0] = NULL;
    }
    return BV_OK;
}

static bv_status lay_out_batches(bv_sim *sim)
{
    const size_t n = (size_t)sim->n, variables = (size_t)sim->variable_count;
    const size_t values = (n + BV_GROUP_SIZE) * sizeof(row), pieces = 3 * PARTS + 4;
    const size_t per_body = PARTS * sizeof(bv_batch_body) + sizeof(bv_body) + sizeof(int);
    const size_t per_variable = 2 * sizeof(row) + sizeof(bv_variable);
    BV_TRY(bv_reserve(sim, &sim->plan_space,
                      n * per_body + variables * per_variable + values + BV_ALIGNMENT * pieces));
    char *space = sim->plan_space.data;
    bv_plan *plan = sim->plan;
    plan->boundary_values = bv_take_space(&space, values);
    plan->saved_bodies = bv_take_space(&space, n * sizeof(bv_body));
    plan->saved_variables = bv_take_space(&space, variables * sizeof(bv_variable));
    int *order = bv_take_space(&space, n * sizeof *order), massive = 0;
    for (int i = 0; i < sim->n; i++)
        if (sim->bodies[i].m > 0)
            order[massive++] = i;
    for (int i = 0, next = massive; i < sim->n; i++)
        if (sim->bodies[i].m == 0)
            order[next++] = i;
    for (int p = 0; p < PARTS; p++) {
        bv_batch *batch = &plan->part[p];
        *batch = (bv_batch){.n = sim->n,
                            .massive = massive,
                            .variables = sim->variable_count,
                            .part = p,
                            .order = order,
                            .G = sim->set.G,
                            .epsilon = plan->epsilon,
                            .sim = sim,
                            .with_structure = plan->part->with_structure,
                            .active = plan->part->active};
        batch->body = bv_take_space(&space, n * sizeof(bv_batch_body));
        batch->variable = bv_take_space(&space, variables * sizeof(lanes));
        batch->variable_rate = bv_take_space(&space, variables * sizeof(lanes));
    }
    return BV_OK;
}

/* Split operators act as they were attached. Other lists go by the kinds' order first. */
static bool acts_after(const bv_effect *one, const bv_effect *other, bool by_kind)
{
    if (by_kind && one->kind->order != other->kind->order)
        return one->kind->order > other->kind->order;
    return one->attachment.rank > other->attachment.rank;
}

static void enlist(bv_effect_list *list, bv_effect *effect, bool by_kind)
{
    int place = 0;
    while (list->effects[place])
        place++;
    list->effects[place + 1] = NULL;
    for (; place > 0 && acts_after(list->effects[place - 1], effect, by_kind); place--)
        list->effects[place] = list->effects[place - 1];
    list->effects[place] = effect;
    list->traits |= effect->traits;
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    effect->traits = effect->boundary_groups = 0;
    effect->end = NULL;
    BV_TRY(bv_resolve_params(sim, effect));
    BV_TRY(effect->kind->prepare(sim, effect));
    if (effect->kind->structure && effect->members > 0)
        enlist(&sim->plan->part->with_structure, effect, true);
    return BV_OK;
}

static bv_status admit(bv_sim *sim, bv_effect *effect)
{
    bv_plan *plan = sim->plan;
    const bv_kind *kind = effect->kind;
    BV_TRY(prepare(sim, effect));
    bv_check_scales(sim, effect);
    if (effect->traits & plan->all.traits & BV_FIRST_ORDER_GR)
        EACH_EFFECT (other, plan->all)
            if (other != effect && (other->traits & BV_FIRST_ORDER_GR))
                return BV_REFUSE(sim,
                                 "%s and %s both supply the 1PN terms, which only one effect may: "
                                 "remove one, or set 'pn_1PN' = 0.",
                                 other->kind->info.name, kind->info.name);
    plan->all.traits |= effect->traits;
    if (effect->boundary_groups)
        enlist(&plan->bounded, effect, true);
    const bool split =
        kind->split && (effect->attachment.split || plan->stepper == BV_BY_WHFAST || !kind->rates);
    bv_effect_list *list = split ? &plan->split : &plan->coupled;
    list->traits |= effect->traits;
    plan->part->active.traits |= effect->traits;
    if (!effect->traits || !(kind->rates || split))
        return BV_OK;
    if (kind->rates)
        enlist(&plan->part->active, effect, true);
    enlist(list, effect, !split);
    if (split && !(effect->attachment.split && isnan(effect->attachment.before)))
        plan->splits_before = true;
    return BV_OK;
}

static bv_status start_plan(bv_sim *sim, const bv_effect *extra)
{
    sim->planned = false;
    BV_TRY(lay_out_lists(sim));
    sim->variable_count = 0;
    for (int i = 0; i < sim->n; i++) {
        sim->bodies[i].roles = 0;
        sim->bodies[i].recipient = -1;
    }
    for (int k = 0; k < sim->effect_count; k++) {
        sim->effects[k]->traits = 0;
        if (bv_is_attached(sim->effects[k]) || sim->effects[k] == extra)
            enlist(&sim->plan->all, sim->effects[k], true);
    }
    return BV_OK;
}

static void choose_stepper(bv_sim *sim)
{
    bv_plan *plan = sim->plan;
    const bv_setup *set = &sim->set;
    const bool adapt = sim->must_adapt;
    plan->stepper = set->integrator == BV_WHFAST && !adapt ? BV_BY_WHFAST : BV_BY_IAS15;
    plan->epsilon = adapt && set->epsilon == 0 ? BV_DEFAULT_EPSILON : set->epsilon;
    plan->min_dt = adapt ? 0 : set->min_dt;
    plan->dt = adapt ? &sim->progress.adaptive_dt : &sim->set.dt;
}

/* Stars that age may be stepped for thousands of orbits between two stretches of averaging,
 * whose tolerance is then precision enough. */
static void match_precision(const bv_sim *sim)
{
    if (sim->n > 1 && sim->n <= BV_MOST_NESTED && bv_ages(sim) &&
        sim->set.averaging != BV_AVERAGING_OFF &&
        sim->set.averaging_tolerance > BV_DEFAULT_TOLERANCE &&
        sim->plan->epsilon >= BV_DEFAULT_EPSILON) {
        const double epsilon = sim->plan->epsilon =
            bv_max(sim->plan->epsilon, bv_min(sim->set.averaging_tolerance, COARSEST_EPSILON));
        sim->plan->iteration_error = epsilon * epsilon; /* about the error of such a step itself */
    }
}

/* Every mass pulls, so a body that is declared to be a test particle must have none. */
static bv_status check_test_particles(bv_sim *sim)
{
    for (int i = (int)sim->set.N_active; i >= 0 && i < sim->n; i++)
        if (sim->bodies[i].m > 0)
            return BV_REFUSE(sim,
                             "N_active is %d, but particle %d has a mass, and in binevo every mass "
                             "pulls. Give it m = 0, or raise N_active.",
                             (int)sim->set.N_active, i);
    return BV_OK;
}

bv_status bv_make_plan(bv_sim *sim, bv_effect *extra)
{
    BV_TRY(check_test_particles(sim));
    BV_TRY(start_plan(sim, extra));
    bv_plan *plan = sim->plan;
    choose_stepper(sim);
    EACH_EFFECT (effect, plan->all)
        BV_TRY(admit(sim, effect));
    match_precision(sim);
    BV_TRY(lay_out_batches(sim));
    BV_TRY((plan->stepper == BV_BY_WHFAST ? &bv_whfast : &bv_ias15)->begin(sim, NULL));
    sim->planned = true;
    return BV_OK;
}

/* The other effects may not have all their parameters yet, so this plan leaves them out. */
bv_status bv_update_structure(bv_sim *sim, int first, int count)
{
    bool any = false;
    for (int k = 0; k < sim->effect_count; k++) {
        const bv_effect *effect = sim->effects[k];
        any = any || (effect->kind->structure && (effect->attachment.rank || effect->members));
    }
    if (!any)
        return BV_OK;
    BV_TRY(start_plan(sim, NULL));
    EACH_EFFECT (effect, sim->plan->all)
        if (effect->kind->structure)
            BV_TRY(prepare(sim, effect));
    BV_TRY(lay_out_batches(sim));
    bv_load_present(sim, sim->plan->part);
    for (int i = first; i < first + count; i++)
        bv_store_structure(&sim->bodies[i], &sim->plan->part->body[i]);
    return BV_OK;
}
