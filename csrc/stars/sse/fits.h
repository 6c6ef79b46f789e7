/* What the files of the stellar fits share. "HPT" in their comments is Hurley,
 * Pols & Tout (2000, MNRAS 315, 543), whose fits have here the numerical values that the authors'
 * program SSE uses. */
#ifndef BINEVO_STARS_FITS_H
#define BINEVO_STARS_FITS_H

#include <stddef.h>

#include "stars/arithmetic.h"
#include "stars/model.h"

/* The fits are continued to this progress, and are constant beyond. */
#define MAX_PROGRESS 1.2

/* A stage that the fits give no length gets this one, and is passed at once. */
#define NO_DURATION 1e-12

/* The values of `phase`, stage by stage, and of the other held fields. */
enum { BEFORE_HOOK, IN_HOOK, AFTER_HOOK };
enum { M0_FOLLOWS, M0_FIXED, M0_KEPT };
enum { BELOW_CROSSING, ABOVE_CROSSING };
enum { FIRST_PART, SECOND_PART };
enum { RADIATIVE, PARTLY_CONVECTIVE, GIANT_ENVELOPE };

static inline bv_logged logged(double x)
{
    return (bv_logged){x, log(x)};
}

static inline double power(bv_logged x, double exponent)
{
    return exp(exponent * x.ln);
}

/* A mass as the fits take it. Only a trial step reaches the floor. */
static inline double fitted_mass(double mass)
{
    return clip(mass, 1e-6, BV_MAX_STELLAR_MASS);
}

/* ---- Types ---- */

static inline bv_stellar_type type_of(const bv_star_state *state)
{
    return (bv_stellar_type)(int)state->type;
}

/* Whether M0 is the present mass (HPT section 7.1), plus any `kept_mass`. */
static inline bool m0_follows_mass(const bv_star_state *state)
{
    const bv_stellar_type type = type_of(state);
    return type <= BV_MAIN_SEQUENCE || type == BV_HELIUM_MAIN_SEQUENCE ||
           (type == BV_HERTZSPRUNG_GAP && state->phase == M0_FOLLOWS);
}

/* ---- One evaluation ---- */

/* Logarithms of a luminosity and a radius. */
typedef struct {
    double ln_luminosity, ln_radius;
} bv_surface;

typedef struct {
    const bv_metallicity *z;
    const bv_landmarks *at;
    const bv_star_state *state;
    const bv_landmarks *by_mass; /* of the present mass, where that is not M0; else `at` */
    bv_logged mass;              /* the present one, as the fits take it */
    double tau;                  /* the progress, kept within reach of the fits */

    /* Set by the stage. */
    double ln_giant_radius; /* of a giant with this luminosity */
    bv_surface bare_core;   /* its luminosity is needed only under a thin envelope */
    bool degenerate_core;
} bv_fit;

/* Each stage has a function that adds its landmarks to those of the stages before it, and one that
 * sets the star's surface, cores and boundaries. */

/* structure.c */
const bv_landmarks *bv_landmarks_of(const bv_metallicity *z, bv_landmarks *cache,
                                    bv_stellar_type type, double initial_mass);

/* The star in thermal equilibrium. It goes on smoothly a little past each boundary, and then
 * saturates: it is finite for any finite mass and variables. */
void bv_fitted_structure(const bv_metallicity *z, bv_landmarks *cache, const bv_star_state *state,
                         double mass, bv_structure *s);
void bv_sse_structure(bv_star *star, bv_structure *s);
int bv_sse_boundaries(const bv_star *star, const bv_structure *s, double *values);

/* Brings M0 up to date with the mass, where it follows that. */
void bv_update_initial_mass(bv_star_state *state, double mass);

/* A state at the start of a stage, with each regime at its first value. */
static inline bv_star_state bv_new_stage(bv_stellar_type type, double initial_mass, double progress)
{
    return (bv_star_state){.type = type,
                           .initial_mass = initial_mass,
                           .progress = progress,
                           .mass_range = BV_SUN_LIKE};
}

/* transitions.c */
bool bv_sse_state_is_valid(const bv_star_state *state);
bool bv_sse_transition(bv_star *star, bv_star_change *change);

/* birth.c */
const char *bv_sse_birth(bv_star *star, int type, double core_mass);

/* merger_products.c */
void bv_sse_merge(bv_star *host, bv_star *guest);

/* A helium star or a white dwarf that has gained hydrogen, as the giant that has it for a core. */
bv_star_state bv_giant_around(const bv_metallicity *z, const bv_star_state *state,
                              const bv_structure *s, double hydrogen);

/* A helium star or a white dwarf that gains this share of its mass in hydrogen is a giant again. */
#define HYDROGEN_OF_A_GIANT 1e-4

/* coefficients.c */
void bv_evaluate_coefficients(bv_metallicity *z);

/* main_sequence.c */
void bv_prepare_main_sequence(bv_metallicity *z);
double bv_convective_dwarf_mass(const bv_metallicity *z);
void bv_main_sequence_ends(const bv_metallicity *z, bv_landmarks *at);
void bv_main_sequence_shape(const bv_metallicity *z, bv_landmarks *at);
void bv_main_sequence(bv_fit *fit, bv_structure *s);

