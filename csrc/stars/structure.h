/* What a star is like at one instant, whichever model it follows. Units are Msun, Rsun, Lsun, Myr
 * and kelvin. */
#ifndef BINEVO_STARS_STRUCTURE_H
#define BINEVO_STARS_STRUCTURE_H

#include <stdbool.h>

#include "binevo.h"
#include "numerics/constants.h"

#define BV_CHANDRASEKHAR_MASS 1.44

#define BV_MYR_IN_SECONDS (BV_SI_YEAR * 1e6)
#define BV_G_SOLAR                                                                                 \
    (BV_SI_G * BV_SI_MSUN * (BV_MYR_IN_SECONDS * BV_MYR_IN_SECONDS) /                              \
     (BV_SI_RSUN * BV_SI_RSUN * BV_SI_RSUN))

/* G Msun^2 / (Rsun Lsun), in Myr. */
#define BV_SOLAR_THERMAL_TIME 31.3

/* The ranges of mass, and their ends. A star up to the first is convective throughout, and from the
 * second a main-sequence star has a convective core in a radiative envelope. */
enum { BV_FULLY_CONVECTIVE, BV_SUN_LIKE, BV_CONVECTIVE_CORE };
#define BV_FULLY_CONVECTIVE_MASS 0.35
#define BV_RADIATIVE_MASS 1.25

/* Each boundary is dimensionless, and positive while the star's regimes are right. One that does
 * not apply is 1. A transition settles them in this order. */
enum {
    BV_BOUNDARY_HYDROGEN,    /* a helium star or a white dwarf has gained an envelope */
    BV_BOUNDARY_HELIUM,      /* the helium on a white dwarf detonates */
    BV_BOUNDARY_PHASE_END,   /* the hook, Mx, or an end of the blue loop; in units of progress */
    BV_BOUNDARY_PHASE_START, /* the same backwards; in the gap, M0 stops or starts to follow */
    BV_BOUNDARY_HELD_CORE,
    BV_BOUNDARY_MASS,      /* the envelope is gone, or the mass leaves the range of the type */
    BV_BOUNDARY_STAGE_END, /* 1 - progress */
    BV_BOUNDARY_HELIUM_GIANT,
    BV_BOUNDARY_THIN_ENVELOPE,
    BV_BOUNDARY_MORE_CONVECTION,
    BV_BOUNDARY_LESS_CONVECTION,
    BV_BOUNDARY_HEAVIER,
    BV_BOUNDARY_LIGHTER,
    BV_STRUCTURE_BOUNDARIES
};

typedef struct {
    bv_stellar_type type;
    int mass_range;
    double mass, luminosity, radius, temperature;
    double initial_mass; /* M0: that of the star that, left alone, would have this core */
    double equilibrium_radius, departure; /* the departure is ln(radius / equilibrium_radius) */
    double core_mass, core_radius, co_core_mass;
    double gyration; /* k, in I = k (M - Mc) R^2 + 0.21 Mc Rc^2 */
    double inertia;
    double convective_mass, convective_depth; /* of the envelope */
    double age;      /* that of a star of constant mass M0; helium stars and remnants start at 0 */
    double duration; /* of the stage; infinite for a remnant */

    /* By-products. */
    double ln_mass, ln_luminosity, ln_radius, ln_temperature;
    double ln_zams_radius;                 /* of a hydrogen-rich star: that of M0 at the age 0 */
    double thickness;                      /* mu: the envelope is thin below 1 */
    double core_by_progress, core_by_mass; /* derivatives of the gap's fitted core */
    double mass_rate;                      /* dM/dt, where the model itself gives that */
    double boundary[BV_STRUCTURE_BOUNDARIES];
} bv_structure;

static inline bool bv_is_hydrogen_rich(int type)
{
    return type <= BV_THERMALLY_PULSING_AGB;
}

static inline bool bv_is_hydrogen_giant(int type)
{
    return type >= BV_HERTZSPRUNG_GAP && type <= BV_THERMALLY_PULSING_AGB;
}

static inline bool bv_is_on_agb(int type)
{
    return type == BV_EARLY_AGB || type == BV_THERMALLY_PULSING_AGB;
}

static inline bool bv_is_helium_star(int type)
{
    return type >= BV_HELIUM_MAIN_SEQUENCE && type <= BV_HELIUM_GIANT;
}

static inline bool bv_is_helium_giant(int type)
{
    return type == BV_HELIUM_GAP || type == BV_HELIUM_GIANT;
}

/* Unstable transfer from such a star is a common envelope. */
static inline bool bv_has_core_and_envelope(int type)
{
    return bv_is_hydrogen_giant(type) || bv_is_helium_giant(type);
}

static inline bool bv_is_white_dwarf(int type)
{
    return type >= BV_HELIUM_WHITE_DWARF && type <= BV_ONE_WHITE_DWARF;
}

static inline bool bv_is_remnant(int type)
{
    return type >= BV_HELIUM_WHITE_DWARF;
}

/* ---- For a model that fills a structure ---- */

/* What holds of a star without a core or boundaries. */
void bv_start_structure(bv_stellar_type type, double mass, bv_structure *s);

/* From the logarithms of the luminosity and the radius, which are those of equilibrium. */
void bv_finish_surface(bv_structure *s);

/* From the gyration, the core and the radius. */
void bv_find_inertia(bv_structure *s);
double bv_core_inertia(const bv_structure *s);

/* The inside of a remnant. */
void bv_all_core(bv_structure *s);

#endif
