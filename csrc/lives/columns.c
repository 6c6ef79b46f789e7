/* The columns of a life. An entry in the table gives Python, the command line, files and the
 * reference all that they need. */
#include <string.h>

#include "lives/life.h"

/* Defines what gives a column its value, from the `life` and from the `star` that it is of. */
#define GETTER(name, value)                                                                        \
    static double name(const bv_life_state *life, const bv_life_star *star)                        \
    {                                                                                              \
        (void)life;                                                                                \
        (void)star;                                                                                \
        return value;                                                                              \
    }

/* The same, with NaN for a star that is gone. */
#define OF_STAR(name, value) GETTER(name, star->is_there ? (value) : NAN)

static double mutual_inclination(const bv_life_orbit *inner, const bv_life_orbit *outer)
{
    return atan2(tri_norm(tri_cross(inner->pole, outer->pole)), tri_dot(inner->pole, outer->pole));
}

static double speed_of(const bv_life_state *life, const bv_life_star *star)
{
    return tri_norm(star->v) / bv_km_per_s(life->sim);
}

/* Of the pair while it is bound, and of its one star once it has no other. */
static double system_speed(const bv_life_state *life)
{
    const bv_life_star *stars = life->star;
    if (stars[0].is_there && stars[1].is_there)
        return life->inner.a > 0 ? speed_of(life, stars) : NAN;
    return speed_of(life, &stars[stars[1].is_there]);
}

/* Peters (1964, Phys. Rev. 136, B1224), equation 5.14, over the time of a circle of the same size.
 * With e = tanh(u) and u = end s^2, the integrand is smooth from s = 0 to 1. */
static double eccentric_inspiral(double e)
{
    enum { PANELS = 4, NODES = 4 };
    static const double nodes[NODES] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                        0.9305681557970263};
    static const double weights[NODES] = {0.1739274225687269, 0.3260725774312731,
                                          0.3260725774312731, 0.1739274225687269};
    const double roundest = 1e-6, end = atanh(e), j2 = 1 - e * e, bend = 121. / 304;
    if (e < roundest)
        return 1;
    double sum = 0;
    for (int panel = 0; panel < PANELS; panel++) {
        for (int k = 0; k < NODES; k++) {
            const double s = (panel + nodes[k]) / PANELS, x = tanh(end * s * s);
            sum += weights[k] / PANELS * 2 * end * s * pow(x / e, 29. / 19) *
                   pow(1 + bend * x * x, 1181. / 2299) / sqrt(1 - x * x);
        }
    }
    return 48. / 19 * j2 * j2 * j2 * j2 / (e * pow(1 + bend * e * e, 3480. / 2299)) * sum;
}

static double inspiral_time(const bv_sim *sim, const bv_life_orbit *orbit)
{
    const double c = BV_SI_C * sim->seconds / sim->metres, *m = orbit->mass;
    const double circle = 5. / 256 * pow(c, 5) * pow(orbit->a, 4) /
                          (pow(sim->set.G, 3) * m[0] * m[1] * (m[0] + m[1]));
    return orbit->e < 1 ? circle * eccentric_inspiral(orbit->e) : NAN;
}

static const char *chance_name(int cause)
{
    static const char *const names[] = {"", "orbital_phase", "cycle_phase", "chaos"};
    return cause >= 0 && cause <= BV_HUNG_ON_CHAOS ? names[cause] : NULL;
}

/* clang-format off */
GETTER(age, life->sim->set.t)
GETTER(type, star->is_there ? bv_record_of(life->sim, star->body)->state.type : BV_NO_REMNANT)
OF_STAR(mass, star->m)
OF_STAR(radius, star->r)
GETTER(axis, life->inner.a)
GETTER(period, life->inner.P * BV_DAYS_PER_MYR)
GETTER(eccentricity, life->inner.e)
GETTER(outer_axis, life->outer.a)
GETTER(outer_period, life->outer.P * BV_DAYS_PER_MYR)
GETTER(outer_eccentricity, life->outer.e)
GETTER(inclination, mutual_inclination(&life->inner, &life->outer) / BV_DEGREE)
OF_STAR(luminosity, star->s.luminosity)
OF_STAR(temperature, star->s.temperature)
OF_STAR(core_mass, bv_min(star->s.core_mass, star->m))
OF_STAR(equilibrium_radius, star->s.equilibrium_radius)
OF_STAR(spin_period, BV_TAU * BV_DAYS_PER_MYR / star->spin)
OF_STAR(lobe, star->lobe)
OF_STAR(wind_rate, star->flow[BV_MEASURED_WIND] / YEARS_PER_MYR)
OF_STAR(transfer_rate, star->flow[BV_MEASURED_TRANSFER] / YEARS_PER_MYR)
OF_STAR(accretion_rate, star->flow[BV_MEASURED_ACCRETION] / YEARS_PER_MYR)
GETTER(supernova, star->supernova)
GETTER(kick, star->supernova ? star->kick.speed : NAN)
GETTER(kick_x, star->supernova ? star->kick.vector[0] : NAN)
GETTER(kick_y, star->supernova ? star->kick.vector[1] : NAN)
GETTER(kick_z, star->supernova ? star->kick.vector[2] : NAN)
GETTER(phase, star->supernova ? star->kick.anomaly / BV_DEGREE : NAN)
OF_STAR(speed, speed_of(life, star))
GETTER(speed_of_pair, system_speed(life))
GETTER(chance, life->sim->progress.chance)
GETTER(merger_time, inspiral_time(life->sim, &life->inner))

/* The rest of an entry's info: its kind, the stars that a life needs for it, whether a life has it
 * without being asked, and its labels. */
