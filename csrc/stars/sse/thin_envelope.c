/* As its envelope runs out, a giant shrinks to what its bare core would be: HPT section 6.3. */
#include "stars/sse/fits.h"

/* The rule for thin envelopes is continued up to this thickness. */
#define MAX_THICKNESS 1.5

/* Equations 97 and 98. */
static double thickness(const bv_structure *s)
{
    if (bv_is_helium_giant(s->type))
        return 5 * (1 - s->core_mass / greater(bv_max_helium_giant_core(s->mass), 1e-3));
    return (1 - s->core_mass / s->mass) * clip(exp(0.5 * (log(7e4) - s->ln_luminosity)), 1.2, 5);
}

/* Equations 101 to 104: it falls from 1 to 0 as mu passes `scale`. */
static double giant_share(double mu, double scale, double mass)
{
    const double b3 = cube(scale * greater(1, 2.5 / mass));
    return (1 + b3) * cube(mu) / (b3 + cube(mu));
}

/* Equations 99, 100 and 105. */
static void shrink(const bv_fit *fit, bv_structure *s)
{
    const bv_surface core = fit->bare_core;
    const double mu = clip(s->thickness, 0, MAX_THICKNESS), mass = fit->mass.value;
    const double extent = s->ln_radius - core.ln_radius;
    s->ln_luminosity = mix(core.ln_luminosity, s->ln_luminosity, giant_share(mu, 0.002, mass));
    s->ln_radius = core.ln_radius;
    if (extent > 0 && mu > 0)
        s->ln_radius +=
            extent * giant_share(mu, 0.006, mass) * exp(lesser(1, 0.1 * log(mu) / extent));
}

void bv_thin_envelope(const bv_fit *fit, bv_structure *s)
{
    const double max_core =
        bv_is_helium_giant(s->type) ? bv_max_helium_giant_core(s->mass) : s->mass;
    s->boundary[BV_BOUNDARY_MASS] = max_core / s->core_mass - 1;
    s->thickness = thickness(s);
    if (fit->state->thin_envelope == 0) {
        s->boundary[BV_BOUNDARY_THIN_ENVELOPE] = s->thickness - 1;
        return;
    }
    s->boundary[BV_BOUNDARY_THIN_ENVELOPE] = 1 - s->thickness + HYSTERESIS;
    shrink(fit, s);
}
