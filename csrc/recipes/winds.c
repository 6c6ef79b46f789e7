/* Stellar winds. `hurley` is Hurley, Pols & Tout (2000), section 7.1: the laws of cool_winds.c, and
 * an eruptive wind for luminous blue variables (LBVs). `vink` and `merritt` replace those for hot
 * stars and helium stars. Rates in this file are in Msun/yr, but for those of the recipes. */
#include "recipes/cool_winds.h"
#include "recipes/recipes.h"
#include "recipes/wind_jumps.h"

#define HOT_WIND_TEMPERATURE 12500.0
#define BISTABILITY_TEMPERATURE 25000.0
#define LBV_LUMINOSITY 6e5
#define LBV_RATE 1.5e-4

/* ---- Hurley, Pols & Tout ---- */

/* The logarithm of 1e-5 R sqrt(L), which is 1 at the limit of Humphreys & Davidson (1994). */
static double ln_lbv_extent(const bv_structure *s)
{
    return log(1e-5) + s->ln_radius + 0.5 * s->ln_luminosity;
}

static double eruptive_rate(const bv_structure *s)
{
    if (!bv_is_hydrogen_giant(s->type) || s->luminosity <= LBV_LUMINOSITY)
        return 0;
    return 0.1 * cube(greater(0, exp(ln_lbv_extent(s)) - 1)) * (s->luminosity / LBV_LUMINOSITY - 1);
}

static double hurley(const bv_star *star, const bv_structure *s)
{
    return YEARS_PER_MYR * (bv_cool_wind(star, s) + eruptive_rate(s));
}

/* ---- The fits of Vink, de Koter & Lamers (2001, A&A 369, 574) ---- */

/* Below the bistability jump. The wind ends at twice `half_speed` times the escape speed, and the
 * `offset` includes the term for the metallicity. */
static double below_bistability(const bv_structure *s, double offset, double half_speed)
{
    return exp(LN_10 * offset + 2.210 * (s->ln_luminosity - log(1e5)) -
               1.339 * (s->ln_mass - log(30)) - 1.601 * log(half_speed) +
               1.07 * (s->ln_temperature - log(20000)));
}

/* Above it, where the wind ends at 2.6 times the escape speed. */
static double above_bistability(const bv_structure *s, double offset)
{
    const double y = (s->ln_temperature - log(40000)) / LN_10;
    return exp(LN_10 * (offset + 0.933 * y - 10.92 * square(y)) +
               2.194 * (s->ln_luminosity - log(1e5)) - 1.313 * (s->ln_mass - log(30)) -
               1.226 * log(2.6 / 2));
}

/* ---- Belczynski et al. (2010) ---- */

enum { TEMPERATURE_ZONE = 1, LBV_ZONE, VINK_REGIMES };
enum { COOL, COOL_TO_WARM, WARM, WARM_TO_HOT, HOT };

static double warm_rate(const bv_star *star, const bv_structure *s)
{
    return below_bistability(s, -6.688 + 0.85 * star->z.zeta, 1.3 / 2);
}

static double hot_rate(const bv_star *star, const bv_structure *s)
{
    return above_bistability(s, -6.697 + 0.85 * star->z.zeta);
}

static double steady_rate(const bv_star *star, const bv_structure *s)
{
    switch (regime_of(star, TEMPERATURE_ZONE)) {
    case COOL:
        return bv_cool_wind(star, s);
    case COOL_TO_WARM:
        return blend(bv_cool_wind(star, s), warm_rate(star, s),
                     s->ln_temperature - log(HOT_WIND_TEMPERATURE));
    case WARM:
        return warm_rate(star, s);
    case WARM_TO_HOT:
        return blend(warm_rate(star, s), hot_rate(star, s),
                     s->ln_temperature - log(BISTABILITY_TEMPERATURE));
    default:
        return hot_rate(star, s);
    }
}

static double lbv_rate(const bv_star *star, const bv_structure *s)
{
    (void)star;
    (void)s;
    return LBV_RATE;
}

static double past_lbv_limit(const bv_structure *s)
{
    return lesser(s->ln_luminosity - log(LBV_LUMINOSITY), ln_lbv_extent(s));
}

