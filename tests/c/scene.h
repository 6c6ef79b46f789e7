/* Set-ups for the C tests. Each passes on the first status that is not BV_OK. */
#ifndef BINEVO_SCENE_H
#define BINEVO_SCENE_H

#include "check.h"
#include "core/sim.h"

static inline bv_status add_pair(bv_sim *sim, double m1, double m2, double a, double e)
{
    const bv_point first = {.m = m1};
    bv_elements second = bv_no_elements();
    second.m = m2;
    second.a = a;
    second.e = e;
    BV_TRY(bv_add(sim, 1, &first));
    BV_TRY(bv_add_orbits(sim, 1, &second, NULL));
    bv_move_to_com(sim);
    return BV_OK;
}

typedef struct {
    const char *name;
    double value;
} setting;

/* Attaches an effect with the `values`, which a NULL name ends. */
static inline bv_status add_effect(bv_sim *sim, const char *name, const setting *values)
{
    int effect = 0;
    BV_TRY(bv_load(sim, name, &effect));
    for (; values && values->name; values++)
        BV_TRY(bv_effect_set(sim, effect, values->name, values->value));
    return bv_attach(sim, effect, NAN, 0);
}

static inline bv_status set_star(bv_sim *sim, int body, const setting *values)
{
    for (; values->name; values++)
        BV_TRY(bv_set_bodies(sim, values->name, body, 1, &values->value));
    return BV_OK;
}

static inline bv_status add_transfer(bv_sim *sim)
{
    return add_effect(sim, "roche_lobe_mass_transfer",
                      (setting[]){{"rlmt_donor", 0}, {"rlmt_accretor", 1}, {0}});
}

static inline bv_orbit pair_orbit(bv_sim *sim)
{
    const bv_point first = bv_point_of(&sim->bodies[0]), second = bv_point_of(&sim->bodies[1]);
    bv_orbit orbit = {0};
    OK(bv_orbit_of(sim, &second, &first, &orbit));
    return orbit;
}

#endif
