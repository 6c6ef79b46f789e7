/* The main sequence (types 0 and 1): HPT section 5.1, from the ZAMS of Tout et al. (1996, MNRAS
 * 281, 257). */
#include "stars/sse/fits.h"

/* The hook takes the last hundredth of the time up to `hook_age`. */
#define HOOK_SHARE 0.01

/* The radius has a term in tau^40, and the hook is short: neither is continued far. */
#define MAX_TAU 1.05
#define MAX_HOOK_OVERSHOOT 1.0

/* Over this range of mass the two fits to the radius at the TMS are joined. */
#define TMS_RADIUS_JOIN 0.1

/* ---- Its two ends ---- */

/* Tout et al. (1996), equations 1 and 2. */
static void zero_age(const bv_metallicity *z, bv_landmarks *at)
{
    const double m = at->mass.value, root = sqrt(m);
    const double m2 = m * m, m3 = m2 * m, m5 = m3 * m2, m6 = m3 * m3, m8 = m5 * m3;
    const double m11 = m8 * m3, m18 = m6 * m6 * m6, m19 = m18 * m;
    at->ln_zams_luminosity =
        log((z->l1 * m5 * root + z->l2 * m11) /
            (z->l3 + m3 + z->l4 * m5 + z->l5 * m6 * m + z->l6 * m8 + z->l7 * m8 * m * root));
    at->ln_zams_radius =
        log(((z->r1 * m2 + z->r2 * m6 + z->r5 * m19) * root + z->r3 * m11 + z->r4 * m19) /
            (z->r6 + z->r7 * m2 + (z->r8 * m8 + m18 + z->r9 * m19) * root));
}

/* Equations 4 to 7. */
static void lifetimes(const bv_metallicity *z, bv_landmarks *at)
{
    const double m = at->mass.value, m2 = m * m, m5 = fifth(m), m7 = m5 * m2;
    at->bgb_age = (z->a1 + z->a2 * m2 * m2 + z->a3 * m5 * sqrt(m) + m7) / (z->a4 * m2 + z->a5 * m7);
    const double percent_after_hook =
        greater(z->a6 * power(at->mass, -z->a7), z->a8 + z->a9 * power(at->mass, -z->a10));
    const double hook_share = greater(0.5, 1 - 0.01 * percent_after_hook);
    at->hook_age = hook_share * at->bgb_age;
    at->ms_lifetime = greater(hook_share, z->main_sequence.min_lifetime_share) * at->bgb_age;
}

/* Equation 8. */
static double tms_luminosity(const bv_metallicity *z, bv_logged m)
{
    const double steep = power(m, z->a16);
    return (cube(m.value) * (z->a11 + z->a12 * m.value) + z->a13 * steep * power(m, 1.8)) /
           (z->a14 + z->a15 * fifth(m.value) + steep);
}

/* Equation 9a. */
static double light_tms_radius(const bv_metallicity *z, bv_logged m)
{
    return (z->a18 + z->a19 * power(m, z->a21)) / (z->a20 + power(m, z->a22));
}

/* Equation 9b. */
static double heavy_tms_radius(const bv_metallicity *z, bv_logged m)
{
    return (-0.08672073 * cube(m.value) +
            power(m, z->a26) * (z->a23 + z->a24 * m.value * sqrt(m.value))) /
           (z->a25 + fifth(m.value));
}

static double ln_tms_radius(const bv_metallicity *z, bv_logged m, double ln_zams_radius)
{
    if (m.value <= z->a17)
        return log(greater(1.5 * exp(ln_zams_radius), light_tms_radius(z, m)));
    if (m.value >= z->a17 + TMS_RADIUS_JOIN)
        return log(heavy_tms_radius(z, m));
    return log(mix(z->main_sequence.tms_radius_at_a17, z->main_sequence.tms_radius_past_a17,
                   (m.value - z->a17) / TMS_RADIUS_JOIN));
}

