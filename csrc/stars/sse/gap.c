/* The Hertzsprung gap (type 2): HPT section 5.1, equations 25 to 30, and section 7.1.
 *
 * M0 follows the mass, up to M_FGB, for as long as such a star would reach the giant branch with a
 * core no smaller than the present one. The core never falls: when mass loss would lower the fit,
 * `core_excess` grows from zero, and that is the sign to hold the core until the fit is back.
 * A star that entered the gap with an M0 above its mass keeps that. */
#include "stars/sse/fits.h"

/* The share of the core that its excess must reach. It is above what the brief swings of a rate of
 * overflow give, so that a core whose fit is nearly steady is not held and freed again and again.
 */
#define NOTABLE_EXCESS 1e-6

void bv_gap_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    const bv_logged m = at->mass;
    const double steep = fifth(m.value) * sqrt(sqrt(m.value)), bottom = 2.434 + 1.02 * steep;
    at->tms_core_share = (1.586 + steep) / bottom;
    at->tms_core_share_slope = 5.25 * steep * (1 - 1.02 * at->tms_core_share) / (m.value * bottom);
    if (m.value <= z->giant_mass) {
        at->bgb_core = bv_bgb_core(z, m, &at->bgb_core_slope);
    } else {
        /* There is no giant branch: helium ignition stands in for its base. */
        at->ln_ignition_luminosity = bv_ln_ignition_luminosity(z, m);
        at->bgb_luminosity =
            (bv_logged){exp(at->ln_ignition_luminosity), at->ln_ignition_luminosity};
        at->bgb_core = at->ignition_core = bv_ignition_core(z, m);
        at->bgb_core_slope = 0;
        bv_blue_loop_landmarks(z, at);
    }
    at->start_age = at->ms_lifetime;
    at->duration = at->bgb_age - at->ms_lifetime;
}

double bv_fitted_gap_core(const bv_landmarks *at, double tau)
{
    return mix(at->tms_core_share, 1, tau) * at->bgb_core;
}

/* Positive while M0 rightly follows the mass, or rightly does not. */
static double following_boundary(const bv_fit *fit, double core)
{
    const bv_metallicity *z = fit->z;
    const double past_giant_mass = fit->mass.value / z->giant_mass - 1;
    if (fit->state->phase == M0_FOLLOWS) {
        const double to_grow = fit->state->held_core_mass > 0 ? fit->at->bgb_core / core - 1 : 1;
        return lesser(-past_giant_mass, to_grow);
    }
    if (fit->at->mass.value > z->giant_mass || fit->state->phase == M0_KEPT)
        return 1;
    return greater(past_giant_mass, 1 - bv_bgb_core(z, fit->mass, NULL) / core) + HYSTERESIS;
}

static void set_core(const bv_fit *fit, bv_structure *s)
{
    const bv_landmarks *at = fit->at;
    const double fitted = bv_fitted_gap_core(at, fit->tau), held = fit->state->held_core_mass;
    if (held > 0) {
        s->core_mass = held;
        s->boundary[BV_BOUNDARY_HELD_CORE] = 1 - fitted / held;
    } else {
        s->core_mass = fitted + clip(fit->state->core_excess, 0, fitted);
        s->boundary[BV_BOUNDARY_HELD_CORE] = NOTABLE_EXCESS - fit->state->core_excess / fitted;
    }
    s->core_by_progress = (1 - at->tms_core_share) * at->bgb_core;
    s->core_by_mass = (1 - fit->tau) * at->tms_core_share_slope * at->bgb_core +
                      mix(at->tms_core_share, 1, fit->tau) * at->bgb_core_slope;
    s->boundary[BV_BOUNDARY_PHASE_START] = following_boundary(fit, s->core_mass);
}

void bv_gap(bv_fit *fit, bv_structure *s)
{
    const bv_landmarks *at = fit->at;
    fit->ln_giant_radius = bv_ln_giant_radius(fit->z, fit->mass, at->bgb_luminosity.ln);
    const double ln_end_radius =
        at->mass.value > fit->z->giant_mass ? bv_ln_ignition_radius(fit) : fit->ln_giant_radius;
    s->ln_luminosity = mix(at->ln_tms_luminosity, at->bgb_luminosity.ln, fit->tau);
    s->ln_radius = mix(at->ln_tms_radius, ln_end_radius, fit->tau);
    set_core(fit, s);
    bv_inert_helium_core(fit, s->core_mass);
}
