/* A burning shell shines by the mass of the core below it, L = min(D Mc^p, B Mc^q), and feeds that
 * core at dMc/dt = A L: HPT section 5.2, equations 31 to 43. On a branch with exponent e,
 *
 *     (Mc / Mx)^(1 - e) = 1 - (e - 1) r (t - tx),
 *
 * where the branches cross at the core Mx and the time tx, and r = A L(Mx) / Mx. */
#include "stars/sse/fits.h"

/* The core diverges soon after a stage ends, so its logarithm is continued only by this much. */
#define MAX_CORE_OVERSHOOT 0.2

/* Between these masses the law changes from that of a degenerate core. */
#define DEGENERATE_LAW_END 2.0
#define HEAVY_LAW_START 2.5

static bv_shell_law law_of(double p, double ln_D, double q, double ln_B)
{
    const double ln_core = (ln_B - ln_D) / (p - q);
    return (bv_shell_law){p, q, ln_core, ln_D + p * ln_core};
}

static double steep_exponent(double m)
{
    return ramp(m, DEGENERATE_LAW_END, 6, HEAVY_LAW_START, 5);
}

static double log10_D(const bv_metallicity *z, double m)
{
    const double light = 5.37 + 0.135 * z->zeta;
    if (m < HEAVY_LAW_START)
        return ramp(m, DEGENERATE_LAW_END, light, HEAVY_LAW_START, 0.975 * light - 0.45);
    return greater(-1, greater(0.5 * light - 0.06 * m, 0.975 * light - 0.18 * m));
}

bv_shell_law bv_giant_shell_law(const bv_metallicity *z, bv_logged m)
{
    const double p = steep_exponent(m.value), B = greater(3e4, 500 + 1.75e4 * power(m, 0.6));
    return law_of(p, LN_10 * log10_D(z, m.value), p - 3, log(B));
}

/* Section 6.1, equation 84. */
bv_shell_law bv_helium_shell_law(double mass)
{
    return law_of(5, log(5.5e4 / (1 + 0.4 * square(square(mass)))), 3, log(4.1e4));
}

static double exponent_at(const bv_shell_law *law, double ln_core)
{
    return ln_core <= law->ln_crossing_core ? law->p : law->q;
}

double bv_ln_shell_luminosity(const bv_shell_law *law, double ln_core)
{
    return law->ln_crossing_luminosity +
           exponent_at(law, ln_core) * (ln_core - law->ln_crossing_core);
}

double bv_ln_shell_core(const bv_shell_law *law, double ln_luminosity)
{
    const double above = ln_luminosity - law->ln_crossing_luminosity;
    return law->ln_crossing_core + above / (above <= 0 ? law->p : law->q);
}

/* d ln Mc / dM on the steep branch of a giant below HEAVY_LAW_START, given d ln L / dM. */
double bv_shell_core_slope(const bv_metallicity *z, double mass, double ln_core,
                           double luminosity_slope)
{
    double slope = luminosity_slope;
    if (mass > DEGENERATE_LAW_END) {
        const double change_of_D = log10_D(z, HEAVY_LAW_START) - log10_D(z, DEGENERATE_LAW_END);
        const double change_of_p =
            steep_exponent(HEAVY_LAW_START) - steep_exponent(DEGENERATE_LAW_END);
        slope -=
            (LN_10 * change_of_D + change_of_p * ln_core) / (HEAVY_LAW_START - DEGENERATE_LAW_END);
    }
    return slope / steep_exponent(mass);
}

static double time_from_crossing(const bv_shell_burning *shell, double exponent, double ln_core)
{
    return (1 - exp((1 - exponent) * (ln_core - shell->law.ln_crossing_core))) /
           ((exponent - 1) * shell->crossing_rate);
}

double bv_time_of_core(const bv_shell_burning *shell, double ln_core)
{
    return shell->crossing_time +
           time_from_crossing(shell, exponent_at(&shell->law, ln_core), ln_core);
}

void bv_end_burning_at(bv_shell_burning *shell, double ln_final_core)
{
    shell->ln_final_core = ln_final_core;
    shell->duration = greater(NO_DURATION, bv_time_of_core(shell, ln_final_core));
}

static bv_shell_burning burn(const bv_shell_law *law, double fuel_rate, double exponent,
                             double ln_core, double ln_final_core)
{
    bv_shell_burning shell = {.law = *law};
    shell.crossing_rate = fuel_rate * exp(law->ln_crossing_luminosity - law->ln_crossing_core);
    shell.crossing_time = -time_from_crossing(&shell, exponent, ln_core);
    bv_end_burning_at(&shell, ln_final_core);
    return shell;
}

/* The clock is set on the steep branch even by a luminosity above the crossing (equation 40). */
bv_shell_burning bv_burn_from_luminosity(const bv_shell_law *law, double fuel_rate,
                                         double ln_luminosity, double ln_final_core)
{
    const double ln_core =
        law->ln_crossing_core + (ln_luminosity - law->ln_crossing_luminosity) / law->p;
    return burn(law, fuel_rate, law->p, ln_core, ln_final_core);
}

bv_shell_burning bv_burn_from_core(const bv_shell_law *law, double fuel_rate, double ln_core,
                                   double ln_final_core)
{
    return burn(law, fuel_rate, exponent_at(law, ln_core), ln_core, ln_final_core);
}

/* Infinite once the branch has diverged. */
static double ln_core_at(const bv_shell_burning *shell, double exponent, double time)
{
    const double base = 1 - (exponent - 1) * shell->crossing_rate * (time - shell->crossing_time);
    return base > 0 ? shell->law.ln_crossing_core + log(base) / (1 - exponent) : HUGE_VAL;
}

double bv_ln_first_core(const bv_shell_burning *shell)
{
    return ln_core_at(shell, shell->crossing_time > 0 ? shell->law.p : shell->law.q, 0);
}

/* Sets the luminosity, on the branch that the phase holds. Returns the logarithm of the core. */
double bv_burn_shell(const bv_fit *fit, bv_structure *s)
{
    const bv_shell_burning *shell = &fit->at->shell;
    const bool below = fit->state->phase == BELOW_CROSSING;
    const double exponent = below ? shell->law.p : shell->law.q;
    const double ln_core = lesser(ln_core_at(shell, exponent, fit->tau * shell->duration),
                                  shell->ln_final_core + MAX_CORE_OVERSHOOT);
    s->ln_luminosity =
        shell->law.ln_crossing_luminosity + exponent * (ln_core - shell->law.ln_crossing_core);
    if (below && shell->crossing_time < shell->duration)
        s->boundary[BV_BOUNDARY_PHASE_END] =
            shell->crossing_time / shell->duration - fit->state->progress;
    return ln_core;
}
