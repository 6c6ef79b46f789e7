/* The moment of inertia, and the mass and depth of the convective envelope. The inertia is that of
 * HPT section 7.2, with the fits to the envelope that their program SSE adds. Each quantity passes
 * from its value in a dwarf to that in a giant as the star nears the Hayashi track. */
#include "stars/sse/fits.h"

/* A degenerate core inside a giant is hot, and this much larger than a white dwarf. */
#define HOT_CORE_SWELLING 5.0

/* The fit for giants can fall to zero in a star that has lost most of its mass. */
#define MIN_GYRATION 1e-4

/* The convective zone is given as shares of the envelope's mass and depth. */
typedef struct {
    double gyration, mass, depth;
} envelope;

static double fourth_root(double x)
{
    return sqrt(sqrt(x));
}

static double giant_gyration(const bv_fit *fit, const bv_structure *s)
{
    const double log_m0 = fit->at->mass.ln / LN_10, log_m = fit->mass.ln / LN_10;
    const double at_bgb = lesser(0.15, lesser(0.147 + 0.03 * log_m0, 0.162 - 0.04 * log_m0));
    if (s->type < BV_GIANT_BRANCH || s->type == BV_HELIUM_MAIN_SEQUENCE || s->type == BV_HELIUM_GAP)
        return at_bgb;
    const double m15 = fit->mass.value * sqrt(fit->mass.value);
    if (s->type == BV_HELIUM_GIANT) {
        const double x = square(greater(0, s->luminosity / (3e4 * m15) - 0.5));
        return (at_bgb + 0.4 * x) / (1 + 0.4 * x);
    }
    const bv_logged bgb = fit->at->bgb_luminosity;
    const double faint = 0.208 + 0.125 * log_m - 0.035 * square(log_m);
    const double x = square((s->luminosity - bgb.value) * (1 + 0.1 * m15) / (1e4 * m15));
    const double y = (faint - 0.033 / LN_10 * bgb.ln) / at_bgb - 1;
    /* A stripped star far below its luminosity at the BGB could meet a pole here. */
    return (faint - 0.033 / LN_10 * s->ln_luminosity + 0.4 * x) /
           greater(0.5, 1 + y * bgb.value / s->luminosity + x);
}

static envelope giant_envelope(const bv_fit *fit, const bv_structure *s)
{
    /* The convection deepens from the BGB until the star is three times as bright. */
    double shallowness = s->type <= BV_HERTZSPRUNG_GAP ? 1 : 0;
    if (s->type == BV_GIANT_BRANCH) {
        const bv_logged bgb = fit->at->bgb_luminosity;
        const double deep = lesser(3, exp(fit->at->ln_ignition_luminosity - bgb.ln));
        shallowness = square(ramp(s->luminosity / bgb.value, 1, 1, deep, 0));
    }
    return (envelope){giant_gyration(fit, s), 1 - 0.5 * shallowness, 1 - 0.35 * shallowness};
}

/* Of an envelope without convection. */
static double radiative_gyration(const bv_fit *fit, const bv_structure *s)
{
    if (s->type >= BV_HELIUM_MAIN_SEQUENCE)
        return 0.08 * exp(bv_helium_dwarf(fit->mass, 0).ln_radius - s->ln_radius);
    const double log_m0 = fit->at->mass.ln / LN_10;
    const double at_zams = lesser(0.21, greater(0.09 - 0.27 * log_m0, 0.037 + 0.033 * log_m0)) -
                           0.055 * square(greater(0, log_m0 - 1.3));
    const double swelling = s->ln_radius - fit->at->ln_zams_radius;
    return (at_zams - 0.025) * exp(clip(5 * log_m0 - 2.5, -2.5, -1.5) * swelling) +
           0.025 * exp(-0.1 * swelling);
}

/* How near a star is to the Hayashi track: 1 on it, and 0 where its convection starts. Up to the
 * gap it goes by the ratio of temperatures; later, by the root of the ratio of radii. */
