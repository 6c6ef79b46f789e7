/* What a collapsing core leaves. */
#include "recipes/recipes.h"

/* The gravitational mass that electron capture leaves (Fryer et al. 2012). */
#define ELECTRON_CAPTURE_REMNANT 1.26

/* A neutron star of gravitational mass M holds M + BINDING M^2 in baryons. */
#define BINDING 0.075

/* A black hole keeps this share of its baryonic mass; neutrinos take the rest. */
#define BLACK_HOLE_SHARE 0.9

/* The whole star falls back on a CO core of this mass. */
#define DIRECT_COLLAPSE_CORE 11.0

static void leave(const bv_recipes *recipes, double as_neutron_star, double as_black_hole,
                  bv_collapse *c)
{
    const bool holds = as_neutron_star < recipes->max_ns_mass;
    c->remnant_mass = holds ? as_neutron_star : as_black_hole;
    c->remnant_type = holds ? BV_NEUTRON_STAR : BV_BLACK_HOLE;
}

static void leave_baryons(const bv_recipes *recipes, double baryons, bv_collapse *c)
{
    leave(recipes, 2 * baryons / (1 + sqrt(1 + 4 * BINDING * baryons)), BLACK_HOLE_SHARE * baryons,
          c);
}

/* ---- Fryer et al. (2012), section 4, and (2022) ---- */

/* The compact core that forms before anything falls back, in a delayed explosion. */
static double proto_mass(double core)
{
    return core < 3.5 ? 1.2 : core < 6 ? 1.3 : core < DIRECT_COLLAPSE_CORE ? 1.4 : 1.6;
}

double bv_fallback_for(const bv_collapse *c, double baryons)
{
    const double proto = proto_mass(c->co_core_mass);
    return clip((baryons - proto) / (c->m - proto), 0, 1);
}

static void fall_back(const bv_recipes *recipes, double proto, double share, bv_collapse *c)
{
    c->fallback = clip(share, 0, 1);
    leave_baryons(recipes, mix(proto, c->m, c->fallback), c);
}

static void delayed(const bv_recipes *recipes, bv_collapse *c)
{
    const double core = c->co_core_mass, proto = proto_mass(core);
    double share = 1;
    if (core < 3.5)
        share = (core < 2.5 ? 0.2 : 0.5 * core - 1.05) / (c->m - proto);
    else if (core < DIRECT_COLLAPSE_CORE)
        share = 1 - (0.133 - 0.093 / (c->m - proto)) * (DIRECT_COLLAPSE_CORE - core);
    fall_back(recipes, proto, share, c);
}

static void rapid(const bv_recipes *recipes, bv_collapse *c)
{
    const double core = c->co_core_mass;
    double share = 1;
    if (core < 6)
        share = (core < 2.5 ? 0.2 : 0.286 * core - 0.514) / (c->m - 1);
    else if (core >= 7 && core < DIRECT_COLLAPSE_CORE)
        share = 1 - (0.25 - 1.275 / (c->m - 1)) * (DIRECT_COLLAPSE_CORE - core);
    fall_back(recipes, 1, share, c);
}

static void fryer22(const bv_recipes *recipes, bv_collapse *c)
{
    const double u = recipes->physics.convection_mixing, core = c->co_core_mass;
    const double baryons =
        lesser(c->m, 1.2 + 0.05 * u + 0.01 * square(core / u) + exp(u * (core - 5.75)));
    c->fallback = bv_fallback_for(c, baryons);
    leave_baryons(recipes, baryons, c);
}

/* ---- Hurley, Pols & Tout (2000), equation 92 ---- */

static void hurley(const bv_recipes *recipes, bv_collapse *c)
{
    const double mass = 1.17 + 0.09 * c->co_core_mass;
    leave(recipes, mass, mass, c);
}

/* ---- Mandel & Mueller (2020), whose masses are gravitational ---- */

#define LIGHTEST_NEUTRON_STAR 1.13

