/* Lives by name, presets and recipes of one's own, through the public header alone. */
#include <string.h>

#include "check.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const char *const columns[] = {"age", "m1", "kick1", "v1", "supernova1"};
enum { AGE = BV_ROW_COLUMNS, MASS, KICK, SPEED, KIND, WIDTH };

/* Follows a star of 20 Msun, and gives the last row. It has snapshots at 1 and 2 Myr. */
static bv_status follow(bv_sim *sim, const char *argument, double value, double last[WIDTH])
{
    const char *const arguments[] = {"m1", argument};
    const double values[] = {20, value}, ages[] = {1, 2};
    const bv_life_request request = {2, arguments, values, COUNT(columns), columns, 2, ages};
    bv_life_table table = {0};
    const bv_status status = bv_follow_life(sim, &request, &table);
    if (status == BV_OK) {
        int snapshots = 0;
        for (size_t row = 0; row < table.row_count; row++)
            if (table.values[row * WIDTH + BV_ROW_EVENT] == BV_LIFE_SNAPSHOT)
                CHECK(table.values[row * WIDTH + AGE] == ++snapshots);
        CHECK(table.width == WIDTH && snapshots == 2);
        memcpy(last, table.values + (table.row_count - 1) * WIDTH, WIDTH * sizeof *last);
    }
    bv_free_life_table(sim, &table);
    return status;
}

static double steady_wind(void *context, const bv_star_summary *star)
{
    (void)star;
    return *(const double *)context;
}

static double fixed_remnant(void *context, const bv_collapse *collapse)
{
    (void)context;
    return collapse->co_core_mass > 1.44 ? 1.75 : 0;
}

static int fixed_kick(void *context, const bv_collapse *collapse, double *kick)
{
    (void)context;
    kick[0] = 100 * collapse->remnant_mass;
    return 1;
}

static void own_recipes_are_called_and_checked(void)
{
    for (int k = 0; k < 3; k++) {
        double rate = k == 2 ? -1 : 1e-7, last[WIDTH] = {0};
        bv_sim *sim = NULL;
        OK(bv_create(NULL, &sim));
        bv_set_recipes(sim, &(bv_own_recipes){.winds = steady_wind,
                                              .remnants = fixed_remnant,
                                              .kicks = fixed_kick,
                                              .context = &rate});
        const bv_status status = follow(sim, "age", k == 0 ? 5 : 20, last);
        if (k == 0)
            CHECK_CLOSE(last[MASS], 20 - 0.5, 1e-10);
        if (k == 1)
            CHECK(last[MASS] == 1.75 && fabs(last[SPEED] - 175) < 1e-9);
        if (k == 2)
            CHECK(status == BV_FAILED && strstr(bv_message(sim), "winds"));
        bv_destroy(sim);
    }
}

static void a_preset_and_a_kick_are_given_by_name(void)
{
    bv_sim *sim = NULL;
    double value = 0, last[WIDTH] = {0};
    OK(bv_create(NULL, &sim));
    CHECK(bv_physics_preset(sim, "2027") != BV_OK);
    CHECK(bv_physics_choose(sim, "kicks", "none of them") != BV_OK);
    OK(bv_physics_preset(sim, "2026"));
    OK(bv_physics_get(sim, "kicks", &value));
    CHECK(strcmp(bv_recipe_of("kicks", (int)value)->name, "disberg") == 0);
    CHECK(follow(sim, "kick4", 80, last) == BV_UNKNOWN_NAME);
    OK(follow(sim, "kick1", 80, last));
    CHECK_CLOSE(last[KICK], 80, 1e-14);
    CHECK_CLOSE(last[SPEED], 80, 1e-12);
    CHECK(strcmp(bv_supernova_name((int)last[KIND]), "iron_core") == 0);
    bv_destroy(sim);
}

void test_lives(void)
{
    own_recipes_are_called_and_checked();
    a_preset_and_a_kick_are_given_by_name();
}
