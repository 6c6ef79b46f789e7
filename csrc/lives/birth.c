/* Checking the stars that a life starts with, and building their simulation. */
#include <string.h>

#include "lives/life.h"

#define AGE_OF_THE_UNIVERSE 13700
#define FASTEST_KICK 1e5

/* A kick may have both its speed and its components, as in the results, if they agree to this. */
#define SAME_SPEED 1e-5

/* clang-format off */
#define ORBIT(name, unit, default, purpose)                                                        \
    {#name, offsetof(bv_life_arguments, orbits.name), BV_REAL, unit, default, BV_ANY, 0, purpose}
#define OF_STAR(name, k, field, unit, range, purpose)                                              \
    {name, offsetof(bv_life_arguments, star[(k) - 1].field), BV_REAL, unit, BV_NONE, range, 0, purpose}
#define COMPONENT BV_BETWEEN(-FASTEST_KICK, FASTEST_KICK)
#define STAR(k)                                                                                    \
    OF_STAR("age" #k, k, age, "Myr", BV_NOT_NEGATIVE, "time for which star " #k " has already lived alone"), \
    OF_STAR("core_mass" #k, k, core_mass, "Msun", BV_POSITIVE, "core mass of star " #k ", to start it as a giant"), \
    OF_STAR("kick" #k, k, kick.speed, "km/s", BV_BETWEEN(0, FASTEST_KICK), "speed of the kick of star " #k ", in place of the draw"), \
    OF_STAR("kick" #k "_x", k, kick.vector[0], "km/s", COMPONENT, "its component away from the companion"), \
    OF_STAR("kick" #k "_y", k, kick.vector[1], "km/s", COMPONENT, "its component along the orbital motion"), \
    OF_STAR("kick" #k "_z", k, kick.vector[2], "km/s", COMPONENT, "its component along the orbit's pole"), \
    OF_STAR("phase" #k, k, kick.anomaly, "deg", BV_ANY, "mean anomaly at the supernova of star " #k)

static const bv_param table[] = {
    ORBIT(m1, "Msun", BV_NONE, "mass of star 1"),
    ORBIT(m2, "Msun", BV_NONE, "mass of star 2"),
    ORBIT(P, "day", BV_NONE, "period"),
    ORBIT(a, "Rsun", BV_NONE, "semi-major axis, in place of the period"),
    ORBIT(e, "", 0, "eccentricity"),
    ORBIT(Z, "", 0.02, "metallicity"),
    ORBIT(age, "Myr", AGE_OF_THE_UNIVERSE, "age at which to stop"),
    ORBIT(type1, "", BV_NONE, "stellar type that star 1 starts as"),
    ORBIT(type2, "", BV_NONE, "stellar type that star 2 starts as"),
    ORBIT(m3, "Msun", BV_NONE, "mass of a third star"),
    ORBIT(P_out, "day", BV_NONE, "its period"),
    ORBIT(a_out, "Rsun", BV_NONE, "its semi-major axis"),
    ORBIT(e_out, "", 0, "its eccentricity"),
    ORBIT(inc, "deg", BV_NONE, "angle between the two orbits"),
    ORBIT(omega, "deg", BV_NONE, "argument of the inner pericentre"),
    ORBIT(omega_out, "deg", BV_NONE, "argument of the outer pericentre"),
    ORBIT(type3, "", BV_NONE, "stellar type that star 3 starts as"),
    STAR(1), STAR(2), STAR(3),
    {BV_FIELD(bv_life_arguments, row), BV_INTEGER, "", BV_NONE, BV_BETWEEN(0, 0x1p53), 0, "stream of the random draws, as in that row of a population"},
    BV_END};
/* clang-format on */

const bv_param *bv_life_params(void)
{
    return table;
}

static bv_life_arguments default_arguments(void)
{
    bv_life_arguments found = {0};
    for (const bv_param *param = table; param->name; param++)
        *bv_field(&found, param) = param->fallback;
    return found;
}

bv_birth bv_default_birth(double m1)
{
    bv_birth birth = default_arguments().orbits;
    birth.m1 = m1;
    return birth;
}

bv_life_arguments bv_arguments_of(const bv_birth *birth)
{
    bv_life_arguments found = default_arguments();
    found.orbits = *birth;
    return found;
}

bv_status bv_read_arguments(bv_sim *sim, const bv_life_request *request, bv_life_arguments *found)
{
    *found = default_arguments();
    for (int k = 0; k < request->argument_count; k++) {
        const bv_param *param = bv_find_param(table, request->arguments[k]);
        if (!param)
            return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "A life has no argument '%.60s'.",
                           request->arguments[k]);
        *bv_field(found, param) = request->values[k];
    }
    return BV_OK;
}

bv_status bv_start_requested_life(bv_sim *sim, const bv_life_request *request)
{
    bv_life_arguments found;
    BV_TRY(bv_read_arguments(sim, request, &found));
    return bv_build_life(sim, &found);
}

/* One of the two orbits, with the names that its caller knows. */
typedef struct {
    const char *mass_name, *suffix;
    double m, P, a, e;
} given_orbit;

static bv_status check_orbit(bv_sim *sim, const given_orbit *o)
{
    const char *s = o->suffix;
    if (isnan(o->m))
        return isnan(o->P) && isnan(o->a) && bv_or(o->e, 0) == 0
                   ? BV_OK
                   : BV_REFUSE(sim, "P%s, a%s or e%s is given, but not the mass %s (in Msun).", s,
                               s, s, o->mass_name);
    if (isnan(o->P) == isnan(o->a))
        return BV_REFUSE(sim,
                         "With %s, give the period P%s (in days) or the semi-major axis a%s (in "
                         "Rsun)%s.",
                         o->mass_name, s, s, isnan(o->P) ? "" : ", not both");
    const double size = bv_or(o->P, o->a);
    if (!(size > 0 && isfinite(size)))
        return BV_REFUSE(sim, "%s%s must be positive and finite, not %g %s.",
                         isnan(o->P) ? "a" : "P", s, size, isnan(o->P) ? "Rsun" : "days");
    if (!(o->e >= 0 && o->e < 1))
        return BV_REFUSE(sim, "The eccentricity e%s must be from 0 to below 1, not %g.", s, o->e);
    return BV_OK;
}

static bv_status check_birth(bv_sim *sim, const bv_birth *b)
{
    if (isnan(b->m1))
        return BV_REFUSE(sim, "The mass m1 (in Msun) is missing.");
    if (!(b->age >= 0 && isfinite(b->age)))
        return BV_REFUSE(sim, "age must be finite and not negative, not %g Myr.", b->age);
    const double Z = bv_round_into(b->Z, BV_MIN_METALLICITY, BV_MAX_METALLICITY);
    if (!(Z >= BV_MIN_METALLICITY && Z <= BV_MAX_METALLICITY))
        return BV_REFUSE(sim, "Z, the mass fraction of metals, must be from %g to %g, not %g.",
                         BV_MIN_METALLICITY, BV_MAX_METALLICITY, b->Z);
    if (isnan(b->m2) && !(isnan(b->m3) && isnan(b->type2)))
        return BV_REFUSE(sim, "%s is given, but not the mass m2 (in Msun).",
                         isnan(b->m3) ? "type2" : "m3");
    const double angles[] = {bv_or(b->inc, 0), bv_or(b->omega, 0), bv_or(b->omega_out, 0)};
    if (isnan(b->m3) && (angles[0] != 0 || angles[2] != 0 || !isnan(b->type3)))
        return BV_REFUSE(sim, "inc, omega_out or type3 is given, but not the mass m3 (in Msun).");
    if (!(angles[0] >= 0 && angles[0] <= 180))
        return BV_REFUSE(sim, "inc must be from 0 to 180 degrees, not %g.", b->inc);
    if (!isfinite(angles[1] + angles[2]))
        return BV_REFUSE(sim, "omega and omega_out must be finite, in degrees.");
    return BV_OK;
}

/* The arguments of each star, and the row. */
static bv_status check_stars(bv_sim *sim, const bv_life_arguments *given)
{
    const double masses[BV_LIFE_STARS] = {given->orbits.m1, given->orbits.m2, given->orbits.m3};
    for (const bv_param *param = table; param->name; param++) {
        if (param->offset < offsetof(bv_life_arguments, star) || isnan(*bv_field(given, param)))
            continue;
        const size_t k = (param->offset - offsetof(bv_life_arguments, star)) / sizeof *given->star;
        if (k < BV_LIFE_STARS && isnan(masses[k]))
            return BV_REFUSE(sim, "%s is given, but not the mass m%zu (in Msun).", param->name,
                             k + 1);
        BV_TRY(bv_check_value(sim, param, -1, *bv_field(given, param)));
    }
    for (int k = 0; k < BV_LIFE_STARS; k++) {
        const bv_kick *kick = &given->star[k].kick;
        const int missing =
            !!isnan(kick->vector[0]) + !!isnan(kick->vector[1]) + !!isnan(kick->vector[2]);
        const double excess = tri_norm(tri_load(kick->vector)) - kick->speed;
        if (missing % 3 != 0 || fabs(excess) > SAME_SPEED * kick->speed)
            return BV_REFUSE(sim, "Give kick%d as a speed, or as all three of its components.",
                             k + 1);
    }
    return BV_OK;
}

static bv_elements elements_of(const given_orbit *given, double omega)
{
    bv_elements orbit = bv_no_elements();
    orbit.P = given->P / BV_DAYS_PER_MYR;
    orbit.a = given->a;
    orbit.e = given->e;
    orbit.omega = bv_or(omega, 0) * BV_DEGREE;
    orbit.f = BV_PI;
    return orbit;
}

static bv_status add(bv_sim *sim, const bv_life_arguments *given, double m, double type,
                     const bv_elements *orbit)
{
    const int k = sim->n, number = k + 1;
    bv_new_star star = bv_default_star(m);
    type = bv_or(type, BV_MAIN_SEQUENCE);
    if (!(type >= 0 && type < BV_NO_REMNANT && type == floor(type)))
        return BV_REFUSE(sim, "type%d must be a whole number from 0 to 14, not %g.", number, type);
    star.type = (int)type;
    star.Z = given->orbits.Z;
    star.age = bv_or(given->star[k].age, 0);
    const bv_status status =
        bv_add_star_with_core(sim, &star, given->star[k].core_mass, orbit, NULL);
    if (status == BV_OK) {
        bv_kick *kick = &bv_record_of(sim, k)->given;
        *kick = given->star[k].kick;
        kick->anomaly = isnan(kick->anomaly) ? NAN : bv_wrap(kick->anomaly * BV_DEGREE);
    }
    if (status != BV_BAD_INPUT)
        return status;
    char cause[BV_MESSAGE_BYTES];
    memcpy(cause, bv_message(sim), sizeof cause);
    return BV_REFUSE(sim, "m%d = %g Msun with type%d = %d is refused. %.400s", number, m, number,
                     star.type, cause);
}

/* The body that was added last must clear what it orbits, which has this `reach`. */
static bv_status check_clearance(bv_sim *sim, const given_orbit *o, double reach, double *a)
{
    const bv_point inner = bv_barycentre(sim, sim->n - 1);
    const bv_body *body = &sim->bodies[sim->n - 1];
    *a = tri_norm(tri_between(inner.x, body->x)) / (1 + o->e);
    if (*a * (1 - o->e) > reach + body->r)
        return BV_OK;
    return BV_REFUSE(sim,
                     "The %s overlap at birth: %s%s = %g %s with e%s = %g gives a pericentre of "
                     "%.4g Rsun, and they need more than %.4g Rsun.",
                     sim->n == 2 ? "stars" : "third star and the inner orbit",
                     isnan(o->P) ? "a" : "P", o->suffix, bv_or(o->P, o->a),
                     isnan(o->P) ? "Rsun" : "days", o->suffix, o->e, *a * (1 - o->e),
                     reach + body->r);
}

/* Relativity's precession competes with a third star's. The stars' own physics radiates. */
static bv_status add_precession(bv_sim *sim)
{
    int effect = 0;
    BV_TRY(bv_load(sim, "post_newtonian", &effect));
    BV_TRY(bv_effect_set(sim, effect, "c", BV_SI_C * sim->seconds / sim->metres));
    BV_TRY(bv_effect_set(sim, effect, "pn_1PN", 1));
    BV_TRY(bv_effect_set(sim, effect, "pn_2PN", 0));
    BV_TRY(bv_effect_set(sim, effect, "pn_25PN", 0));
    return bv_attach(sim, effect, NAN, 0);
}

bv_status bv_build_life(bv_sim *sim, const bv_life_arguments *given)
{
    const bv_birth *b = &given->orbits;
    const given_orbit inner = {"m2", "", b->m2, b->P, b->a, b->e};
    const given_orbit outer = {"m3", "_out", b->m3, b->P_out, b->a_out, b->e_out};
    if (sim->next_identity != 0 || sim->set.t != 0)
        return BV_REFUSE(sim, "A life starts in a new simulation, with no bodies and at t = 0.");
    BV_TRY(check_birth(sim, b));
    BV_TRY(check_orbit(sim, &inner));
    BV_TRY(check_orbit(sim, &outer));
    BV_TRY(check_stars(sim, given));
    if (!isnan(given->row))
        BV_TRY(bv_physics_set(sim, "stream", given->row));
    BV_TRY(bv_set_units(sim, BV_SI_RSUN, 1e6 * BV_SI_YEAR, BV_SI_MSUN));
    BV_TRY(add(sim, given, b->m1, b->type1, NULL));
    double a = 0;
    if (!isnan(b->m2)) {
        const bv_elements orbit = elements_of(&inner, b->omega);
        BV_TRY(add(sim, given, b->m2, b->type2, &orbit));
        BV_TRY(check_clearance(sim, &inner, sim->bodies->r, &a));
        sim->set.dt = bv_pair_period(sim) / 100; /* a first guess, should the orbit be stepped */
    }
    if (!isnan(b->m3)) {
        bv_elements orbit = elements_of(&outer, b->omega_out);
        orbit.inc = bv_or(b->inc, 0) * BV_DEGREE;
        orbit.Omega = BV_PI; /* the two ascending nodes are opposite */
        BV_TRY(add(sim, given, b->m3, b->type3, &orbit));
        BV_TRY(check_clearance(sim, &outer, a, &a));
        BV_TRY(add_precession(sim));
    }
    bv_move_to_com(sim);
    sim->progress.stays_centred = 1;
    return BV_OK;
}
