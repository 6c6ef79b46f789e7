/* Wrong input that the Python package would catch before it reached the library. */
#include <string.h>

#include "scene.h"

static int stop_at_once(void *context, double t)
{
    *(double *)context = t;
    return 1;
}

static void refuses_wrong_input(bv_sim *sim)
{
    double value = 1;
    int effect = 0;
    CHECK(bv_set(sim, "dtt", 1) == BV_UNKNOWN_NAME && strstr(bv_message(sim), "dtt"));
    CHECK(bv_set(sim, "steps_done", 1) == BV_BAD_INPUT);
    CHECK(bv_set(sim, "integrator", 7) == BV_BAD_INPUT);
    CHECK(bv_set_units(sim, -1, 1, 1) == BV_BAD_INPUT);
    CHECK(bv_add(sim, 1, &(bv_point){.m = NAN}) == BV_BAD_INPUT && bv_count(sim) == 2);
    CHECK(bv_add(sim, -1, NULL) == BV_BAD_INPUT);
    CHECK(bv_remove(sim, 2) == BV_BAD_INPUT);
    CHECK(bv_get_bodies(sim, "m", 1, 2, &value) == BV_BAD_INPUT);
    CHECK(bv_set_bodies(sim, "k3", 0, 1, &value) == BV_UNKNOWN_NAME);
    CHECK(bv_load(sim, "tide", &effect) == BV_UNKNOWN_NAME);
    CHECK(bv_attach(sim, 5, NAN, 0) == BV_BAD_INPUT);
    CHECK(bv_integrate(sim, INFINITY, 1, 0) == BV_BAD_INPUT);
    CHECK(bv_memory_restore(sim, 1, &value) == BV_BAD_INPUT);
    OK(bv_load(sim, "roche_lobe_mass_transfer", &effect));
    CHECK(bv_effect_set_table(sim, effect, 2, (double[]){1, 1, 1, 1, 1, 1}) == BV_BAD_INPUT);
    CHECK(bv_catalogue(-1) == NULL && bv_catalogue(1000) == NULL);
}

static void stops_when_polled(bv_sim *sim)
{
    double reached = 0;
    bv_set_poll(sim, stop_at_once, &reached);
    CHECK(bv_integrate(sim, 1e12, 1, 0) == BV_INTERRUPTED);
    CHECK(reached > 0 && reached == bv_get(sim, "t"));
    bv_set_poll(sim, NULL, NULL);
    OK(bv_integrate(sim, reached + 1, 1, 0));
    CHECK_CLOSE(pair_orbit(sim).a, 1, 1e-12);
}

void test_interface(void)
{
    bv_sim *sim = NULL;
    OK(bv_create(NULL, &sim));
    OK(add_pair(sim, 1, 1, 1, 0.1));
    refuses_wrong_input(sim);
    stops_when_polled(sim);
    bv_destroy(sim);
}
