/* The inside of a star of which a table gives only the surface: the relations of envelope.c, with
 * the simple rules below for what they would take from the fitted evolution. */
#include "stars/sse/fits.h"
#include "stars/track/track.h"

/* Stellar models differ in the radius of a giant by about a fifth, so a star counts as one from
 * this share of the fitted radius. */
#define GIANT_RADIUS_SHARE 0.8

/* The lightest star behind the fits. */
#define LEAST_FITTED_MASS 0.1

/* An estimated core leaves at least a hundredth of the mass to the envelope. */
#define MAX_CORE_SHARE 0.99

/* From the luminosity where a shell's law holds, and otherwise the core at the nearest landmark. */
static double estimated_core(const bv_landmarks *at, bool degenerate, const bv_structure *s)
{
    if (bv_is_helium_giant(s->type))
        return exp(bv_ln_shell_core(&at->helium_law, s->ln_luminosity));
    if (s->type == BV_THERMALLY_PULSING_AGB || (s->type == BV_GIANT_BRANCH && degenerate))
        return exp(bv_ln_shell_core(&at->shell.law, s->ln_luminosity));
    if (!bv_is_hydrogen_giant(s->type))
        return 0;
    return s->type <= BV_GIANT_BRANCH ? at->bgb_core : at->bagb_core;
}

static double ln_giant_radius(const bv_fit *fit, const bv_structure *s)
{
    if (s->type <= BV_HERTZSPRUNG_GAP)
        return bv_ln_giant_radius(fit->z, fit->mass, fit->at->bgb_luminosity.ln);
    if (s->type == BV_HELIUM_MAIN_SEQUENCE)
        return s->ln_radius;
    return log(GIANT_RADIUS_SHARE) +
           (bv_is_helium_giant(s->type) ? bv_ln_helium_giant_radius(s->ln_luminosity)
                                        : bv_ln_giant_radius(fit->z, fit->mass, s->ln_luminosity));
}

void bv_estimate_interior(const bv_metallicity *z, bv_landmarks *cache, double initial_mass,
                          double core_mass, bv_structure *s)
{
    if (bv_is_remnant(s->type)) {
        bv_all_core(s);
        return;
    }
    /* Nothing is held through a step, so the envelope keeps to the one rule that has no jump. */
    const bv_star_state state = {.type = s->type, .convection = PARTLY_CONVECTIVE};
    const double m0 = bv_is_hydrogen_giant(s->type) ? initial_mass : s->mass;
    const bv_landmarks *at = bv_landmarks_of(z, cache, s->type, greater(m0, LEAST_FITTED_MASS));
    bv_fit fit = {.z = z, .at = at, .state = &state, .mass = logged(fitted_mass(s->mass))};
    s->ln_zams_radius = bv_is_hydrogen_rich(s->type) ? at->ln_zams_radius : 0;
    fit.ln_giant_radius = ln_giant_radius(&fit, s);

    /* The radius tells how far along the main sequence it is, so that a star that is still
     * contracting towards it has a deep envelope too. */
    if (s->type <= BV_MAIN_SEQUENCE)
        fit.tau = ramp(s->ln_radius, at->ln_zams_radius, 0, at->ln_tms_radius, 1);

    const bool co_core = s->type == BV_THERMALLY_PULSING_AGB || bv_is_helium_giant(s->type);
    const bool degenerate =
        co_core || (s->type <= BV_GIANT_BRANCH && at->mass.value <= z->flash_mass);
    /* A table's core is the helium core, which in a helium star is the whole star. */
    if (isnan(core_mass) || s->type >= BV_HELIUM_MAIN_SEQUENCE)
        s->core_mass = lesser(estimated_core(at, degenerate, s), MAX_CORE_SHARE * s->mass);
    else
        s->core_mass = clip(core_mass, 0, s->mass);
    s->co_core_mass = co_core ? s->core_mass : 0;
    if (s->core_mass > 0 && degenerate)
        bv_degenerate_core(&fit, BV_CO_WHITE_DWARF, s->core_mass);
    else if (s->core_mass > 0)
        fit.bare_core = bv_helium_dwarf(logged(s->core_mass), 0);
    bv_envelope(&fit, s);
}
