/* The parameters of bodies that several effects read. */
#include "effects/laws/shared.h"

#define IN_BODY(field) offsetof(bv_body, field)
#define SHARED(field) (sizeof(bv_body) + offsetof(bv_shared, field))

const bv_param bv_shared_table[] = {
    {"Omega", IN_BODY(spin), BV_VECTOR, "1/time", BV_NONE, BV_ANY, 0,
     "angular velocity of the spin"},
    {"I", IN_BODY(inertia), BV_REAL, "mass length^2", BV_NONE, BV_NOT_NEGATIVE, 0,
     "moment of inertia"},
    {"OmegaMag", SHARED(spin_size), BV_REAL, "1/time", BV_NONE, BV_ANY, 0, "rate of spin about z"},
    {"sse_L", IN_BODY(luminosity), BV_REAL, "luminosity", BV_NONE, BV_NOT_NEGATIVE, 0,
     "luminosity"},
    {"inside_CE", SHARED(inside_ce), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the star shares a common envelope"},
    {"rlof_active", SHARED(rlof_active), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the star takes part in Roche-lobe overflow"},
    {"gr_source", SHARED(gr_source), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the dominant mass; without one, particle 0"},
    {"tau_a", SHARED(tau_a), TIMESCALE_ROW("e-folding time of a: negative for decay")},
    {"tau_e", SHARED(tau_e), TIMESCALE_ROW("e-folding time of e")},
    {"tau_inc", SHARED(tau_inc), TIMESCALE_ROW("e-folding time of the inclination")},
    {"primary", SHARED(primary), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the centre of the orbits, where coordinates is 2"},
    BV_END};

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    (void)effect;
    for (int i = 0; i < sim->n; i++) {
        bv_shared *shared = bv_shared_of(sim, i);
        shared->braked = shared->in_transfer = shared->feels_tides = 0;
        shared->has_braking = shared->has_own_tides = 0;
        shared->drags_on = shared->dragged_by = shared->star = shared->gives_to = -1;
    }
    return BV_OK;
}

BV_KIND(shared) = {.info = {.name = "shared", .params = no_params},
                   .order = ORDER_SHARED,
                   .body_size = sizeof(bv_shared),
                   .prepare = prepare};