/* shell_burning.c */
bv_shell_law bv_giant_shell_law(const bv_metallicity *z, bv_logged m);
bv_shell_law bv_helium_shell_law(double mass);
double bv_ln_shell_luminosity(const bv_shell_law *law, double ln_core);
double bv_ln_shell_core(const bv_shell_law *law, double ln_luminosity);
double bv_shell_core_slope(const bv_metallicity *z, double mass, double ln_core,
                           double luminosity_slope);
bv_shell_burning bv_burn_from_luminosity(const bv_shell_law *law, double fuel_rate,
                                         double ln_luminosity, double ln_final_core);
bv_shell_burning bv_burn_from_core(const bv_shell_law *law, double fuel_rate, double ln_core,
                                   double ln_final_core);
void bv_end_burning_at(bv_shell_burning *shell, double ln_final_core);
double bv_time_of_core(const bv_shell_burning *shell, double ln_core);
double bv_ln_first_core(const bv_shell_burning *shell);
double bv_burn_shell(const bv_fit *fit, bv_structure *s);

/* Core growth per unit of light, in Msun / (Lsun Myr), for a helium shell (HPT section 5.4). */
#define HELIUM_SHELL_RATE 8e-5

/* giants.c */
void bv_prepare_giants(bv_metallicity *z);
bv_logged bv_bgb_luminosity(const bv_metallicity *z, bv_logged m, double *slope);
double bv_ln_ignition_luminosity(const bv_metallicity *z, bv_logged m);
double bv_ln_bagb_luminosity(const bv_metallicity *z, bv_logged m);
double bv_bgb_core(const bv_metallicity *z, bv_logged m, double *slope);
double bv_ignition_core(const bv_metallicity *z, bv_logged m);
double bv_bagb_core(const bv_metallicity *z, bv_logged m);
double bv_ln_giant_radius(const bv_metallicity *z, bv_logged m, double ln_luminosity);
double bv_ln_agb_radius(const bv_metallicity *z, bv_logged m, double ln_luminosity);

/* gap.c */
void bv_gap_landmarks(const bv_metallicity *z, bv_landmarks *at);
double bv_fitted_gap_core(const bv_landmarks *at, double tau);
void bv_gap(bv_fit *fit, bv_structure *s);

/* giant_branch.c */
void bv_giant_branch_landmarks(const bv_metallicity *z, bv_landmarks *at);
void bv_inert_helium_core(bv_fit *fit, double core_mass);
void bv_giant_branch(bv_fit *fit, bv_structure *s);

/* core_helium_burning.c */
void bv_prepare_helium_burning(bv_metallicity *z);
void bv_blue_loop_landmarks(const bv_metallicity *z, bv_landmarks *at);
double bv_ln_ignition_radius(const bv_fit *fit);
void bv_helium_burning_landmarks(const bv_metallicity *z, bv_landmarks *at);
void bv_core_helium_burning(bv_fit *fit, bv_structure *s);

/* agb.c */
void bv_early_agb_landmarks(const bv_metallicity *z, bv_landmarks *at);
void bv_pulsing_agb_landmarks(bv_landmarks *at);
void bv_early_agb(bv_fit *fit, bv_structure *s);
void bv_pulsing_agb(bv_fit *fit, bv_structure *s);

/* helium_stars.c */
double bv_helium_lifetime(double mass);
bv_surface bv_helium_dwarf(bv_logged m, double tau);
double bv_ln_helium_gap_radius(bv_logged m, double ln_luminosity, double ln_tms_luminosity);
double bv_ln_helium_giant_radius(double ln_luminosity);
double bv_max_helium_giant_core(double mass);
void bv_helium_giant_landmarks(const bv_metallicity *z, bv_landmarks *at);
void bv_helium_main_sequence(bv_fit *fit, bv_structure *s);
void bv_helium_giant(bv_fit *fit, bv_structure *s);

/* remnants.c */
bv_surface bv_white_dwarf(const bv_metallicity *z, bv_stellar_type type, bv_logged m, double age);
void bv_degenerate_core(bv_fit *fit, bv_stellar_type type, double core_mass);
double bv_max_white_dwarf_mass(const bv_metallicity *z, int type);
void bv_remnant(const bv_metallicity *z, double age, bv_structure *s);

/* Helium cores at the base of the AGB. Below the first, carbon ignites only in a degenerate core,
 * which it destroys; up to the second, it burns to an ONe core that collapses by electron capture.
 */
#define MIN_ONE_PROGENITOR 1.6
#define MAX_ONE_PROGENITOR 2.25

/* The CO core at which a star with this helium core collapses or explodes. */
double bv_supernova_core(const bv_metallicity *z, double helium_core);

/* thin_envelope.c */
void bv_thin_envelope(const bv_fit *fit, bv_structure *s);

/* envelope.c */
void bv_envelope(const bv_fit *fit, bv_structure *s);

#endif
