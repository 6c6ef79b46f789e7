/* Pair instability: pulses take mass from a heavy core, and destroy a heavier one. Each law gives
 * the baryonic mass that is left, or NaN outside its range. */
#include "recipes/recipes.h"

/* A heavier helium core collapses whole, since photodisintegration takes the explosion's energy. */
#define HEAVIEST_DESTROYED 135.0

static double belczynski(const bv_physics *physics, const bv_collapse *c)
{
    (void)physics;
    const double core = c->helium_core_mass;
    return core < 45 || core > HEAVIEST_DESTROYED ? NAN : core < 65 ? 45 : 0;
}

/* The terms cancel to a part in 1e5, so every digit counts. */
static double marchant(const bv_physics *physics, const bv_collapse *c)
{
    static const double terms[] = {7.39643451e3,  -1.13694590e3,  7.45060098e1,  -2.69801221,
                                   5.83107626e-2, -7.52206933e-4, 5.36316755e-6, -1.63057326e-8};
    (void)physics;
    const double core = c->helium_core_mass;
    if (core < 35 || core > HEAVIEST_DESTROYED)
        return NAN;
    double share = 0;
    for (int k = (int)(sizeof terms / sizeof *terms) - 1; k >= 0; k--)
        share = share * core + terms[k];
    return core < 60 ? core * clip(share, 0, 1) : 0;
}

static double farmer(const bv_physics *physics, const bv_collapse *c)
{
    (void)physics;
    const double core = c->co_core_mass;
    if (core < 38 || c->helium_core_mass > HEAVIEST_DESTROYED)
        return NAN;
    const double left = -0.096 * square(core) + 8.564 * core - 2.07 * log10(c->Z) - 152.97;
    return core > 60 ? 0 : lesser(c->helium_core_mass, left);
}

static double renzo(const bv_physics *physics, const bv_collapse *c)
{
    const double lightest_left = 10, core = c->co_core_mass - physics->pulsation_shift;
    if (core < 38 || core > 114)
        return NAN;
    const double x = core - 34.8;
    const double lost =
        (0.0006 * log10(c->Z) + 0.0054) * cube(x) - 0.0013 * square(x) + physics->pulsation_loss;
    const double left = c->helium_core_mass - greater(0, lost);
    return left < lightest_left ? 0 : left;
}

const bv_recipe bv_pair_instability_recipes[] = {
    {{BV_NO_RECIPE, "every core follows the law of remnants", "", ""}, .mass_after_pulses = NULL},
    {{"marchant", "pulses from a helium core of 35 Msun, and nothing left from 60",
      "Marchant et al. 2019, ApJ 882, 36; Stevenson et al. 2019, ApJ 882, 121", ""},
     .mass_after_pulses = marchant},
    {{"belczynski", "45 Msun left of a helium core from 45 Msun, and nothing from 65",
      "Belczynski et al. 2016, A&A 594, A97", ""},
     .mass_after_pulses = belczynski},
    {{"farmer", "pulses from a CO core of 38 Msun, and nothing left from 60",
      "Farmer et al. 2019, ApJ 887, 53", ""},
     .mass_after_pulses = farmer},
    {{"renzo", "a loss that grows smoothly from a CO core of 38 Msun",
      "Renzo et al. 2022, RNAAS 6, 25; Hendriks et al. 2023, MNRAS 526, 4130",
      "pulsation_shift pulsation_loss"},
     .mass_after_pulses = renzo},
    BV_END_OF_RECIPES};
