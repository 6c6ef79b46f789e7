/* The first giant branch (type 3): HPT section 5.2. */
#include "stars/sse/fits.h"

/* Core growth per unit of light, in Msun / (Lsun Myr). */
static double hydrogen_shell_rate(double m)
{
    return exp(LN_10 * greater(-4.8, lesser(-5.7 + 0.8 * m, -4.1 + 0.14 * m)));
}

void bv_giant_branch_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    at->start_age = at->bgb_age;
    at->duration = 0;
    if (at->mass.value > z->giant_mass)
        return;
    at->ln_ignition_luminosity = bv_ln_ignition_luminosity(z, at->mass);
    at->ignition_core = bv_ignition_core(z, at->mass);
    const bv_shell_law law = bv_giant_shell_law(z, at->mass);
    at->shell =
        bv_burn_from_luminosity(&law, hydrogen_shell_rate(at->mass.value), at->bgb_luminosity.ln,
                                bv_ln_shell_core(&law, at->ln_ignition_luminosity));
    at->duration = at->shell.duration;
}

/* What a helium core that does not burn yet would be without its envelope (section 6.3). */
void bv_inert_helium_core(bv_fit *fit, double core_mass)
{
    if (fit->at->mass.value <= fit->z->flash_mass)
        bv_degenerate_core(fit, BV_HELIUM_WHITE_DWARF, core_mass);
    else
        fit->bare_core = bv_helium_dwarf(logged(core_mass), 0);
}

void bv_giant_branch(bv_fit *fit, bv_structure *s)
{
    const bv_landmarks *at = fit->at;
    const double ln_core = bv_burn_shell(fit, s);
    s->ln_radius = fit->ln_giant_radius = bv_ln_giant_radius(fit->z, fit->mass, s->ln_luminosity);
    /* Only a degenerate core obeys the shell's law; any other barely grows (equation 45). */
    s->core_mass = at->mass.value <= fit->z->flash_mass
                       ? exp(ln_core)
                       : mix(at->bgb_core, at->ignition_core, fit->tau);
    bv_inert_helium_core(fit, s->core_mass);
}
