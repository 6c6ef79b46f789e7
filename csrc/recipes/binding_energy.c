/* Common envelopes: how they are followed, and the lambda in their binding energy,
 * G M M_env / (lambda R). */
#include "recipes/recipes.h"

const bv_recipe bv_envelope_recipes[] = {
    [BV_ENVELOPE_ENERGY] = {.info = {"energy", "ejected at once, by the energy of the orbit",
                                     "Webbink 1984, ApJ 277, 355", "alpha_ce lambda_ce"}},
    [BV_ENVELOPE_DRAG] = {.info = {"drag", "followed orbit by orbit, under the drag of the gas",
                                   "Ostriker 1999, ApJ 513, 252", "alpha_ce lambda_ce"}},
    BV_END_OF_RECIPES};

/* Of a giant with a deep convective envelope; l is log L, and g is log M0. */
static double convective_lambda(const bv_structure *s, double l, double g)
{
    if (s->type <= BV_GIANT_BRANCH)
        return 2 * lesser(0.8, 3 / (2.4 + pow(s->initial_mass, -1.5)) - 0.15 * l);
    const double on_agb = lesser(0.9, 0.58 + 0.75 * g) - 0.08 * l;
    if (s->type <= BV_EARLY_AGB)
        return 2 * lesser(lesser(0.8, 3 / 2.401 - 0.15 * l), on_agb);
    return 2 * lesser(1, greater(l - 3.5 - 0.75 * g, on_agb));
}

/* The same, with all the energy of recombination. */
static double recombining_lambda(const bv_structure *s, double l, double g)
{
    const double offset = s->type <= BV_GIANT_BRANCH ? lesser(1.2 * square(g - 0.25) - 0.7, -0.5) +
                                                           (l - 2) * clip(0.15 - 0.25 * g, 0, 0.15)
                                                     : greater(-0.2 - g, -0.5);
    const double turn = greater(3.7 + 1.6 * g, 3.3 + 2.1 * g);
    return 1 / greater(atan(greater(3 - 5 * g, 1.5) * (turn - l)) + offset, 0.01);
}

static double claeys(const bv_star *star, const bv_structure *s)
{
    if (!bv_is_hydrogen_rich(s->type))
        return 0.5;
    const double l = s->ln_luminosity / LN_10, g = log10(s->initial_mass);
    const double radiative = 0.84 * exp(0.4 * (s->ln_zams_radius - s->ln_radius));
    double convective = convective_lambda(s, l, g);
    convective +=
        star->recipes.physics.recombination * greater(0, recombining_lambda(s, l, g) - convective);
    const double envelope = s->mass - s->core_mass;
    return mix(radiative, convective,
               envelope > 0 ? sqrt(lesser(s->convective_mass / envelope, 1)) : 0);
}

const bv_recipe bv_lambda_recipes[] = {
    {{BV_NO_RECIPE, "the number lambda_ce", "", ""}, .lambda = NULL},
    {{"claeys", "a fit to detailed models, by the star's stage", "Claeys et al. 2014, A&A 563, A83",
      "recombination"},
     .lambda = claeys},
    BV_END_OF_RECIPES};

double bv_envelope_lambda(const bv_star *star, const bv_structure *s)
{
    const bv_recipes *recipes = &star->recipes;
    return recipes->lambda_fit->lambda ? recipes->lambda_fit->lambda(star, s)
                                       : recipes->physics.lambda_ce;
}
