/* What a star's structure means for its spin and its tides, after Hurley, Tout & Pols (2002, MNRAS
 * 329, 897), sections 2.3 and 2.4. Units are Msun, Rsun and Myr, so spins are in rad/Myr. */
#ifndef BINEVO_STARS_SPIN_H
#define BINEVO_STARS_SPIN_H

#include "stars/structure.h"

/* The star's part of the tidal damping rate k/T, where 2 k2 tau = (k/T) R^3 / (G M). With q the
 * companion's mass over the star's, a the semi-major axis and n the orbital frequency,
 *
 *     k/T = convective min(1, pi / (turnover_time |n - Omega|))^p
 *         + radiative (1 + q)^(5/6) / a^(5/2)
 *         + degenerate a^2 q / (1 + q).
 *
 * The recipe `convective_damping` gives p. At most one of the three coefficients is not zero. */
typedef struct {
    double convective, turnover_time, radiative, degenerate;
} bv_tidal_damping;

bv_tidal_damping bv_star_tidal_damping(const bv_structure *s);

/* The Love number k2, twice the apsidal constant. A black hole's is 0. */
double bv_star_love_number(const bv_structure *s);

/* tau_conv; 0 without a convective envelope. */
double bv_star_turnover_time(const bv_structure *s);

/* The angular velocity of a new star. */
double bv_star_birth_spin(const bv_structure *s);

#endif