void bv_main_sequence_ends(const bv_metallicity *z, bv_landmarks *at)
{
    zero_age(z, at);
    lifetimes(z, at);
    at->ln_tms_luminosity = log(tms_luminosity(z, at->mass));
    at->ln_tms_radius = ln_tms_radius(z, at->mass, at->ln_zams_radius);
    at->bgb_luminosity = bv_bgb_luminosity(z, at->mass, NULL);
    at->start_age = 0;
    at->duration = at->ms_lifetime;
}

/* ---- The shape of the track between them, in dex ---- */

/* Equation 16. */
static double heavy_hook_l(const bv_metallicity *z, bv_logged m)
{
    return lesser(z->a34 * power(m, -z->a35), z->a36 * power(m, -z->a37));
}

static double hook_l(const bv_metallicity *z, bv_logged m)
{
    if (m.value <= z->hook_mass)
        return 0;
    if (m.value >= z->a33)
        return heavy_hook_l(z, m);
    return z->main_sequence.hook_l_at_a33 *
           pow((m.value - z->hook_mass) / (z->a33 - z->hook_mass), 0.4);
}

/* Equation 17. */
static double heavy_hook_r(const bv_metallicity *z, bv_logged m)
{
    const double m3 = cube(m.value);
    return (z->a38 + z->a39 * m3 * sqrt(m.value)) / (z->a40 * m3 + power(m, z->a41)) - 1;
}

static double hook_r(const bv_metallicity *z, bv_logged m)
{
    if (m.value <= z->hook_mass)
        return 0;
    if (m.value <= z->a42)
        return z->a43 * sqrt((m.value - z->hook_mass) / (z->a42 - z->hook_mass));
    if (m.value >= 2)
        return heavy_hook_r(z, m);
    return mix(z->a43, z->main_sequence.hook_r_at_2,
               pow((m.value - z->a42) / (2 - z->a42), z->a44));
}

/* Equation 19. */
static double heavy_alpha_l(const bv_metallicity *z, bv_logged m)
{
    return (z->a45 + z->a46 * power(m, z->a48)) /
           (power(m, 0.4) * (1 + z->a47 * m.value * sqrt(m.value)));
}

static double alpha_l(const bv_metallicity *z, bv_logged m)
{
    if (m.value >= 2)
        return heavy_alpha_l(z, m);
    if (m.value < 0.7)
        return ramp(m.value, 0.5, z->a49, 0.7, 0.3);
    if (m.value < z->a52)
        return ramp(m.value, 0.7, 0.3, z->a52, z->a50);
    if (m.value < z->a53)
        return ramp(m.value, z->a52, z->a50, z->a53, z->a51);
    return ramp(m.value, z->a53, z->a51, 2, z->main_sequence.alpha_l_at_2);
}

/* Equation 20. */
static double light_beta_l(const bv_metallicity *z, bv_logged m)
{
    return greater(0, z->a54 - z->a55 * power(m, z->a56));
}

static double beta_l(const bv_metallicity *z, bv_logged m)
{
    if (m.value <= z->a57)
        return light_beta_l(z, m);
    const double fading = ramp(m.value, z->a57, z->main_sequence.beta_l_at_a57, z->a57 + 0.1, 0);
    return fading > 0 && light_beta_l(z, m) > 0 ? fading : 0;
}

/* Equation 21. */
static double middle_alpha_r(const bv_metallicity *z, bv_logged m)
{
    return z->a58 * power(m, z->a60) / (z->a59 + power(m, z->a61));
}

static double alpha_r(const bv_metallicity *z, bv_logged m)
{
    if (m.value < 0.65)
        return ramp(m.value, 0.5, z->a62, 0.65, z->a63);
    if (m.value < z->a68)
        return ramp(m.value, 0.65, z->a63, z->a68, z->a64);
    if (m.value < z->a66)
        return ramp(m.value, z->a68, z->a64, z->a66, z->main_sequence.alpha_r_at_a66);
    if (m.value <= z->a67)
        return middle_alpha_r(z, m);
    return z->main_sequence.alpha_r_at_a67 + z->a65 * (m.value - z->a67);
}

