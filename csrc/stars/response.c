/* The radius of a star that is out of thermal equilibrium. */
#include "stars/response.h"
#include "stars/arithmetic.h"

/* Only a trial step departs from equilibrium by more than this, in ln R. */
#define MOST_DEPARTURE 15.0

/* An envelope's thermal time is that of at least this share of the star's mass. */
#define THINNEST_ENVELOPE 1e-3

/* The outer layers, which set the radius, relax this many times faster than the whole envelope. */
#define RELAXATIONS_IN_THERMAL_TIME 10.0

/* The exponent of a convective envelope diverges as the core fills the star. */
#define MOST_CORE_SHARE 0.95

/* A convective zone with this share of the envelope's mass halves the radiative excess. */
#define TELLING_CONVECTION 0.03

/* A giant that is held within its lobe does not reach the Hayashi track: its convective zone goes
 * as this power of R / R_eq. */
#define CONVECTION_BY_RADIUS 10.0

#define HELIUM_DWARF_EXPONENT 2.0
#define HELIUM_GIANT_EXPONENT 6.5

void bv_leave_equilibrium(bv_structure *s, double ln_radius)
{
    s->departure = clip(ln_radius - s->ln_radius, -MOST_DEPARTURE, MOST_DEPARTURE);
    const double swelling = exp(s->departure);
    s->ln_radius += s->departure;
    s->radius *= swelling;
    s->ln_temperature -= s->departure / 2;
    s->temperature /= sqrt(swelling);
    s->convective_depth *= swelling;
    bv_find_inertia(s);
}

double bv_thermal_time(const bv_structure *s)
{
    const double envelope = greater(s->mass - s->core_mass, THINNEST_ENVELOPE * s->mass);
    return BV_SOLAR_THERMAL_TIME * s->mass * envelope / (s->radius * s->luminosity);
}

/* No envelope, however thin, changes its radius in less than its dynamical time. */
double bv_relaxation_rate(const bv_structure *s)
{
    const double dynamical_time = sqrt(cube(s->radius) / (BV_G_SOLAR * s->mass));
    return 1 / (bv_thermal_time(s) / RELAXATIONS_IN_THERMAL_TIME + dynamical_time);
}

/* The adiabatic exponent of a convective envelope about a core that has this share of the mass
 * (Soberman, Phinney & van den Heuvel 1997, A&A 327, 620). */
static double convective_exponent(double core_share)
{
    const double c = lesser(core_share, MOST_CORE_SHARE), envelope6 = square(cube(1 - c));
    return 2 * c / (3 * (1 - c)) - (1 - c) / (3 * (1 + 2 * c)) - 0.03 * c +
           0.2 * c * envelope6 / (1 + envelope6);
}

/* From our fit to the critical mass ratios of the radiative models of Ge et al. (2024). */
static double radiative_exponent(const bv_structure *s)
{
    const double g2 = square(clip(log10(s->initial_mass), 0, 1.7));
    const double growth =
        clip((s->ln_radius - greater(s->departure, 0) - s->ln_zams_radius) / LN_10, 0, 2);
    const double log_ratio = 0.5 - 0.18 * g2 + (0.19 + 0.43 * g2) * growth / (1 + 0.59 * growth);
    return 2.13 * exp(LN_10 * log_ratio) - 1.67;
}

double bv_adiabatic_exponent(const bv_structure *s)
{
    if (!bv_is_hydrogen_rich(s->type))
        return s->type == BV_HELIUM_MAIN_SEQUENCE ? HELIUM_DWARF_EXPONENT : HELIUM_GIANT_EXPONENT;
    const double convective = convective_exponent(s->core_mass / s->mass);
    const double envelope = s->mass - s->core_mass;
    double share = envelope > 0 ? lesser(s->convective_mass / envelope, 1) : 1;
    if (s->type <= BV_MAIN_SEQUENCE && s->mass < BV_FULLY_CONVECTIVE_MASS)
        share = 1;
    if (s->type >= BV_HERTZSPRUNG_GAP && s->departure < 0)
        share *= exp(CONVECTION_BY_RADIUS * s->departure);
    return convective + greater(0, radiative_exponent(s) - convective) * (1 - share) /
                            (1 + share / TELLING_CONVECTION);
}
