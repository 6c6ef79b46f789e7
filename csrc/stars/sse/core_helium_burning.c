/* Core helium burning (type 4): HPT section 5.3. Stars up to M_HeF spend it all on a blue loop,
 * from the horizontal branch; those up to M_FGB descend the giant branch first; the rest loop
 * first, and end as red supergiants. */
#include "stars/sse/fits.h"

/* Stars heavier than this ignite helium at the smallest radius of their loop (equation 50). */
#define BLUE_IGNITION_MASS 12.0

/* A shorter loop is none. */
#define MIN_BLUE_SHARE 1e-10

/* The luminosity rises as s^xi with xi down to 0.4, so with an infinite slope at s = 0. Below this
 * s it rises linearly instead, which lets an integrator start. */
#define LINEAR_START 1e-8

/* ---- Landmarks ---- */

/* Equation 51: the faintest that a star above M_HeF gets. */
static double ln_min_luminosity(const bv_metallicity *z, bv_logged m)
{
    return bv_ln_ignition_luminosity(z, m) +
           log((z->b14 + z->helium_burning.min_luminosity_c * power(m, z->b15 + 0.1)) /
               (z->b16 + power(m, z->b15)));
}

/* Equation 55: the smallest radius of the loop. */
static double ln_min_radius(const bv_metallicity *z, bv_logged m)
{
    const double steep = power(m, z->b28);
    return log((z->b24 * m.value + pow(z->b25 * m.value, z->b26) * steep) / (z->b27 + steep));
}

/* Equations 52 to 54: the zero-age horizontal branch. It ends at M_HeF, past which the fit has a
 * pole, so a star that has accreted more keeps the luminosity of that end. */
static bv_surface horizontal_branch(const bv_metallicity *z, bv_logged m, double core)
{
    const double mass = lesser(m.value, z->flash_mass);
    const bv_logged envelope = logged(greater(1e-12, (mass - core) / (z->flash_mass - core)));
    const bv_surface bare = bv_helium_dwarf(logged(core), 0);
    const double bare_luminosity = exp(bare.ln_luminosity);
    const double join = z->b18 / (z->helium_burning.min_luminosity_at_flash - bare_luminosity) - 1;
    const double ln_luminosity =
        log(bare_luminosity + (1 + z->b20) * z->b18 * power(envelope, z->b19) /
                                  ((1 + z->b20 * power(envelope, 1.647903)) *
                                   (1 + join * exp(15 * (mass - z->flash_mass)))));
    const double giant_share =
        (1 + z->b21) * power(envelope, z->b22) / (1 + z->b21 * power(envelope, z->b23));
    const double giant_radius = exp(bv_ln_giant_radius(z, m, ln_luminosity));
    return (bv_surface){ln_luminosity, log(mix(exp(bare.ln_radius), giant_radius, giant_share))};
}

/* Equation 57. */
static double heavy_lifetime(const bv_metallicity *z, const bv_landmarks *at)
{
    const double m5 = fifth(at->mass.value);
    return at->bgb_age * (z->b41 * power(at->mass, z->b42) + z->b43 * m5) / (z->b44 + m5);
}

static double lifetime(const bv_metallicity *z, const bv_landmarks *at)
{
    const double below_flash = z->flash_mass - at->mass.value;
    if (below_flash < 0)
        return heavy_lifetime(z, at);
    const double bareness = pow(below_flash / (z->flash_mass - at->ignition_core), z->b40);
    return mix(z->b39, bv_helium_lifetime(at->ignition_core), lesser(bareness, 1)) *
           (1 + z->helium_burning.lifetime_join * exp(-15 * below_flash));
}

/* Equation 58. */
static double blue_weight(const bv_metallicity *z, bv_logged m)
{
    const double ln_red_radius = bv_ln_agb_radius(z, m, bv_ln_ignition_luminosity(z, m));
    return power(m, z->b48) *
           pow(greater(1e-12, 1 - exp(ln_min_radius(z, m) - ln_red_radius)), z->b49);
}