/* Equation 22. */
static double middle_beta_r(const bv_metallicity *z, bv_logged m)
{
    return z->a69 * cube(m.value) * sqrt(m.value) / (z->a70 + power(m, z->a71)) - 1;
}

static double beta_r(const bv_metallicity *z, bv_logged m)
{
    if (m.value < z->a74)
        return ramp(m.value, 1, 1.06, z->a74, z->a72) - 1;
    if (m.value < 2)
        return ramp(m.value, z->a74, z->a72 - 1, 2, z->main_sequence.beta_r_at_2);
    if (m.value <= 16)
        return middle_beta_r(z, m);
    return z->main_sequence.beta_r_at_16 + z->a73 * (m.value - 16);
}

/* Equation 23. */
static double light_gamma_r(const bv_metallicity *z, double m)
{
    return greater(0, z->a76 + z->a77 * pow(fabs(m - z->a78), z->a79));
}

static double gamma_r(const bv_metallicity *z, double m)
{
    const double at_1 = z->main_sequence.gamma_at_1;
    if (m <= 1)
        return light_gamma_r(z, m);
    if (m <= z->a75)
        return mix(at_1, z->a80, pow((m - 1) / (z->a75 - 1), z->a81));
    return ramp(m, z->a75, z->a75 > 1 ? z->a80 : at_1, z->a75 + 0.1, 0);
}

void bv_main_sequence_shape(const bv_metallicity *z, bv_landmarks *at)
{
    const bv_logged m = at->mass;
    at->shape.alpha_l = alpha_l(z, m);
    at->shape.beta_l = beta_l(z, m);
    at->shape.eta = z->Z > 0.0009 ? 10 : ramp(m.value, 1, 10, 1.1, 20); /* equation 18 */
    at->shape.hook_l = hook_l(z, m);
    at->shape.alpha_r = alpha_r(z, m);
    at->shape.beta_r = beta_r(z, m);
    at->shape.gamma = gamma_r(z, m.value);
    at->shape.hook_r = hook_r(z, m);
}

void bv_prepare_main_sequence(bv_metallicity *z)
{
    z->main_sequence.min_lifetime_share =
        greater(greater(0.95, 0.95 - (10.0 / 3) * (z->Z - 0.01)),
                lesser(0.99, 0.98 - (100.0 / 7) * (z->Z - 0.001)));
    z->main_sequence.ln_degenerate_radius = log(0.0258) + (5.0 / 3) * log(1 + z->hydrogen);
    z->main_sequence.tms_radius_at_a17 = light_tms_radius(z, logged(z->a17));
    z->main_sequence.tms_radius_past_a17 = heavy_tms_radius(z, logged(z->a17 + TMS_RADIUS_JOIN));
    z->main_sequence.alpha_l_at_2 = heavy_alpha_l(z, logged(2));
    z->main_sequence.beta_l_at_a57 = light_beta_l(z, logged(z->a57));
    z->main_sequence.hook_l_at_a33 = heavy_hook_l(z, logged(z->a33));
    z->main_sequence.hook_r_at_2 = heavy_hook_r(z, logged(2));
    z->main_sequence.alpha_r_at_a66 = middle_alpha_r(z, logged(z->a66));
    z->main_sequence.alpha_r_at_a67 = middle_alpha_r(z, logged(z->a67));
    z->main_sequence.beta_r_at_2 = middle_beta_r(z, logged(2));
    z->main_sequence.beta_r_at_16 = middle_beta_r(z, logged(16));
    z->main_sequence.gamma_at_1 = light_gamma_r(z, 1);
    if (z->a68 > z->a66) {
        z->a68 = z->a66;
        z->a64 = z->main_sequence.alpha_r_at_a66;
    }
}

