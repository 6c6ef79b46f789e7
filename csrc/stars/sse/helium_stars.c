/* Naked helium stars, on their main sequence (type 7) and after it (8 and 9): HPT section 6.1. */
#include "stars/sse/fits.h"

/* The radius in the helium gap grows as exp(k L). Its exponent is kept below overflow, and its
 * logarithm is continued only this far past the radius of a giant. */
#define MAX_SWELLING_EXPONENT 300.0
#define MAX_RADIUS_OVERSHOOT 1.0

/* Equation 79. */
double bv_helium_lifetime(double mass)
{
    const double m4 = square(square(mass)), m6 = m4 * square(mass);
    return (0.4129 + 18.81 * m4 + 1.853 * m6) / (m6 * sqrt(mass));
}

/* Equation 78, without its factor M^0.6. */
static double reduced_zams_radius(double m)
{
    const double m3 = cube(m);
    return 0.2391 * m3 * m / (m3 * (m + 0.162) + 0.0065);
}

/* Equations 77, 78 and 80 to 83, at the share tau of the main sequence. */
bv_surface bv_helium_dwarf(bv_logged m, double tau)
{
    const double m3 = cube(m.value), m6 = square(m3), m9 = m6 * m3;
    const double reduced_luminosity =
        15262 * m9 / (m9 + m6 * (29.54 * m.value * sqrt(m.value) + 31.18) + 0.0469);
    const double brightening = 1 + 0.45 * tau + greater(0, 0.85 - 0.08 * m.value) * square(tau);
    /* Past the end of the stage the swelling would fall through zero. */
    const double swelling =
        greater(0.5, 1 + greater(0, 0.4 - 0.22 / LN_10 * m.ln) * (tau - square(cube(tau))));
    return (bv_surface){1.25 * m.ln + log(reduced_luminosity * brightening),
                        0.6 * m.ln + log(reduced_zams_radius(m.value) * swelling)};
}

/* Equations 86 and 87. A star below the luminosity at which its main sequence ended is given at
 * least a tenth of the first term, which the second could otherwise cancel. */
double bv_ln_helium_gap_radius(bv_logged m, double ln_luminosity, double ln_tms_luminosity)
{
    const double k = 0.002 * square(m.value) * sqrt(m.value) / (2 + fifth(m.value));
    const double compact =
        reduced_zams_radius(m.value) * exp(0.6 * m.ln + 0.2 * (ln_luminosity - ln_tms_luminosity));
    const double now = lesser(k * exp(ln_luminosity), MAX_SWELLING_EXPONENT);
    const double before = lesser(k * exp(ln_tms_luminosity), MAX_SWELLING_EXPONENT);
    return log(greater(0.1 * compact, compact + 0.02 * (exp(now) - exp(before))));
}

/* Equation 88. */
double bv_ln_helium_giant_radius(double ln_luminosity)
{
    return log(0.08) + 0.75 * ln_luminosity;
}

/* Equation 89: the shell goes out before it has burnt the whole of a light star. */
double bv_max_helium_giant_core(double mass)
{
    return lesser(mass, 1.45 * mass - 0.31);
}

void bv_helium_main_sequence(bv_fit *fit, bv_structure *s)
{
    const bv_surface surface = bv_helium_dwarf(fit->mass, fit->tau);
    s->ln_luminosity = surface.ln_luminosity;
    /* It is never smaller than at zero age, which is what its envelope is measured against. */
    s->ln_radius = fit->ln_giant_radius = surface.ln_radius;
    s->boundary[BV_BOUNDARY_MASS] = fit->mass.value / fit->z->min_helium_mass - 1;
}

void bv_helium_giant_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    at->ln_helium_tms_luminosity = bv_helium_dwarf(at->mass, 1).ln_luminosity;
    at->helium_law = bv_helium_shell_law(at->mass.value);
    at->supernova_core = bv_supernova_core(z, at->mass.value);
    at->shell = bv_burn_from_luminosity(&at->helium_law, HELIUM_SHELL_RATE,
                                        at->ln_helium_tms_luminosity, log(at->supernova_core));
    at->start_age = bv_helium_lifetime(at->mass.value);
    at->duration = at->shell.duration;
}

/* Equation 85: the type is that of the smaller radius. */
void bv_helium_giant(bv_fit *fit, bv_structure *s)
{
    s->core_mass = s->co_core_mass = exp(bv_burn_shell(fit, s));
    fit->ln_giant_radius = bv_ln_helium_giant_radius(s->ln_luminosity);
    const double excess =
        bv_ln_helium_gap_radius(fit->mass, s->ln_luminosity, fit->at->ln_helium_tms_luminosity) -
        fit->ln_giant_radius;
    const bool giant = s->type == BV_HELIUM_GIANT;
    s->ln_radius = fit->ln_giant_radius + (giant ? 0 : lesser(excess, MAX_RADIUS_OVERSHOOT));
    s->boundary[BV_BOUNDARY_HELIUM_GIANT] = giant ? excess + HYSTERESIS : -excess;
    bv_degenerate_core(fit, BV_CO_WHITE_DWARF, s->core_mass);
}