static double closeness(const bv_fit *fit, bv_stellar_type type, bv_surface surface)
{
    const double onset = clip(0.68 + 0.4 / LN_10 * fit->at->mass.ln, 0.68, 0.81);
    double ln_ratio = 0.5 * (surface.ln_radius - fit->ln_giant_radius);
    if (type <= BV_HERTZSPRUNG_GAP)
        ln_ratio += 0.25 * (fit->at->bgb_luminosity.ln - surface.ln_luminosity);
    return (exp(ln_ratio) - onset) / (1 - onset);
}

/* On the main sequence the envelope starts from its own value at zero age, and reaches `evolved`
 * only at the end. Up to a boundary, it is convective only if the star is cool now and then. */
static envelope main_sequence_envelope(const bv_fit *fit, double radiative, envelope evolved,
                                       double now, bv_structure *s)
{
    const bv_landmarks *at = fit->at;
    const double at_tms =
        closeness(fit, s->type, (bv_surface){at->ln_tms_luminosity, at->ln_tms_radius});
    const double coolness = lesser(now, at_tms);
    const double x = clip((0.1 - at->mass.ln / LN_10) / 0.55, 0, 1);
    const double aged = x > 0 ? pow(fit->tau, 2 + 8 * x) : square(fit->tau);
    envelope e = {mix(radiative, evolved.gyration, aged), 0, 0};
    if (fit->state->convection == RADIATIVE) {
        s->boundary[BV_BOUNDARY_MORE_CONVECTION] = -coolness;
        return e;
    }
    s->boundary[BV_BOUNDARY_LESS_CONVECTION] = coolness + HYSTERESIS;
    const double ratio = clip(now, 0, 1) / clip(at_tms, HYSTERESIS, 1);
    const double zams_mass = 0.18 * x + 0.82 * fifth(x);
    const double zams_depth = 0.4 * fourth_root(x) + 0.6 * square(fifth(x));
    e.mass = zams_mass + aged * (evolved.mass - zams_mass * fifth(ratio));
    e.depth = zams_depth + aged * (evolved.depth - zams_depth * ratio * fourth_root(ratio));
    return e;
}

static envelope envelope_of(const bv_fit *fit, bv_structure *s)
{
    const envelope giant = giant_envelope(fit, s);
    /* Below about 0.22 Msun the fit for giants falls under the radius of a dwarf, and takes 40% of
     * its inertia at once. That would detach a donor that responds, so its dwarfs stay dwarfs. */
    const bool stays_dwarf = fit->z->has_cold_dwarfs && s->type == BV_LOW_MASS_MAIN_SEQUENCE;
    const double excess = stays_dwarf ? -1 : s->ln_radius - fit->ln_giant_radius;
    if (s->type > BV_HERTZSPRUNG_GAP) {
        if (excess >= 0)
            return giant;
    } else if (fit->state->convection == GIANT_ENVELOPE) {
        /* The two rules do not meet at the giant's radius, so the choice is held. */
        s->boundary[BV_BOUNDARY_LESS_CONVECTION] = excess + HYSTERESIS;
        return giant;
    } else {
        s->boundary[BV_BOUNDARY_MORE_CONVECTION] = -excess;
    }
    const double near = closeness(fit, s->type, (bv_surface){s->ln_luminosity, s->ln_radius});
    const double u = clip(near, 0, 1), radiative = radiative_gyration(fit, s);
    const envelope partial = {mix(radiative, giant.gyration, cube(u)), giant.mass * fifth(u),
                              giant.depth * u * fourth_root(u)};
    if (s->type > BV_MAIN_SEQUENCE)
        return partial;
    return main_sequence_envelope(fit, radiative, partial, near, s);
}

void bv_envelope(const bv_fit *fit, bv_structure *s)
{
    if (s->core_mass > 0)
        s->core_radius = lesser(s->radius, (fit->degenerate_core ? HOT_CORE_SWELLING : 1) *
                                               exp(fit->bare_core.ln_radius));
    const envelope e = envelope_of(fit, s);
    const double mass = greater(0, s->mass - s->core_mass);
    s->gyration = greater(e.gyration, MIN_GYRATION);
    bv_find_inertia(s);
    s->convective_mass = clip(e.mass, 0, 1) * mass;
    s->convective_depth = clip(e.depth, 0, 1) * (s->radius - s->core_radius);
}