static double mandel_mueller_neutron_star(double core, double heaviest, bv_draws *draws)
{
    const double mean = core < 2 ? 1.2 : core < 3 ? 1.4 + 0.5 * (core - 2) : 1.4 + 0.1 * (core - 3);
    return bv_draw_normal_within(draws, mean, core < 2 ? 0.02 : 0.05,
                                 lesser(LIGHTEST_NEUTRON_STAR, heaviest), heaviest);
}

/* A helium core that is lighter than the heaviest neutron star can make no black hole. */
static void mandel_mueller(const bv_recipes *recipes, bv_collapse *c)
{
    const double core = c->co_core_mass, helium = c->helium_core_mass, limit = recipes->max_ns_mass;
    bv_draws draws = bv_draws_for(recipes, BV_FOR_REMNANT);
    const bool is_black_hole = bv_draw_uniform(&draws) < (core - 2) / 5 && helium > limit;
    const bool takes_all = bv_draw_uniform(&draws) < (core - 2) / 6;
    c->remnant_type = is_black_hole ? BV_BLACK_HOLE : BV_NEUTRON_STAR;
    if (!is_black_hole)
        c->remnant_mass =
            mandel_mueller_neutron_star(core, lesser(limit * (1 - HYSTERESIS), core), &draws);
    else if (takes_all)
        c->remnant_mass = helium;
    else
        c->remnant_mass = bv_draw_normal_within(&draws, 0.8 * core, 0.5, limit, helium);
    c->fallback = is_black_hole && takes_all ? 1 : bv_fallback_for(c, c->remnant_mass);
}

#define FRYER_2012 "Fryer et al. 2012, ApJ 749, 91"

const bv_recipe bv_remnant_recipes[] = {
    [BV_REMNANTS_DELAYED] = {{"delayed", "slow explosions, which leave no gap in the masses",
                              FRYER_2012, "max_ns_mass"},
                             .remnant = {delayed, 2.5, false}},
    [BV_REMNANTS_RAPID] = {{"rapid", "fast explosions, which leave a gap from 2 to 5 Msun",
                            FRYER_2012, "max_ns_mass"},
                           .remnant = {rapid, 2.5, false}},
    [BV_REMNANTS_HURLEY] = {{"hurley", "a mass that is linear in the CO core's",
                             "Hurley, Pols & Tout 2000, MNRAS 315, 543", "max_ns_mass"},
                            .remnant = {hurley, 1.8, true}},
    {{"mandel_mueller", "random masses and types", "Mandel & Mueller 2020, MNRAS 499, 3214",
      "max_ns_mass"},
     .remnant = {mandel_mueller, 2.0, false}},
    {{"fryer22", "a smooth law, from slow explosions to fast", "Fryer et al. 2022, ApJ 931, 94",
      "max_ns_mass convection_mixing"},
     .remnant = {fryer22, 2.5, false}},
    BV_END_OF_RECIPES};

/* Pair instability replaces the law of remnants in its range. */
void bv_find_remnant(const bv_recipes *recipes, bv_collapse *c)
{
    const bv_recipe *law = recipes->remnants, *instability = recipes->pair_instability;
    const double after_pulses =
        instability->mass_after_pulses ? instability->mass_after_pulses(&recipes->physics, c) : NAN;
    const bool captures = c->kind == BV_ELECTRON_CAPTURE || c->kind == BV_ACCRETION_INDUCED;
    if (after_pulses > 0) {
        c->kind = BV_PULSATIONAL;
        c->fallback = 1;
        leave_baryons(recipes, after_pulses, c);
    } else if (after_pulses <= 0) {
        c->kind = BV_PAIR_INSTABILITY;
        c->remnant_type = BV_NO_REMNANT;
    } else if (captures && !law->remnant.covers_electron_capture) {
        leave(recipes, ELECTRON_CAPTURE_REMNANT, ELECTRON_CAPTURE_REMNANT, c);
    } else {
        law->remnant.find(recipes, c);
    }
}