/* Only a giant is an LBV. Another recipe may have left a dwarf in that zone. */
static double vink(const bv_star *star, const bv_structure *s)
{
    if (bv_is_helium_star(s->type))
        return YEARS_PER_MYR * (wolf_rayet_rate(s) * exp(0.86 * LN_10 * star->z.zeta));
    if (!bv_is_hydrogen_giant(s->type))
        return YEARS_PER_MYR * steady_rate(star, s);
    return YEARS_PER_MYR * across_jump(star, s, LBV_ZONE, past_lbv_limit(s), steady_rate, lbv_rate);
}

static void bound_vink(const bv_star *star, const bv_structure *s, double *values)
{
    if (bv_is_helium_star(s->type))
        return;
    if (bv_is_hydrogen_giant(s->type)) {
        bound_jump(star, LBV_ZONE, past_lbv_limit(s), values);
        if (regime_of(star, LBV_ZONE) == ABOVE_JUMP)
            return;
    }
    const double warm = log(HOT_WIND_TEMPERATURE), hot = log(BISTABILITY_TEMPERATURE);
    bound_zone(star, TEMPERATURE_ZONE, s->ln_temperature,
               (double[]){warm - BLEND, warm + BLEND, hot - BLEND, hot + BLEND}, HOT, values);
    if (regime_of(star, TEMPERATURE_ZONE) < WARM)
        bv_bound_cool_laws(star, s, values);
}

/* ---- Merritt et al. (2025) ---- */

enum { LINE_DRIVING = 1, FIRST_JUMP, SECOND_JUMP, MERRITT_REGIMES };

#define LINE_DRIVING_TEMPERATURE 8000.0
#define OPAQUE_WIND_TEMPERATURE 1e5 /* of a helium star */
#define LEAST_SUPERGIANT 8.0        /* Msun, at birth */

/* These laws take the Sun's Z to be 0.019. */
static double log_metallicity(const bv_star *star)
{
    return star->z.zeta + log10(0.02 / 0.019);
}

/* A star that has gained mass counts as if born with it. */
static double mass_at_birth(const bv_star *star, const bv_structure *s)
{
    return greater(star->state.birth_mass, s->initial_mass);
}

/* The choice goes by what is held through a step, so that it cannot jump within one. */
static bool is_supergiant(const bv_star *star, const bv_structure *s)
{
    return bv_is_hydrogen_giant(s->type) &&
           greater(star->state.birth_mass, star->state.initial_mass) >= LEAST_SUPERGIANT;
}

/* For red supergiants, Decin et al. (2024, A&A 681, A17). */
static double cool_merritt(const bv_star *star, const bv_structure *s)
{
    if (!is_supergiant(star, s))
        return bv_cool_wind(star, s);
    return exp(LN_10 * (-20.63 - 0.16 * mass_at_birth(star, s)) + 3.47 * s->ln_luminosity);
}

/* Vink & Sander (2021, MNRAS 504, 2051) have two jumps, which move with the density of the wind. */
static double past_jump_of(const bv_star *star, const bv_structure *s, int jump)
{
    const double coldest = 1; /* keeps the logarithm finite, far below any star of these laws */
    const double density =
        -14.94 + 7.931e-5 * s->luminosity / s->mass + 0.42 * log_metallicity(star);
    const double kelvin = 1000 * (jump == FIRST_JUMP ? 100 + 6 * density : 61.2 + 2.59 * density);
    return s->ln_temperature - log(greater(kelvin, coldest));
}

static double below_first_jump(const bv_star *star, const bv_structure *s)
{
    return below_bistability(s, -5.99 + 0.85 * log_metallicity(star), 0.35);
}

static double above_first_jump(const bv_star *star, const bv_structure *s)
{
    return below_bistability(s, -6.688 + 0.85 * log_metallicity(star), 0.65);
}

static double below_second_jump(const bv_star *star, const bv_structure *s)
{
    return across_jump(star, s, FIRST_JUMP, past_jump_of(star, s, FIRST_JUMP), below_first_jump,
                       above_first_jump);
}

static double above_second_jump(const bv_star *star, const bv_structure *s)
{
    return above_bistability(s, -6.697 + 0.42 * log_metallicity(star));
}

