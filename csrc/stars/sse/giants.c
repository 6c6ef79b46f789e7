/* What the giant stages share: the luminosity and the core at the base of the giant branch (BGB),
 * at helium ignition and at the base of the AGB (BAGB), and a giant's radius. HPT sections 5.1 to
 * 5.4. A `slope` is a derivative by the mass, and may be null. */
#include "stars/sse/fits.h"

/* Below M_HeF, the AGB radius leaves its low-mass form over this range of mass. */
#define AGB_RADIUS_JOIN 0.2

/* Equation 44: a core that is not degenerate has Mc^4 = offset + CORE_SCALE^4 M^CORE_EXPONENT, and
 * at most MAX_CORE_SHARE of the core at the BAGB. */
#define CORE_SCALE 0.09796164
#define CORE_EXPONENT (4 * 1.350554)
#define MAX_CORE_SHARE 0.95

/* ---- Luminosities ---- */

/* Equation 10. The slope is that of the logarithm. */
bv_logged bv_bgb_luminosity(const bv_metallicity *z, bv_logged m, double *slope)
{
    const double c2 = 9.301992, c3 = 4.637345;
    const double top1 = z->a27 * power(m, z->a31), top2 = z->a28 * power(m, c2);
    const double bottom1 = z->a30 * power(m, c3), bottom2 = power(m, z->a32);
    const double top = top1 + top2, bottom = z->a29 + bottom1 + bottom2;
    if (slope)
        *slope = ((z->a31 * top1 + c2 * top2) / top - (c3 * bottom1 + z->a32 * bottom2) / bottom) /
                 m.value;
    return logged(top / bottom);
}

/* A power law for degenerate cores, which `join` bends to meet the heavier stars at M_HeF. */
static double ln_bent_power(const bv_metallicity *z, bv_logged m, double scale, double exponent,
                            double join)
{
    return exponent * m.ln + log(scale / (1 + join * exp(15 * (m.value - z->flash_mass))));
}

/* Equation 49. */
double bv_ln_ignition_luminosity(const bv_metallicity *z, bv_logged m)
{
    if (m.value < z->flash_mass)
        return ln_bent_power(z, m, z->b9, z->b10, z->giants.ignition_join);
    return log((z->b11 + z->b12 * power(m, 3.8)) / (z->b13 + square(m.value)));
}

/* Equation 56. */
double bv_ln_bagb_luminosity(const bv_metallicity *z, bv_logged m)
{
    if (m.value < z->flash_mass)
        return ln_bent_power(z, m, z->b29, z->b30, z->giants.bagb_join);
    return log((z->b31 + z->b32 * power(m, z->b33 + 1.8)) / (z->b34 + power(m, z->b33)));
}

/* ---- Cores ---- */

/* Equation 66. */
double bv_bagb_core(const bv_metallicity *z, bv_logged m)
{
    return sqrt(sqrt(z->b36 * power(m, z->b37) + z->b38));
}

static double core_growth(bv_logged m)
{
    return square(square(CORE_SCALE)) * power(m, CORE_EXPONENT);
}

static double heavy_core(const bv_metallicity *z, bv_logged m, double offset, double *slope)
{
    const double growth = core_growth(m), core = sqrt(sqrt(offset + growth));
    const double bagb = bv_bagb_core(z, m), limit = MAX_CORE_SHARE * bagb;
    if (slope && core <= limit)
        *slope = CORE_EXPONENT * growth / (4 * m.value * cube(core));
    else if (slope)
        *slope = limit * z->b37 * (1 - z->b38 / square(square(bagb))) / (4 * m.value);
    return lesser(core, limit);
}

double bv_bgb_core(const bv_metallicity *z, bv_logged m, double *slope)
{
    if (m.value > z->flash_mass)
        return heavy_core(z, m, z->giants.bgb_core_offset, slope);
    double luminosity_slope = 0;
    const bv_shell_law law = bv_giant_shell_law(z, m);
    const double ln_core = bv_ln_shell_core(&law, bv_bgb_luminosity(z, m, &luminosity_slope).ln);
    const double core = exp(ln_core);
    if (slope)
        *slope = core * bv_shell_core_slope(z, m.value, ln_core, luminosity_slope);
    return core;
}

double bv_ignition_core(const bv_metallicity *z, bv_logged m)
{
    if (m.value > z->flash_mass)
        return heavy_core(z, m, z->giants.ignition_core_offset, NULL);
    const bv_shell_law law = bv_giant_shell_law(z, m);
    return exp(bv_ln_shell_core(&law, bv_ln_ignition_luminosity(z, m)));
}

/* ---- Radii, of a star whose present mass is m ---- */

static double luminosity_factor(const bv_metallicity *z, double ln_luminosity, double exponent)
{
    return exp(z->b1 * ln_luminosity) + z->b2 * exp(exponent * ln_luminosity);
}

/* Equation 46. */
double bv_ln_giant_radius(const bv_metallicity *z, bv_logged m, double ln_luminosity)
{
    return lesser(z->giants.ln_b4 - z->b5 * m.ln, z->giants.ln_b6 - z->b7 * m.ln) +
           log(luminosity_factor(z, ln_luminosity, z->b3));
}

static double heavy_agb_scale(const bv_metallicity *z, bv_logged m)
{
    return lesser(z->b51 * power(m, -z->b52), z->b53 * power(m, -z->b54));
}

/* Equation 74. */
double bv_ln_agb_radius(const bv_metallicity *z, bv_logged m, double ln_luminosity)
{
    const double light = z->flash_mass - AGB_RADIUS_JOIN;
    const double scale = m.value >= z->flash_mass
                             ? heavy_agb_scale(z, m)
                             : ramp(m.value, light, z->b56 + z->b57 * lesser(m.value, light),
                                    z->flash_mass, z->giants.agb_scale_at_flash);
    const double exponent = z->b3 * ramp(m.value, light, 1, z->flash_mass, z->b55);
    return log(scale * luminosity_factor(z, ln_luminosity, exponent));
}

void bv_prepare_giants(bv_metallicity *z)
{
    const bv_logged m = logged(z->flash_mass);
    z->giants.ln_b4 = log(z->b4);
    z->giants.ln_b6 = log(z->b6);
    z->giants.agb_scale_at_flash = heavy_agb_scale(z, m);
    z->giants.ignition_join = z->b9 * exp(z->b10 * m.ln - bv_ln_ignition_luminosity(z, m)) - 1;
    z->giants.bagb_join = z->b29 * exp(z->b30 * m.ln - bv_ln_bagb_luminosity(z, m)) - 1;
    z->min_helium_mass = bv_ignition_core(z, m);
    z->giants.bgb_core_offset = square(square(bv_bgb_core(z, m, NULL))) - core_growth(m);
    z->giants.ignition_core_offset = square(square(z->min_helium_mass)) - core_growth(m);
}