static double blue_share(const bv_metallicity *z, bv_logged m)
{
    if (m.value <= z->flash_mass)
        return 1;
    if (m.value > z->giant_mass)
        return z->b47 * blue_weight(z, m) / z->helium_burning.blue_weight_at_giant_mass;
    const bv_logged ratio = logged(m.value / z->giant_mass);
    const bv_logged lowest = logged(z->flash_mass / z->giant_mass);
    const double exponent = 0.4805428;
    return z->b45 * power(ratio, exponent) +
           (1 - z->b45 * power(lowest, exponent)) * pow(ratio.ln / lowest.ln, z->b46);
}

void bv_blue_loop_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    const double share = blue_share(z, at->mass);
    at->blue_share = share < MIN_BLUE_SHARE ? 0 : lesser(share, 1);
    at->ln_blue_radius = ln_min_radius(z, at->mass);
}

void bv_helium_burning_landmarks(const bv_metallicity *z, bv_landmarks *at)
{
    const bv_logged m = at->mass;
    if (m.value <= z->flash_mass)
        at->ln_blue_luminosity = horizontal_branch(z, m, at->ignition_core).ln_luminosity;
    else if (m.value <= z->giant_mass)
        at->ln_blue_luminosity = ln_min_luminosity(z, m);
    else
        at->ln_blue_luminosity = at->ln_ignition_luminosity;
    bv_blue_loop_landmarks(z, at);
    at->ln_bagb_luminosity = bv_ln_bagb_luminosity(z, m);
    at->bagb_core = bv_bagb_core(z, m);
    at->start_age += at->duration;
    at->duration = lifetime(z, at);
}

void bv_prepare_helium_burning(bv_metallicity *z)
{
    const bv_logged top = logged(z->giant_mass), m = logged(z->flash_mass);
    z->helium_burning.min_luminosity_c =
        z->b17 * power(top, -0.1) + (z->b16 * z->b17 - z->b14) * power(top, -z->b15 - 0.1);
    z->helium_burning.min_luminosity_at_flash = exp(ln_min_luminosity(z, m));
    z->helium_burning.blue_weight_at_giant_mass = blue_weight(z, top);
    const double ln_luminosity = horizontal_branch(z, m, bv_bgb_core(z, m, NULL)).ln_luminosity;
    z->helium_burning.ln_blue_shrinkage =
        ln_min_radius(z, m) - bv_ln_giant_radius(z, m, ln_luminosity);
    bv_landmarks at = {.mass = m};
    bv_main_sequence_ends(z, &at);
    z->helium_burning.lifetime_join = heavy_lifetime(z, &at) / z->b39 - 1;
}

/* ---- The loop: equations 59 to 65 ---- */

/* Logarithms of the radii at its start and its bluest point. */
typedef struct {
    double start, least;
} loop_radii;

/* For M > M_FGB: equation 50. */
static double ln_loop_start(const bv_fit *fit, double ln_least)
{
    const bv_landmarks *at = fit->at;
    if (at->mass.value > BLUE_IGNITION_MASS)
        return ln_least;
    const double redness =
        (at->mass.ln - log(BLUE_IGNITION_MASS)) / log(fit->z->giant_mass / BLUE_IGNITION_MASS);
    return mix(ln_least, bv_ln_giant_radius(fit->z, fit->mass, at->ln_ignition_luminosity),
               redness);
}

/* Where the gap of a star above M_FGB ends. */
double bv_ln_ignition_radius(const bv_fit *fit)
{
    const bv_landmarks *at = fit->at;
    if (at->blue_share > 0 && at->mass.value <= BLUE_IGNITION_MASS)
        return ln_loop_start(fit, at->ln_blue_radius);
    const double ln_red = bv_ln_agb_radius(fit->z, fit->mass, at->ln_ignition_luminosity);
    return at->blue_share > 0 ? lesser(at->ln_blue_radius, ln_red) : ln_red;
}

/* The share of its way to the base of the AGB that the logarithm of the luminosity has gone. */
static double brightening(loop_radii radii, double s)
{
    const double xi = clip(exp(radii.least - radii.start), 0.4, 2.5);
    return s * exp((xi - 1) * log(s + LINEAR_START));
}