static double line_driven(const bv_star *star, const bv_structure *s)
{
    return across_jump(star, s, SECOND_JUMP, past_jump_of(star, s, SECOND_JUMP), below_second_jump,
                       above_second_jump);
}

/* Helium stars: Sander & Vink (2020, MNRAS 499, 873). */
static double thick_helium_wind(const bv_star *star, const bv_structure *s)
{
    const double z = log_metallicity(star), x = s->ln_luminosity / LN_10 - 5.06 + 0.87 * z;
    return x > 0 ? exp((1.4 + 0.32 * z) * log(x) + LN_10 * (0.75 * (x - 1) - 4.06 - 0.75 * z)) : 0;
}

/* Sander et al. (2023, A&A 670, A83). */
static double hot_helium_wind(const bv_star *star, const bv_structure *s)
{
    return thick_helium_wind(star, s) * exp(-6 * (s->ln_temperature - log(141000)));
}

/* Vink (2017, A&A 607, L8). */
static double thin_helium_wind(const bv_star *star, const bv_structure *s)
{
    return exp(LN_10 * (-13.3 + 0.61 * log_metallicity(star)) + 1.36 * s->ln_luminosity);
}

/* The jump that a star's type has at a fixed temperature. */
static double past_fixed_jump(const bv_structure *s)
{
    return s->ln_temperature - (bv_is_helium_star(s->type) ? log(OPAQUE_WIND_TEMPERATURE)
                                                           : log(LINE_DRIVING_TEMPERATURE));
}

static double merritt(const bv_star *star, const bv_structure *s)
{
    const double past = past_fixed_jump(s);
    if (bv_is_helium_star(s->type))
        return YEARS_PER_MYR *
               greater(thin_helium_wind(star, s), across_jump(star, s, LINE_DRIVING, past,
                                                              thick_helium_wind, hot_helium_wind));
    return YEARS_PER_MYR *
           (across_jump(star, s, LINE_DRIVING, past, cool_merritt, line_driven) + eruptive_rate(s));
}

static void bound_merritt(const bv_star *star, const bv_structure *s, double *values)
{
    bound_jump(star, LINE_DRIVING, past_fixed_jump(s), values);
    if (bv_is_helium_star(s->type))
        return;
    if (regime_of(star, LINE_DRIVING) != ABOVE_JUMP && !is_supergiant(star, s))
        bv_bound_cool_laws(star, s, values);
    if (regime_of(star, LINE_DRIVING) == BELOW_JUMP)
        return;
    bound_jump(star, SECOND_JUMP, past_jump_of(star, s, SECOND_JUMP), values);
    if (regime_of(star, SECOND_JUMP) != ABOVE_JUMP)
        bound_jump(star, FIRST_JUMP, past_jump_of(star, s, FIRST_JUMP), values);
}

const bv_recipe bv_wind_recipes[] = {
    [BV_WINDS_NONE] = {{BV_NO_RECIPE, "no winds", "", ""}, .wind = {.rate = NULL}},
    [BV_WINDS_VINK] = {{"vink", "line-driven winds of hot stars, and a fixed rate for LBVs",
                        "Belczynski et al. 2010, ApJ 714, 1217; Vink, de Koter & Lamers 2001, A&A "
                        "369, 574",
                        "reimers_eta"},
                       .wind = {vink, VINK_REGIMES, bound_vink, bv_strongest_cool_law}},
    [BV_WINDS_HURLEY] = {{"hurley", "the winds of SSE", "Hurley, Pols & Tout 2000, MNRAS 315, 543",
                          "reimers_eta"},
                         .wind = {hurley, 1, bv_bound_cool_laws, bv_strongest_cool_law}},
    {{"merritt", "weaker winds of hot stars, red supergiants and helium stars",
      "Merritt et al. 2025, arXiv:2507.17052; Vink & Sander 2021, MNRAS 504, 2051; Decin et al. "
      "2024, A&A 681, A17; Vink 2017, A&A 607, L8; Sander & Vink 2020, MNRAS 499, 873; Sander et "
      "al. 2023, A&A 670, A83",
      "reimers_eta"},
     .wind = {merritt, MERRITT_REGIMES, bound_merritt, bv_strongest_cool_law}},
    BV_END_OF_RECIPES};
