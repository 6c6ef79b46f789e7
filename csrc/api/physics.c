/* Choosing the physics of a simulation's stars. */
#include <string.h>

#include "effects/stellar/star_records.h"

static bv_status find_field(bv_sim *sim, const char *name, const bv_param **param)
{
    *param = bv_find_param(bv_physics_table, name);
    return *param
               ? BV_OK
               : BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "The physics has no field '%.60s'.", name);
}

bv_status bv_physics_get(bv_sim *sim, const char *name, double *value)
{
    const bv_param *param = NULL;
    BV_TRY(find_field(sim, name, &param));
    *value = bv_or(*bv_field(bv_stars_of(sim)->given, param), param->fallback);
    return BV_OK;
}

static void store(bv_sim *sim, const bv_param *param, double value)
{
    double *field = bv_field(bv_stars_of(sim)->given, param);
    if (!(bv_or(*field, param->fallback) == bv_or(value, param->fallback)) &&
        !(isnan(*field) && isnan(value)))
        bv_mark_changed(sim);
    *field = value;
}

static int count_choices(const char *field)
{
    int count = 0;
    while (bv_recipe_of(field, count))
        count++;
    return count;
}

bv_status bv_physics_set(bv_sim *sim, const char *name, double value)
{
    const bv_param *param = NULL;
    BV_TRY(find_field(sim, name, &param));
    bv_param range = *param;
    if (param->min == BV_OWN_RECIPE && param->type == BV_INTEGER) {
        range.min = 0;
        range.max = count_choices(name) - 1;
    }
    if (!isnan(value))
        BV_TRY(bv_check_value(sim, &range, -1, value));
    store(sim, param, value);
    /* The number and its fit are one choice. */
    if (strcmp(name, "lambda_ce") == 0 && !isnan(value))
        store(sim, bv_find_param(bv_physics_table, "lambda_fit"), NAN);
    return BV_OK;
}

bv_status bv_physics_choose(bv_sim *sim, const char *field, const char *name)
{
    const bv_param *param = NULL;
    BV_TRY(find_field(sim, strcmp(field, "lambda_ce") == 0 ? "lambda_fit" : field, &param));
    for (int k = 0; bv_recipe_of(param->name, k); k++)
        if (strcmp(bv_recipe_of(param->name, k)->name, name) == 0)
            return bv_physics_set(sim, param->name, k);
    return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "The field '%s' has no recipe '%.60s'.", field,
                   name);
}

bv_status bv_physics_preset(bv_sim *sim, const char *name)
{
    int number = 0;
    while (bv_preset_of(number) && strcmp(bv_preset_of(number)->name, name) != 0)
        number++;
    if (!bv_preset_of(number))
        return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "There is no preset '%.60s'.", name);
    for (const bv_param *param = bv_physics_table; param->name; param++)
        if (strcmp(param->name, "seed") != 0 && strcmp(param->name, "stream") != 0)
            store(sim, param, NAN);
    for (const bv_preset_value *entry = bv_preset_of(number)->values; entry->field; entry++)
        BV_TRY(entry->recipe ? bv_physics_choose(sim, entry->field, entry->recipe)
                             : bv_physics_set(sim, entry->field, entry->value));
    return BV_OK;
}

/* Setting the same functions again, as a restored checkpoint needs, keeps the drivers' memory. */
void bv_set_recipes(bv_sim *sim, const bv_own_recipes *recipes)
{
    bv_physics *given = bv_stars_of(sim)->given;
    sim->user.recipes = recipes ? *recipes : (bv_own_recipes){0};
    sim->planned = false;
    if (bv_choose_own_recipes(&sim->user.recipes, given))
        bv_mark_changed(sim);
}
