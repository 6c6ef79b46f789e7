/* A star with all that goes with it, for the tests of the stellar fits. */
#ifndef BINEVO_TEST_STARS_H
#define BINEVO_TEST_STARS_H

#include <string.h>

#include "check.h"
#include "recipes/recipes.h"
#include "stars/sse/fits.h"

void test_stars(void);
void test_stars_lives(void);
void test_tracks(void);
void test_recipes(void);
void test_collapse(void);

#define EACH_ROW(row, rows) for (size_t row = 0; (row) < sizeof(rows) / sizeof *(rows); (row)++)

typedef struct {
    bv_star star;
    bv_structure s;
} test_star;

static inline bv_physics usual_physics(void)
{
    bv_physics physics;
    for (const bv_param *param = bv_physics_params(); param->name; param++)
        *(double *)((char *)&physics + param->offset) = param->fallback;
    return physics;
}

/* Takes up a change of `recipes.physics`. */
static inline void resolve(bv_recipes *recipes)
{
    const bv_physics physics = recipes->physics;
    CHECK(!bv_resolve_recipes(&physics, NULL, recipes));
}

/* The usual physics, but for this choice. */
static inline bv_recipes with_choice(const char *field, const char *name)
{
    bv_recipes recipes = {.physics = usual_physics()};
    const bv_param *param = bv_physics_params();
    int number = 0;
    while (strcmp(param->name, field) != 0)
        param++;
    while (strcmp(bv_recipe_of(field, number)->name, name) != 0)
        number++;
    *(double *)((char *)&recipes.physics + param->offset) = number;
    resolve(&recipes);
    return recipes;
}

static inline void find_structure(test_star *t)
{
    bv_sse_model.structure(&t->star, &t->s);
}

static inline bv_star_rates rates_of(test_star *t)
{
    bv_star_rates rates = {0};
    bv_sse_model.rates(&t->star, &t->s, &rates);
    return rates;
}

static inline bv_star_change settle(test_star *t)
{
    bv_star_change change;
    resolve(&t->star.recipes);
    CHECK(bv_sse_transition(&t->star, &change));
    find_structure(t);
    return change;
}

static inline bv_star_change move_to(test_star *t, double progress)
{
    t->star.state.progress = progress;
    return settle(t);
}

/* Without winds. */
static inline test_star born(double Z, int type, double mass)
{
    test_star t = {.star = {.model = &bv_sse_model, .mass = mass}};
    t.star.recipes.physics = usual_physics();
    t.star.recipes.physics.winds = BV_WINDS_NONE;
    resolve(&t.star.recipes);
    CHECK(bv_set_metallicity(&t.star.z, Z));
    CHECK(!bv_sse_model.birth(&t.star, type, NAN));
    settle(&t);
    return t;
}

#endif
