/* What a white dwarf keeps of the hydrogen and the helium that it is fed. Rates are in Msun / Myr,
 * and x is the logarithm of a rate in Msun / yr. */
#include "recipes/recipes.h"

/* ---- Hurley, Tout & Pols (2002), section 2.6.6 ---- */

/* Novae throw off nearly all hydrogen below this rate. The step to keeping it all is spread over a
 * share NOVA_BLUR of that. */
#define STEADY_BURNING 0.103
#define KEPT_BY_NOVAE 1e-3
#define NOVA_BLUR 0.1

static bv_dwarf_gain hurley(const bv_structure *s, double hydrogen, double helium)
{
    (void)s;
    const double burns = smooth_step(0.5 + (hydrogen / STEADY_BURNING - 1) / NOVA_BLUR);
    return (bv_dwarf_gain){hydrogen * (KEPT_BY_NOVAE + (1 - KEPT_BY_NOVAE) * burns) + helium, 0};
}

/* ---- Nomoto et al. (2007), Piersanti et al. (2014), and Kato & Hachisu (2004) ---- */

/* Each step in these laws is spread over this range of x, as that of the novae above is. A dwarf
 * that a step would drive back across it then settles within that range. */
#define STEP_WIDTH 0.04

/* No dwarf burns so slow a supply of hydrogen steadily. */
#define SLOWEST_STEADY 5e-4

static double past(double x, double edge)
{
    return smooth_step(0.5 + (x - edge) / STEP_WIDTH);
}

static double x_of(double rate)
{
    return log10(rate / YEARS_PER_MYR);
}

static double rate_at(double x)
{
    return YEARS_PER_MYR * exp(LN_10 * x);
}

/* From `low` to `high`, flashes keep the share peak - bend (x - centre)^2. */
static const struct {
    double mass, low, high, peak, bend, centre;
} flashes[] = {{0.8, -6.5, -6.34, 1.02, 0.35, -6.1},    {0.9, -6.88, -6.05, 1.07, 0.35, -5.6},
               {1.0, -6.92, -5.93, 1.01, 0.35, -5.6},   {1.2, -7.06, -5.76, 1.01, 0.54, -5.6},
               {1.3, -7.35, -5.83, 1.03, 0.175, -5.35}, {1.35, -7.4, -6.05, 1.01, 0.115, -5.7}};

static double kept_in_row(int row, double x)
{
    const double linear_row = 1.2, linear_below = -5.95;
    const double within = lesser(x, flashes[row].high);
    double share = flashes[row].peak - flashes[row].bend * square(within - flashes[row].centre);
    if (flashes[row].mass == linear_row)
        share = mix(4.16 + 0.54 * within, share, past(x, linear_below));
    return past(x, flashes[row].low) * mix(clip(share, 0, 1), 1, past(x, flashes[row].high));
}

static double kept_by_flashes(double mass, double x)
{
    const int last = (int)(sizeof flashes / sizeof *flashes) - 1;
    int row = 0;
    while (row + 1 < last && mass > flashes[row + 1].mass)
        row++;
    return ramp(mass, flashes[row].mass, kept_in_row(row, x), flashes[row + 1].mass,
                kept_in_row(row + 1, x));
}

static bv_dwarf_gain gain_from_helium(double mass, double supply)
{
    if (!(supply > 0))
        return (bv_dwarf_gain){0, 0};
    const double x = x_of(supply), ignites = past(x, -8.313 + 1.018 * mass);
    const double piled = (1 - ignites) * supply;
    if (ignites == 0)
        return (bv_dwarf_gain){piled, piled};
    const double burnt = lesser(kept_by_flashes(mass, x) * supply, rate_at(-6.84 + 1.349 * mass));
    return (bv_dwarf_gain){piled + ignites * burnt, piled};
}

/* The ash of hydrogen that burns steadily is a supply of helium. The step to that joins the gains
 * on its two sides, since a part of the ash could pile up where the whole would not. The models
 * are of CO and ONe dwarfs. */
static bv_dwarf_gain nomoto(const bv_structure *s, double hydrogen, double helium)
{
    if (s->type == BV_HELIUM_WHITE_DWARF)
        return hurley(s, hydrogen, helium);
    const double mass = s->mass, least = -9.21757 + mass * (3.57320 - 1.21377 * mass);
    const double burns = hydrogen < SLOWEST_STEADY ? 0 : past(x_of(hydrogen), least);
    const bv_dwarf_gain with_novae = gain_from_helium(mass, helium);
    if (burns == 0)
        return with_novae;
    const double most = -8.33017 + mass * (2.88247 - 0.98023 * mass);
    const bv_dwarf_gain steady = gain_from_helium(mass, helium + lesser(hydrogen, rate_at(most)));
    return (bv_dwarf_gain){mix(with_novae.kept, steady.kept, burns),
                           mix(with_novae.piled_helium, steady.piled_helium, burns)};
}

const bv_recipe bv_white_dwarf_recipes[] = {
    {{"hurley", "novae below a fixed rate of hydrogen, a giant above another, and all helium",
      "Hurley, Tout & Pols 2002, MNRAS 329, 897", ""},
     .dwarf = {hurley, true, false}},
    {{"nomoto", "steady burning in a range that goes by the mass, helium flashes, and detonation",
      "Nomoto et al. 2007, ApJ 663, 1269; Kato & Hachisu 2004, ApJ 613, L129; Piersanti et al. "
      "2014, MNRAS 445, 3239; Ruiter et al. 2014, MNRAS 440, L101",
      ""},
     .dwarf = {nomoto, false, true}},
    BV_END_OF_RECIPES};
