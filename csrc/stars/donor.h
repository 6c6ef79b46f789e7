/* What a star's structure means to a companion, after Hurley, Tout & Pols (2002, MNRAS 329, 897;
 * "HTP"). Units are Msun, Rsun and Myr. */
#ifndef BINEVO_STARS_DONOR_H
#define BINEVO_STARS_DONOR_H

#include "stars/structure.h"

/* A white dwarf or a convective dwarf, whose radius follows its mass at any rate of loss. */
static inline bool bv_responds_dynamically(int type)
{
    return type == BV_LOW_MASS_MAIN_SEQUENCE || bv_is_white_dwarf(type);
}

/* The constants of Ritter's law, and its limit. */
typedef struct {
    double scale_height, mdot0;
    double thermal_rate; /* the mass over its thermal time in equilibrium */

    /* The limit is `fastest` times the lesser of 1 and `share_at_lobe` + 1 - R_L / R. */
    double fastest, share_at_lobe;
} bv_donor;

/* `mdot0` still lacks the factor F(q). */
bv_donor bv_star_as_donor(const bv_structure *s);

/* The Eddington rate of accretion over the radius, for matter with this share of hydrogen. */
double bv_eddington_rate(double hydrogen);

#endif
