/* Getting the stars ready for a run: their models, their companions and their variables. */
#include <string.h>

#include "effects/laws/post_newtonian.h"
#include "effects/stellar/phases.h"

/* A time that is this share past the end of a model is its end, rounded. */
#define END_ROUNDING 1e-13

static const int variable_flags[BV_STAR_VARIABLES] = {
#define VARIABLE(name, flow, flags) flags,
#include "stars/variables.def"
#undef VARIABLE
};

static void take_given_params(bv_sim *sim, star_work *w, ageing_star *star)
{
    const double *data = sim->body_data + (size_t)star->body * sim->data_per_body;
#define TAKE(name)                                                                                 \
    if (!w->given.name)                                                                            \
        w->given.name = bv_place_of_body_param(sim, #name);                                        \
    star->given.name = data[w->given.name];
    GIVEN_PARAMS(TAKE)
#undef TAKE
}

/* Another body than the star, or -1. */
static int body_labelled(const bv_sim *sim, const ageing_star *star, double label)
{
    for (int j = 0; j < sim->n && label > 0; j++)
        if (bv_record_of(sim, j)->label == label && j != star->body)
            return j;
    return -1;
}

static void find_companions(const bv_sim *sim, ageing_star *star)
{
    bv_star_record *record = star->record;
    bv_group *partners = &star->partners;
    *partners = sim->n == 2 ? bv_alone(1 - star->body) : (bv_group){0};
    for (int k = 0; k < BV_MOST_NESTED - 1 && sim->n > 2; k++) {
        const int j = body_labelled(sim, star, record->partners[k]);
        if (j >= 0 && !bv_is_in_group(partners, j) && (k == 0 || sim->bodies[j].m > 0))
            partners->body[partners->count++] = j;
    }
    star->synchronised = body_labelled(sim, star, record->synchronised);
    star->accretor = body_labelled(sim, star, record->accretor);
    if (star->accretor >= 0 && !(sim->bodies[star->accretor].m > 0))
        star->accretor = -1;
    if (star->accretor < 0)
        record->accretor = record->envelope_radius = 0;
    else
        star->accretor = companion_with(star, star->accretor);
}

static void note_last_age(bv_effect *effect, const ageing_star *star)
{
    const bv_stellar_model *model = star->star.model;
    if (!model->last_age)
        return;
    const double last = model->last_age(&star->star) * ((star_work *)effect->work.data)->unit.time;
    const double end = star->record->born_at + last + END_ROUNDING * fabs(last);
    if (effect->end && end >= effect->ends_at)
        return;
    effect->ends_at = end;
    effect->end = model->end;
}

static bv_status enter(bv_sim *sim, bv_effect *effect, int body)
{
    star_work *w = effect->work.data;
    bv_body *own = &sim->bodies[body];
    ageing_star *star = &w->stars[effect->members];
    star->star.recipes = w->recipes;
    if (!bv_load_star(sim, body, &star->star))
        return BV_REFUSE(sim, "The stored state of the star that is particle %d is damaged.", body);
    const bv_stellar_model *model = star->star.model;
    if (model->is_sound && !model->is_sound(&star->star))
        return BV_REFUSE(sim, "What particle %d follows, %s, is damaged.", body, model->source);
    if (own->m == 0)
        return BV_REFUSE(sim, "Particle %d is a star, and needs a mass above 0.", body);
    bv_shared_of(sim, body)->star = effect->members++;
    bv_shared_of(sim, body)->has_own_tides = w->recipes.physics.tides;
    star->body = body;
    star->record = bv_record_of(sim, body);
    star->type = (int)star->star.state.type;
    star->spins = own->inertia_is_given == 0 || own->inertia > 0;
    star->responds = w->recipes.is_thermal && !bv_is_remnant(star->type);
    star->star.has_companions = sim->n > 1;
    star->star.is_donor = star->star.exchanges_mass = false;
    forget_structure(star);
    own->roles |= BV_MASS_VARIES | BV_HAS_STRUCTURE | (star->spins ? BV_SPIN_VARIES : 0) |
                  (own->inertia_is_given == 0 ? BV_INERTIA_VARIES : 0);
    take_given_params(sim, w, star);
    find_companions(sim, star);
    note_last_age(effect, star);
    return BV_OK;
}

/* Tells a donor and its accretors that they are. Within an envelope nothing overflows. */
static void pair_up(bv_sim *sim, ageing_star *donor)
{
    if (donor->accretor < 0)
        return;
    sim->bodies[donor->body].recipient = sim->bodies[donor->accretor].identity;
    if (has_engulfed(donor))
        return;
    donor->star.is_donor = donor->star.exchanges_mass = true;
    const bv_group accretors = members_of(donor, donor->accretor);
    for (int k = 0; k < accretors.count; k++) {
        ageing_star *accretor = star_at(sim, accretors.body[k]);
        if (accretor && !has_engulfed(accretor))
            accretor->star.exchanges_mass = true;
    }
}

static bv_status declare_variables(bv_sim *sim, bv_effect *effect, ageing_star *star)
{
    double scale[BV_STAR_VARIABLES] = {0};
    star->star.model->declare(&star->star, scale);
    bv_store_state(star->record, &star->star.state);
    star->variables = 0;
    for (int k = 0; k < BV_STAR_VARIABLES; k++) {
        if (!(scale[k] > 0))
            continue;
        bv_variable *stored = &star->record->variable[k];
        int *place = &star->place[star->variables];
        star->scale[star->variables] = scale[k];
        star->variable[star->variables++] = k;
        BV_TRY(variable_flags[k] & BV_IS_CLOCK
                   ? bv_declare_clock(sim, effect, stored, place)
                   : bv_declare_variable(sim, effect, stored, scale[k], place));
        bv_variables(sim)[*place].mean_never_falls = variable_flags[k] & BV_MEAN_NEVER_FALLS;
    }
    return BV_OK;
}

static bv_status declare_tallies(bv_sim *sim, bv_effect *effect)
{
    star_work *w = effect->work.data;
    bv_star_memory *memory = effect->memory;
    BV_TRY(bv_declare_tally(sim, effect, &memory->lost_mass, 1, &w->lost_mass));
    BV_TRY(bv_declare_tally(sim, effect, memory->lost_momentum, 3, &w->lost_momentum));
    EACH_STAR (sim, star) {
        star->measured = -1;
        if (memory->measures_flows == 0 || star->body >= BV_MOST_MEASURED)
            continue;
        for (int k = 0; k < BV_MEASURED_FLOWS; k++)
            BV_TRY(
                bv_declare_tally(sim, effect, &memory->flows[star->body][k], 1, &star->measured));
        star->measured -= BV_MEASURED_FLOWS - 1;
    }
    return BV_OK;
}

static bv_status refuse_recipe(bv_sim *sim, const star_work *w, const char *field)
{
    const double choice = *bv_field(&w->recipes.physics, bv_find_param(bv_physics_table, field));
    if (choice != BV_OWN_RECIPE || !bv_recipe_of(field, BV_OWN_RECIPE))
        return BV_REFUSE(sim, "The physics has a recipe for '%s' that this release lacks.", field);
    return BV_REFUSE(sim,
                     "The physics has a function of your own for '%s', which a file cannot hold. "
                     "Give the simulation its physics again, with that function.",
                     strcmp(field, "lambda_fit") == 0 ? "lambda_ce" : field);
}

bv_status bv_prepare_stars(bv_sim *sim, bv_effect *effect)
{
    size_t count = 0;
    for (int i = 0; i < sim->n; i++)
        count += bv_is_star(sim, i);
    effect->members = 0;
    if (count == 0)
        return BV_OK;
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(star_work) + count * sizeof(ageing_star)));
    star_work *w = effect->work.data;
    w->unit = bv_solar_units_of(sim);
    const char *at_fault = bv_find_recipes(sim, &w->recipes);
    if (at_fault)
        return refuse_recipe(sim, w, at_fault);
    const bool radiates = w->recipes.physics.gravitational_waves != 0 && !bv_has_radiation(sim);
    w->inverse_c = radiates ? sim->metres / (BV_SI_C * sim->seconds) : 0;
    for (int i = 0; i < sim->n; i++)
        if (bv_is_star(sim, i))
            BV_TRY(enter(sim, effect, i));
    EACH_STAR (sim, star)
        pair_up(sim, star);
    EACH_STAR (sim, star)
        BV_TRY(declare_variables(sim, effect, star));
    BV_TRY(declare_tallies(sim, effect));
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i].roles |= is_planet(sim, i) ? 0 : BV_MASS_VARIES;
    effect->traits |= BV_AGES | BV_CHANGES_MASS | BV_CHANGES_SPIN | BV_DISSIPATES |
                      BV_IRREVERSIBLE | (sim->n > 1 ? BV_ACCELERATES | BV_SHIFTS : 0);
    effect->boundary_groups = 2 * effect->members;
    return BV_OK;
}
