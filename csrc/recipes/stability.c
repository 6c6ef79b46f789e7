/* What decides whether transfer is stable: the donor's own response, or a critical ratio of its
 * mass to the accretor's. */
#include "recipes/recipes.h"

#define HURLEY_2002 "Hurley, Tout & Pols 2002, MNRAS 329, 897"

const bv_recipe bv_response_recipes[] = {
    {{"equilibrium", "stars keep the radius of thermal equilibrium, and rates have limits",
      HURLEY_2002, ""},
     .is_thermal = false},
    {{"thermal", "radii respond adiabatically and relax, so that stability emerges",
      "Soberman, Phinney & van den Heuvel 1997, A&A 327, 620; Ge et al. 2024, arXiv:2408.16350",
      ""},
     .is_thermal = true},
    BV_END_OF_RECIPES};

static bool is_convective_giant(int type)
{
    return type == BV_GIANT_BRANCH || bv_is_on_agb(type);
}

/* Section 2.6.1. At a fixed core, a giant's radius goes as M^-x. */
static double hurley(const bv_star *donor, const bv_structure *s, const bv_star_summary *accretor)
{
    static const double by_type[] = {0.695, 3,     4,     NAN,   3,     NAN,  NAN,
                                     3,     0.784, 0.784, 0.628, 0.628, 0.628};
    (void)accretor;
    if (!is_convective_giant(s->type))
        return by_type[s->type];
    const double zeta = donor->z.zeta;
    const double x =
        0.3040581 +
        zeta * (0.08049509 + zeta * (0.08967485 + zeta * (0.08780198 + zeta * 0.0221917)));
    return (1.67 - x + 2 * fifth(s->core_mass / s->mass)) / 2.13;
}

static double claeys(const bv_star *donor, const bv_structure *s, const bv_star_summary *accretor)
{
    static const double onto_star[] = {0.695, 1.6, 4, NAN, 3, NAN, NAN, 3, 4, 0.784, 3, 3, 3};
    static const double onto_remnant[] = {1, 1,     4.762, 1.15,  3,     1.15, 1.15,
                                          3, 4.762, 1.15,  0.625, 0.625, 0.625};
    if (bv_is_remnant(accretor->type))
        return onto_remnant[s->type];
    return is_convective_giant(s->type) ? hurley(donor, s, accretor) : onto_star[s->type];
}

/* Giants follow Hjellming & Webbink (1987, ApJ 318, 794). */
static double neijssel(const bv_star *donor, const bv_structure *s, const bv_star_summary *accretor)
{
    static const double by_type[] = {1.717,    1.717,    3.825,    NAN,   3,     NAN,  NAN,
                                     HUGE_VAL, HUGE_VAL, HUGE_VAL, 0.628, 0.628, 0.628};
    (void)donor;
    (void)accretor;
    return is_convective_giant(s->type) ? 0.362 + 1 / (3 * greater(1 - s->core_mass / s->mass, 0))
                                        : by_type[s->type];
}

const bv_recipe bv_stability_recipes[] = {
    {{BV_NO_RECIPE, "what the response implies: hurley in equilibrium", "", ""},
     .critical_ratio = NULL},
    {{"hurley", "the ratios of BSE", HURLEY_2002, ""}, .critical_ratio = hurley},
    {{"claeys", "ratios that depend on whether the accretor is a remnant",
      "Claeys et al. 2014, A&A 563, A83", ""},
     .critical_ratio = claeys},
    {{"neijssel", "ratios from adiabatic exponents, with helium stars always stable",
      "Neijssel et al. 2019, MNRAS 490, 3740", ""},
     .critical_ratio = neijssel},
    BV_END_OF_RECIPES};

static double given_ratio(const bv_physics *physics, int type)
{
    _Static_assert(offsetof(bv_physics, critical_ratio_12) -
                           offsetof(bv_physics, critical_ratio_0) ==
                       BV_ONE_WHITE_DWARF * sizeof(double),
                   "there is a ratio for each type of donor, in order");
    return (
        (const double *)physics)[offsetof(bv_physics, critical_ratio_0) / sizeof(double) + type];
}

/* A white dwarf has no thermal response. */
bool bv_has_critical_mass_ratio(const bv_recipes *recipes, int type)
{
    return !recipes->is_thermal || bv_is_remnant(type) || recipes->stability->critical_ratio ||
           !isnan(given_ratio(&recipes->physics, type));
}

double bv_critical_mass_ratio(const bv_star *donor, const bv_structure *s,
                              const bv_star_summary *accretor)
{
    const bv_recipe *law = donor->recipes.stability;
    const double given = given_ratio(&donor->recipes.physics, (int)s->type);
    if (!isnan(given))
        return given;
    return (law->critical_ratio ? law->critical_ratio : hurley)(donor, s, accretor);
}
