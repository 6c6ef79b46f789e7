/* The table of the physics' fields, and the family of recipes behind each. */
#include <string.h>

#include "core/params.h"
#include "recipes/recipes.h"

#define MOST_SEED 9007199254740992.0 /* 2^53 */
#define MOST_CHOICES 1000

/* clang-format off */
const bv_param bv_physics_table[] = {
#define CHOICE(name, default, purpose) {BV_FIELD(bv_physics, name), BV_INTEGER, "", default, BV_BETWEEN(BV_OWN_RECIPE, MOST_CHOICES), 0, purpose},
#define SWITCH(name, default, purpose) {BV_FIELD(bv_physics, name), BV_SWITCH, "", default, BV_ON_OFF, 0, purpose},
#define NUMBER(name, unit, default, range, purpose) {BV_FIELD(bv_physics, name), BV_REAL, unit, default, range, 0, purpose},
#define WHOLE(name, purpose) {BV_FIELD(bv_physics, name), BV_INTEGER, "", 0, BV_BETWEEN(0, MOST_SEED), 0, purpose},
#include "stars/physics.def"
    BV_END};
/* clang-format on */

typedef struct {
    const char *field;
    size_t number, chosen; /* places in bv_physics and in bv_recipes */
    const bv_recipe *choices;
    const bv_recipe *own; /* NULL where the user can give no function */
    size_t function;      /* its place in bv_own_recipes */
} family;

#define FAMILY(field) #field, offsetof(bv_physics, field), offsetof(bv_recipes, field)
#define OWN(entry, function) &(entry), offsetof(bv_own_recipes, function)

static const family families[] = {
    {FAMILY(winds), bv_wind_recipes, OWN(bv_own_wind, winds)},
    {FAMILY(braking), bv_braking_recipes, NULL, 0},
    {FAMILY(envelope), bv_envelope_recipes, NULL, 0},
    {FAMILY(remnants), bv_remnant_recipes, OWN(bv_own_remnant, remnants)},
    {FAMILY(response), bv_response_recipes, NULL, 0},
    {FAMILY(stability), bv_stability_recipes, OWN(bv_own_stability, stability)},
    {FAMILY(lambda_fit), bv_lambda_recipes, OWN(bv_own_lambda, lambda_ce)},
    {FAMILY(pair_instability), bv_pair_instability_recipes, NULL, 0},
    {FAMILY(kicks), bv_kick_recipes, OWN(bv_own_kick, kicks)},
    {FAMILY(black_hole_kicks), bv_black_hole_kick_recipes, NULL, 0},
    {FAMILY(white_dwarfs), bv_white_dwarf_recipes, NULL, 0},
    {FAMILY(convective_damping), bv_damping_recipes, NULL, 0}};

#define EACH_FAMILY(f)                                                                             \
    for (const family *(f) = families; (f) < families + sizeof families / sizeof *families; (f)++)

/* The sources of the fields that are switches or numbers. */
static const struct {
    const char *field, *source;
} sources[] = {{"wind_accretion", "Bondi & Hoyle 1944, MNRAS 104, 273"},
               {"tides", "Hut 1981, A&A 99, 126; Hurley, Tout & Pols 2002, MNRAS 329, 897"},
               {"gravitational_waves", "Peters 1964, Phys. Rev. 136, B1224"},
               {"wind_overflow", "Abate et al. 2013, A&A 552, A26"},
               {"stripped_kick_sigma", "Tauris, Langer & Podsiadlowski 2015, MNRAS 451, 2123"},
               {"late_flash", "Han et al. 2002, MNRAS 336, 449"},
               {"merger_recoil",
                "Barausse, Morozova & Rezzolla 2012, ApJ 758, 63; Hofmann, Barausse & "
                "Rezzolla 2016, ApJL 825, L19; Gerosa & Kesden 2016, PRD 93, 124066"}};

const bv_param *bv_physics_params(void)
{
    return bv_physics_table;
}

const char *bv_physics_source(const char *field)
{
    for (size_t k = 0; k < sizeof sources / sizeof *sources; k++)
        if (strcmp(sources[k].field, field) == 0)
            return sources[k].source;
    return NULL;
}

static const bv_recipe *choice_of(const family *f, double number)
{
    for (int k = 0; f->choices[k].info.name; k++)
        if (k == number)
            return &f->choices[k];
    return NULL;
}

const bv_recipe_info *bv_recipe_of(const char *field, int number)
{
    EACH_FAMILY (f) {
        if (strcmp(f->field, field) != 0)
            continue;
        const bv_recipe *recipe = number == BV_OWN_RECIPE ? f->own : choice_of(f, number);
        return recipe ? &recipe->info : NULL;
    }
    return NULL;
}

static double *number_of(const family *f, bv_physics *physics)
{
    return (double *)((char *)physics + f->number);
}

static bool has_function(const family *f, const bv_own_recipes *own)
{
    void (*function)(void) = NULL;
    if (own && f->own)
        memcpy((void *)&function, (const char *)own + f->function, sizeof function);
    return function != NULL;
}

bool bv_choose_own_recipes(const bv_own_recipes *own, bv_physics *given)
{
    bool changes = false;
    EACH_FAMILY (f) {
        if (has_function(f, own) && *number_of(f, given) != BV_OWN_RECIPE) {
            *number_of(f, given) = BV_OWN_RECIPE;
            changes = true;
        }
    }
    return changes;
}

const char *bv_resolve_recipes(const bv_physics *given, const bv_own_recipes *own,
                               bv_recipes *recipes)
{
    const char *at_fault = NULL;
    *recipes = (bv_recipes){.find_remnant = bv_find_remnant, .own = own};
    for (const bv_param *param = bv_physics_table; param->name; param++)
        *bv_field(&recipes->physics, param) = bv_or(*bv_field(given, param), param->fallback);
    EACH_FAMILY (f) {
        const double number = *number_of(f, &recipes->physics);
        const bool is_own = number == BV_OWN_RECIPE && has_function(f, own);
        const bv_recipe *recipe = is_own ? f->own : choice_of(f, number);
        if (!recipe)
            at_fault = f->field;
        *(const bv_recipe **)((char *)recipes + f->chosen) = recipe ? recipe : f->choices;
    }
    recipes->max_ns_mass =
        bv_or(recipes->physics.max_ns_mass, recipes->remnants->remnant.max_ns_mass);
    recipes->is_thermal = recipes->response->is_thermal;
    return at_fault;
}
