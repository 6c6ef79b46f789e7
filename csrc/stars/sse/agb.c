/* The asymptotic giant branch, early (type 5) and thermally pulsing (type 6): HPT section 5.4. */
#include "stars/sse/fits.h"

/* Core growth per unit of light, in Msun / (Lsun Myr), when both shells burn. */
#define DOUBLE_SHELL_RATE 1.27e-5

/* However heavy it starts, the CO core grows by this factor before it collapses. */
#define MIN_CO_CORE_GROWTH 1.05

/* Equation 69: the helium core after the second dredge-up. */
static double du_core(double bagb_core)
{
    return bagb_core >= 0.8 && bagb_core < 2.25 ? 0.44 * bagb_core + 0.448 : bagb_core;
}

void bv_early_agb_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    const bv_shell_law law = bv_giant_shell_law(z, at->mass);
    at->du_core = du_core(at->bagb_core);
    const double ln_du_core = log(at->du_core);
    at->shell =
        bv_burn_from_luminosity(&law, HELIUM_SHELL_RATE, at->ln_bagb_luminosity, ln_du_core);
    at->supernova_core = greater(bv_supernova_core(z, at->bagb_core),
                                 MIN_CO_CORE_GROWTH * exp(bv_ln_first_core(&at->shell)));
    if (at->supernova_core < at->du_core)
        bv_end_burning_at(&at->shell, log(at->supernova_core));

    /* The third dredge-up takes back a share of what the shells add (equation 73), so the core that
     * sets the luminosity outgrows the true one. */
    at->dredge_up_share = lesser(0.9, 0.3 + 0.001 * fifth(at->mass.value));
    const double growth = greater(0, at->supernova_core - at->du_core) / (1 - at->dredge_up_share);
    at->pulses = bv_burn_from_core(&law, DOUBLE_SHELL_RATE, ln_du_core, log(at->du_core + growth));

    /* In the heaviest metal-poor stars the CO core starts above Mc_DU. They have no early AGB, and
     * the clock of the pulses has been running since the time at which the fit passed Mc_DU. */
    at->pulses.crossing_time += lesser(0, bv_time_of_core(&at->shell, ln_du_core));
    bv_end_burning_at(&at->pulses, at->pulses.ln_final_core);

    at->ln_helium_tms_luminosity = bv_helium_dwarf(logged(at->bagb_core), 1).ln_luminosity;
    at->helium_law = bv_helium_shell_law(at->bagb_core);
    at->start_age += at->duration;
    at->duration = at->shell.duration;
}

void bv_pulsing_agb_landmarks(bv_landmarks *at)
{
    at->shell = at->pulses;
    at->start_age += at->duration;
    at->duration = at->shell.duration;
}

/* The core as a helium star (section 6.3). It passes from the end of its main sequence to its
 * shell's luminosity in the first third of the time that the star has on the AGB. */
static bv_surface helium_star_within(const bv_fit *fit, double ln_co_core)
{
    const bv_landmarks *at = fit->at;
    const double pulsing = clip(bv_time_of_core(&at->pulses, fit->mass.ln), 0, at->pulses.duration);
    const double share = fit->tau * at->duration / (at->duration + pulsing);
    const double ln_luminosity =
        mix(at->ln_helium_tms_luminosity, bv_ln_shell_luminosity(&at->helium_law, ln_co_core),
            lesser(1, 3 * share));
    const double ln_gap_radius =
        bv_ln_helium_gap_radius(logged(at->bagb_core), ln_luminosity, at->ln_helium_tms_luminosity);
    return (bv_surface){ln_luminosity,
                        lesser(ln_gap_radius, bv_ln_helium_giant_radius(ln_luminosity))};
}

void bv_early_agb(bv_fit *fit, bv_structure *s)
{
    const double ln_co_core = bv_burn_shell(fit, s);
    s->ln_radius = fit->ln_giant_radius = bv_ln_agb_radius(fit->z, fit->mass, s->ln_luminosity);
    s->core_mass = fit->at->bagb_core;
    s->co_core_mass = exp(ln_co_core);
    fit->bare_core = helium_star_within(fit, ln_co_core);
}

void bv_pulsing_agb(bv_fit *fit, bv_structure *s)
{
    const double undredged_core = exp(bv_burn_shell(fit, s));
    s->ln_radius = fit->ln_giant_radius = bv_ln_agb_radius(fit->z, fit->mass, s->ln_luminosity);
    s->core_mass = s->co_core_mass =
        mix(undredged_core, fit->at->du_core, fit->at->dredge_up_share);
    bv_degenerate_core(fit, BV_CO_WHITE_DWARF, s->core_mass);
}