static double ln_loop_luminosity(const bv_fit *fit, loop_radii radii, double s)
{
    return mix(fit->at->ln_blue_luminosity, fit->at->ln_bagb_luminosity, brightening(radii, s));
}

/* Sets the radius at the share `along` of a loop that leaves a giant of radius `ln_giant`. */
static void follow_loop(bv_fit *fit, loop_radii radii, double ln_giant, double ln_end, double along,
                        bv_structure *s)
{
    const double ln_least = lesser(radii.least, radii.start);
    const double swing =
        mix(-cbrt(radii.start - ln_least), cbrt(greater(0, ln_end - ln_least)), along);
    s->ln_radius = ln_least + cube(fabs(swing));
    /* Past the end of the loop, the line could reach zero. */
    fit->ln_giant_radius = ln_giant + log(greater(1e-3, mix(1, exp(ln_end - ln_giant), along)));
}

/* M <= M_FGB. */
static void late_loop(bv_fit *fit, bv_structure *s)
{
    const bv_metallicity *z = fit->z;
    const bv_landmarks *at = fit->at;
    const double start = 1 - at->blue_share;
    if (fit->state->phase == FIRST_PART && start > 0) {
        const double left = greater(1 - fit->tau / start, 1 - MAX_PROGRESS);
        s->ln_luminosity = mix(at->ln_blue_luminosity, at->ln_ignition_luminosity, cube(left));
        s->ln_radius = fit->ln_giant_radius = bv_ln_giant_radius(z, fit->mass, s->ln_luminosity);
        if (start < 1)
            s->boundary[BV_BOUNDARY_PHASE_END] = start - fit->state->progress;
        return;
    }
    const double along = clip((fit->tau - start) / at->blue_share, 0, MAX_PROGRESS);
    const double ln_giant = bv_ln_giant_radius(z, fit->mass, at->ln_blue_luminosity);
    loop_radii radii;
    if (at->mass.value <= z->flash_mass) {
        radii.start = horizontal_branch(z, fit->mass, s->core_mass).ln_radius;
        radii.least =
            ln_giant + z->helium_burning.ln_blue_shrinkage * at->mass.value / z->flash_mass;
    } else {
        radii = (loop_radii){ln_giant, ln_min_radius(z, fit->mass)};
    }
    s->ln_luminosity = ln_loop_luminosity(fit, radii, along);
    follow_loop(fit, radii, ln_giant, bv_ln_agb_radius(z, fit->mass, at->ln_bagb_luminosity), along,
                s);
}

/* M > M_FGB. */
static void early_loop(bv_fit *fit, bv_structure *s)
{
    const bv_metallicity *z = fit->z;
    const bv_landmarks *at = fit->at;
    const double ln_least =
        lesser(at->ln_blue_radius, bv_ln_agb_radius(z, fit->mass, at->ln_ignition_luminosity));
    const loop_radii radii = {ln_loop_start(fit, ln_least), ln_least};
    s->ln_luminosity = ln_loop_luminosity(fit, radii, fit->tau);
    if (fit->state->phase == SECOND_PART || at->blue_share == 0) {
        s->ln_radius = fit->ln_giant_radius = bv_ln_agb_radius(z, fit->mass, s->ln_luminosity);
        return;
    }
    follow_loop(fit, radii, bv_ln_giant_radius(z, fit->mass, at->ln_ignition_luminosity),
                bv_ln_agb_radius(z, fit->mass, ln_loop_luminosity(fit, radii, at->blue_share)),
                lesser(fit->tau / at->blue_share, MAX_PROGRESS), s);
    if (at->blue_share < 1)
        s->boundary[BV_BOUNDARY_PHASE_END] = at->blue_share - fit->state->progress;
}

void bv_core_helium_burning(bv_fit *fit, bv_structure *s)
{
    s->core_mass = mix(fit->at->ignition_core, fit->at->bagb_core, fit->tau); /* equation 67 */
    if (fit->at->mass.value <= fit->z->giant_mass)
        late_loop(fit, s);
    else
        early_loop(fit, s);
    fit->bare_core = bv_helium_dwarf(logged(s->core_mass), fit->tau);
}