#define USUAL(stars) BV_NUMBER_COLUMN, stars, 1, NULL
#define EXTRA(stars) BV_NUMBER_COLUMN, stars, 0, NULL
#define TYPE(stars) BV_TYPE_COLUMN, stars, 1, NULL
#define SUPERNOVA(stars) BV_LABEL_COLUMN, stars, 0, bv_supernova_name

/* An entry for each star, whose number goes between the `name` and the `suffix`. */
#define EACH_STAR_HAS(name, suffix, unit, meaning, kind, getter, needs)                            \
    {{name "1" suffix, unit, meaning " star 1", kind(1)}, getter, 0, needs},                    \
    {{name "2" suffix, unit, meaning " star 2", kind(2)}, getter, 1, needs},                    \
    {{name "3" suffix, unit, meaning " star 3", kind(3)}, getter, 2, needs}
#define STAR_COLUMNS(name, unit, meaning, getter, needs)                                           \
    EACH_STAR_HAS(name, "", unit, meaning, EXTRA, getter, needs)

static const bv_column columns[] = {
    {{"age", "Myr", "time since the life's start", USUAL(1)}, age, 0, 0},
    {{"type1", "", "stellar type of star 1; 15 if it is gone", TYPE(1)}, type, 0, 0},
    {{"type2", "", "stellar type of star 2", TYPE(2)}, type, 1, 0},
    {{"m1", "Msun", "mass of star 1", USUAL(1)}, mass, 0, 0},
    {{"m2", "Msun", "mass of star 2", USUAL(2)}, mass, 1, 0},
    {{"R1", "Rsun", "radius of star 1", USUAL(1)}, radius, 0, 0},
    {{"R2", "Rsun", "radius of star 2", USUAL(2)}, radius, 1, 0},
    {{"a", "Rsun", "semi-major axis of the orbit that joins stars 1 and 2", USUAL(2)}, axis, 0, 0},
    {{"P", "day", "period of that orbit", USUAL(2)}, period, 0, 0},
    {{"e", "", "eccentricity of that orbit", USUAL(2)}, eccentricity, 0, 0},
    {{"type3", "", "stellar type of star 3", TYPE(3)}, type, 2, 0},
    {{"m3", "Msun", "mass of star 3", USUAL(3)}, mass, 2, 0},
    {{"R3", "Rsun", "radius of star 3", USUAL(3)}, radius, 2, 0},
    {{"a_out", "Rsun", "semi-major axis of the orbit of star 3", USUAL(3)}, outer_axis, 0, 0},
    {{"P_out", "day", "period of that orbit", USUAL(3)}, outer_period, 0, 0},
    {{"e_out", "", "eccentricity of that orbit", USUAL(3)}, outer_eccentricity, 0, 0},
    {{"inc", "deg", "angle between the two orbits", USUAL(3)}, inclination, 0, 0},

    STAR_COLUMNS("L", "Lsun", "luminosity of", luminosity, BV_NEEDS_STRUCTURE),
    STAR_COLUMNS("Teff", "K", "effective temperature of", temperature, BV_NEEDS_STRUCTURE),
    STAR_COLUMNS("core_mass", "Msun", "core mass of", core_mass, BV_NEEDS_STRUCTURE),
    STAR_COLUMNS("R_eq", "Rsun", "radius in thermal equilibrium of", equilibrium_radius, BV_NEEDS_STRUCTURE),
    STAR_COLUMNS("spin_period", "day", "period of the spin of", spin_period, 0),
    STAR_COLUMNS("lobe", "Rsun", "radius, at pericentre, of the Roche lobe of", lobe, 0),
    STAR_COLUMNS("wind_rate", "Msun/yr", "mean rate of the wind of", wind_rate, BV_NEEDS_FLOWS),
    STAR_COLUMNS("transfer_rate", "Msun/yr", "mean rate of overflow from", transfer_rate, BV_NEEDS_FLOWS),
    STAR_COLUMNS("accretion_rate", "Msun/yr", "mean rate at which overflow and winds are kept by", accretion_rate, BV_NEEDS_FLOWS),
    EACH_STAR_HAS("supernova", "", "", "kind of the supernova of", SUPERNOVA, supernova, 0),
    STAR_COLUMNS("kick", "km/s", "speed of the kick of", kick, 0),
    EACH_STAR_HAS("kick", "_x", "km/s", "kick, away from the companion, of", EXTRA, kick_x, 0),
    EACH_STAR_HAS("kick", "_y", "km/s", "kick, along the orbital motion, of", EXTRA, kick_y, 0),
    EACH_STAR_HAS("kick", "_z", "km/s", "kick, along the orbit's pole, of", EXTRA, kick_z, 0),
    STAR_COLUMNS("phase", "deg", "mean anomaly at the supernova of", phase, 0),
    STAR_COLUMNS("v", "km/s", "speed, in the frame of birth, of all that is bound to", speed, 0),
    {{"v_sys", "km/s", "that speed of the bound pair, or of the one star that is left of it", EXTRA(2)}, speed_of_pair, 0, 0},
    {{"merger_time", "Myr", "time in which gravitational waves alone would merge the pair", EXTRA(2)}, merger_time, 0, 0},
    {{"hung_on", "", "what a triple's fate has so far hung on, if anything: orbital_phase, cycle_phase or chaos", BV_LABEL_COLUMN, 3, 0, chance_name}, chance, 0, 0},
};
/* clang-format on */

enum { COLUMNS = sizeof columns / sizeof *columns };

const bv_column_info *bv_life_column(int number)
{
    return number >= 0 && number < COLUMNS ? &columns[number].info : NULL;
}

const bv_column *bv_find_column(const char *name)
{
    for (int k = 0; k < COLUMNS; k++)
        if (columns[k].info.name[0] == name[0] && strcmp(columns[k].info.name, name) == 0)
            return &columns[k];
    return NULL;
}