/* ---- The star ---- */

/* Type 0 lies below this mass. */
double bv_convective_dwarf_mass(const bv_metallicity *z)
{
    return z->hook_mass - 0.3;
}

static void set_boundaries(const bv_fit *fit, bv_structure *s)
{
    const double progress = fit->state->progress;
    const double hook_end = fit->at->hook_age / fit->at->ms_lifetime;
    const double edges[] = {(1 - HOOK_SHARE) * hook_end, hook_end};
    const int phase = (int)fit->state->phase;
    if (phase < AFTER_HOOK)
        s->boundary[BV_BOUNDARY_PHASE_END] = edges[phase] - progress;
    if (phase > BEFORE_HOOK)
        s->boundary[BV_BOUNDARY_PHASE_START] = progress - edges[phase - 1] + HYSTERESIS;
    /* The two types overflow at different rates, which moves the mean of a donor's mass. */
    const double reluctance = 1e-5;
    const double excess = fit->mass.value / bv_convective_dwarf_mass(fit->z) - 1;
    s->boundary[BV_BOUNDARY_MASS] =
        s->type == BV_MAIN_SEQUENCE ? excess + HYSTERESIS : reluctance - excess;
}

/* Electron degeneracy holds up a light dwarf: by equation 24, or with a smooth join to the radius
 * of a cold brown dwarf. */
static double with_degeneracy(const bv_fit *fit, double ln_radius)
{
    const double ln_mass = fit->mass.ln;
    if (!fit->z->has_cold_dwarfs)
        return greater(ln_radius, fit->z->main_sequence.ln_degenerate_radius - ln_mass / 3);
    const double ln_cold = log(0.031) - ln_mass / 3 - log1p(exp(2 * (log(0.0025) - ln_mass) / 3));
    return greater(ln_radius, ln_cold) + log1p(exp(-8 * fabs(ln_radius - ln_cold))) / 8;
}

/* Equations 11 to 15. */
void bv_main_sequence(bv_fit *fit, bv_structure *s)
{
    const bv_landmarks *at = fit->at;
    const double tau = fit->tau = lesser(fit->tau, MAX_TAU);
    const double tau2 = square(tau), tau3 = cube(tau), tau10 = fifth(tau2);

    set_boundaries(fit, s);

    /* The hook's term builds up with `rise`, and the hook takes it away with `fall`. */
    double rise = 0, fall = 0;
    if (fit->state->phase != AFTER_HOOK)
        rise = tau * at->ms_lifetime / at->hook_age;
    if (fit->state->phase == IN_HOOK)
        fall = clip(1 + (rise - 1) / HOOK_SHARE, -MAX_HOOK_OVERSHOOT, 1 + MAX_HOOK_OVERSHOOT);

    const double tau_eta = at->shape.eta == 10 ? tau10 : pow(tau, at->shape.eta);
    s->ln_luminosity =
        mix(at->ln_zams_luminosity, at->ln_tms_luminosity, tau2) +
        LN_10 * (at->shape.alpha_l * (tau - tau2) + at->shape.beta_l * (tau_eta - tau2) -
                 at->shape.hook_l * (square(rise) - square(fall)));
    at = fit->at = fit->by_mass; /* the radius and the envelope go by the present mass */
    s->ln_radius = mix(at->ln_zams_radius, at->ln_tms_radius, tau3) +
                   LN_10 * (at->shape.alpha_r * (tau - tau3) + at->shape.beta_r * (tau10 - tau3) +
                            at->shape.gamma * (square(square(tau10)) - tau3) -
                            at->shape.hook_r * (cube(rise) - cube(fall)));
    if (s->type == BV_LOW_MASS_MAIN_SEQUENCE)
        s->ln_radius = with_degeneracy(fit, s->ln_radius);

    fit->ln_giant_radius = bv_ln_giant_radius(fit->z, fit->mass, at->bgb_luminosity.ln);
}
