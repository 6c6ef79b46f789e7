/* What the stellar fits need of one metallicity, computed once. Solar units and Myr. */
#ifndef BINEVO_STARS_METALLICITY_H
#define BINEVO_STARS_METALLICITY_H

#include <stdbool.h>

/* The range of the models behind the fits, */
#define BV_MIN_METALLICITY 1e-4
#define BV_MAX_METALLICITY 0.03

/* and the range of births. Below 0.1 and above 100 Msun the fits are extrapolated. */
#define BV_MIN_STELLAR_MASS 0.08
#define BV_MAX_STELLAR_MASS 150.0

typedef struct {
    double Z, zeta;         /* zeta = log10(Z / 0.02) */
    double hydrogen;        /* X, the mass fraction at the surface */
    double hook_mass;       /* M_hook: above it the main sequence ends in a hook */
    double flash_mass;      /* M_HeF: up to it helium ignites in a degenerate core */
    double giant_mass;      /* M_FGB: above it helium ignites before the giant branch */
    double min_helium_mass; /* the lightest helium star that burns */

    /* Where the physics changes the fits themselves. */
    double electron_capture_mass;
    bool has_cold_dwarfs; /* the lightest dwarfs join the radii of brown dwarfs */

    /* Coefficients, numbered as by Tout et al. (1996) and Hurley, Pols & Tout (2000). */
    double l1, l2, l3, l4, l5, l6, l7, r1, r2, r3, r4, r5, r6, r7, r8, r9;
    double a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13, a14, a15, a16, a17, a18, a19,
        a20, a21, a22, a23, a24, a25, a26, a27, a28, a29, a30, a31, a32, a33, a34, a35, a36, a37,
        a38, a39, a40, a41, a42, a43, a44, a45, a46, a47, a48, a49, a50, a51, a52, a53, a54, a55,
        a56, a57, a58, a59, a60, a61, a62, a63, a64, a65, a66, a67, a68, a69, a70, a71, a72, a73,
        a74, a75, a76, a77, a78, a79, a80, a81;
    double b1, b2, b3, b4, b5, b6, b7, b9, b10, b11, b12, b13, b14, b15, b16, b17, b18, b19, b20,
        b21, b22, b23, b24, b25, b26, b27, b28, b29, b30, b31, b32, b33, b34, b36, b37, b38, b39,
        b40, b41, b42, b43, b44, b45, b46, b47, b48, b49, b51, b52, b53, b54, b55, b56, b57;

    /* Values that join the pieces of a fit, by the file that uses them. */
    struct {
        double min_lifetime_share, ln_degenerate_radius;
        double tms_radius_at_a17, tms_radius_past_a17;
        double alpha_l_at_2, beta_l_at_a57, hook_l_at_a33, hook_r_at_2;
        double alpha_r_at_a66, alpha_r_at_a67, beta_r_at_2, beta_r_at_16, gamma_at_1;
    } main_sequence;
    struct {
        double ln_b4, ln_b6, agb_scale_at_flash, ignition_join, bagb_join;
        double bgb_core_offset, ignition_core_offset;
    } giants;
    struct {
        double min_luminosity_c, min_luminosity_at_flash, ln_blue_shrinkage;
        double lifetime_join, blue_weight_at_giant_mass;
    } helium_burning;
    double ln_white_dwarf_scale;
} bv_metallicity;

/* False, with `z` untouched, if Z is outside the range above. */
bool bv_set_metallicity(bv_metallicity *z, double Z);

#endif
