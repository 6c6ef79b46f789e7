/* Overflow and accretion. */
#include "stars/donor.h"
#include "stars/arithmetic.h"

/* The photosphere is neutral gas, with the opacity of electron scattering, in m^2 / kg. An error of
 * a factor of 10 in either moves the radius at a given rate by a few scale heights. */
#define MOLECULAR_WEIGHT 1.3
#define OPACITY 0.034
#define GAS_CONSTANT 8250.0 /* k_B / m_H, in SI */

/* A thinner atmosphere, as on a cold white dwarf, changes no result and only shortens the steps. */
#define LEAST_SCALE_HEIGHT 1e-4

/* Thermal transfer is driven by how far the radius of equilibrium lies outside the lobe, so a star
 * that only just fills that gives this share of the full rate. A light dwarf is driven by its
 * orbit's losses instead, and has the full rate at once. */
#define THERMAL_SHARE_AT_LOBE 0.1

#define RITTER_FACTOR 3.8109445294603597 /* 2 pi / sqrt(e) */

/* Ritter (1988, A&A 202, 93), with the density at an optical depth of 2/3. */
bv_donor bv_star_as_donor(const bv_structure *s)
{
    const double Gm = BV_G_SOLAR * s->mass, gravity = Gm / square(s->radius);
    const double sound2 =
        GAS_CONSTANT / MOLECULAR_WEIGHT * square(BV_MYR_IN_SECONDS / BV_SI_RSUN) * s->temperature;
    const double height = greater(sound2 / gravity, LEAST_SCALE_HEIGHT * s->radius);
    const double density = 2 * square(BV_SI_RSUN) / (3 * OPACITY * BV_SI_MSUN) / height;
    const double dynamical_time = sqrt(s->radius / gravity);
    const double thermal_time = BV_SOLAR_THERMAL_TIME * s->mass * (s->mass - s->core_mass) /
                                (s->equilibrium_radius * s->luminosity);
    const double thermal_rate = s->mass / greater(thermal_time, dynamical_time);
    const bool dynamical = bv_responds_dynamically(s->type);
    const bool light_dwarf = s->core_mass == 0 && s->mass_range != BV_CONVECTIVE_CORE;
    return (bv_donor){height, RITTER_FACTOR * height * sqrt(gravity * height) * s->radius * density,
                      thermal_rate, dynamical ? s->mass / dynamical_time : thermal_rate,
                      dynamical || light_dwarf ? 1 : THERMAL_SHARE_AT_LOBE};
}

/* HTP equation 67. */
double bv_eddington_rate(double hydrogen)
{
    return 2.08e-3 * YEARS_PER_MYR / (1 + hydrogen);
}
