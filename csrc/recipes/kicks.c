/* Natal kicks. A law gives the speed in km/s, and the direction is isotropic. */
#include "recipes/recipes.h"

/* The greatest dispersion of the Maxwellian kick after electron capture. */
#define ELECTRON_CAPTURE_SIGMA 20.0

/* The neutron star whose momentum a black hole gets, under `momentum`. */
#define TYPICAL_NEUTRON_STAR 1.4

static double maxwellian_kick(const bv_physics *physics, const bv_collapse *c, double maxwellian,
                              bv_draws *draws)
{
    (void)c;
    (void)draws;
    return physics->kick_sigma * maxwellian;
}

static double disberg(const bv_physics *physics, const bv_collapse *c, double maxwellian,
                      bv_draws *draws)
{
    (void)c;
    (void)maxwellian;
    return exp(bv_draw_normal_within(draws, 5.60, 0.68, -HUGE_VAL,
                                     log(bv_or(physics->max_kick, HUGE_VAL))));
}

static double mandel_mueller(const bv_physics *physics, const bv_collapse *c, double maxwellian,
                             bv_draws *draws)
{
    (void)maxwellian;
    const double scale =
        c->remnant_type == BV_BLACK_HOLE ? physics->black_hole_kick : physics->neutron_star_kick;
    return scale * greater(0, c->co_core_mass / c->remnant_mass - 1) *
           bv_draw_normal_within(draws, 1, physics->kick_scatter, 0, HUGE_VAL);
}

static double giacobbo(const bv_physics *physics, const bv_collapse *c, double maxwellian,
                       bv_draws *draws)
{
    (void)draws;
    const double typical_ejecta = 9.0, typical_remnant = 1.2;
    return physics->kick_sigma * maxwellian * (c->m - c->remnant_mass) / typical_ejecta *
           typical_remnant / c->remnant_mass;
}

const bv_recipe bv_kick_recipes[] = {
    {{"maxwellian", "a Maxwellian distribution", "Hobbs et al. 2005, MNRAS 360, 974", "kick_sigma"},
     .kick = {maxwellian_kick, false}},
    {{"disberg", "a log-normal distribution, fitted to young pulsars",
      "Disberg & Mandel 2025, ApJL 989, L8", "max_kick"},
     .kick = {disberg, false}},
    {{"mandel_mueller", "in proportion to the ejected share of the CO core",
      "Mandel & Mueller 2020, MNRAS 499, 3214", "neutron_star_kick black_hole_kick kick_scatter"},
     .kick = {mandel_mueller, true}},
    {{"giacobbo", "a Maxwellian draw, scaled by the ejecta over the remnant",
      "Giacobbo & Mapelli 2020, ApJ 891, 141", "kick_sigma"},
     .kick = {giacobbo, true}},
    BV_END_OF_RECIPES};

/* ---- Black holes ---- */

static double after_fallback(const bv_collapse *c)
{
    return 1 - c->fallback;
}

static double in_full(const bv_collapse *c)
{
    (void)c;
    return 1;
}

static double same_momentum(const bv_collapse *c)
{
    return TYPICAL_NEUTRON_STAR / c->remnant_mass;
}

static double nothing(const bv_collapse *c)
{
    (void)c;
    return 0;
}

const bv_recipe bv_black_hole_kick_recipes[] = {
    {{"fallback", "less the share of the ejecta that falls back", "Fryer et al. 2012, ApJ 749, 91",
      ""},
     .share_of_kick = after_fallback},
    {{"full", "the speed of a neutron star", "", ""}, .share_of_kick = in_full},
    {{"momentum", "the momentum of a neutron star of 1.4 Msun", "", ""},
     .share_of_kick = same_momentum},
    {{BV_NO_RECIPE, "no kick", "", ""}, .share_of_kick = nothing},
    BV_END_OF_RECIPES};

triple bv_draw_kick(const bv_recipes *recipes, const bv_collapse *c, triple normal)
{
    const bv_physics *physics = &recipes->physics;
    const bv_recipe *law = recipes->kicks, *for_holes = recipes->black_hole_kicks;
    bv_draws draws = bv_draws_for(recipes, BV_FOR_KICK);
    if (law == &bv_own_kick) {
        bv_collapse seeded = *c;
        seeded.seed = (uint64_t)(0x1p52 * bv_draw_uniform(&draws));
        return bv_draw_own_kick(recipes, &seeded, tri_unit(normal));
    }
    const bool captures = c->kind == BV_ELECTRON_CAPTURE || c->kind == BV_ACCRETION_INDUCED;
    const bool has_own_sigma = c->kind == BV_ULTRA_STRIPPED && !isnan(physics->stripped_kick_sigma);
    const bool has_fallback =
        law->kick.follows_ejecta && !has_own_sigma && for_holes->share_of_kick == after_fallback;
    const double share =
        c->remnant_type == BV_BLACK_HOLE && !has_fallback ? for_holes->share_of_kick(c) : 1;
    if (has_own_sigma)
        return tri_scale(share * physics->stripped_kick_sigma, normal);
    if (captures && !law->kick.follows_ejecta)
        return tri_scale(share * lesser(physics->kick_sigma, ELECTRON_CAPTURE_SIGMA), normal);
    return tri_scale(share * law->kick.speed(physics, c, tri_norm(normal), &draws),
                     tri_unit(normal));
}
