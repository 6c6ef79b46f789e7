/* Checking the stars that a life starts with, and building their simulation. */
#include <string.h>

#include "lives/life.h"

bv_birth bv_default_birth(double m1)
{
    const double age_of_the_universe = 13700;
    return (bv_birth){.m1 = m1,
                      .m2 = NAN,
                      .P = NAN,
                      .a = NAN,
                      .Z = bv_default_star(m1).Z,
                      .age = age_of_the_universe,
                      .type1 = NAN,
                      .type2 = NAN,
                      .m3 = NAN,
                      .P_out = NAN,
                      .a_out = NAN,
                      .inc = NAN,
                      .omega = NAN,
                      .omega_out = NAN,
                      .type3 = NAN};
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
    if (!(b->Z >= BV_MIN_METALLICITY && b->Z <= BV_MAX_METALLICITY))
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

static bv_status add(bv_sim *sim, double m, double type, double Z, const bv_elements *orbit)
{
    const int number = sim->n + 1;
    bv_new_star star = bv_default_star(m);
    type = bv_or(type, BV_MAIN_SEQUENCE);
    if (!(type >= 0 && type < BV_NO_REMNANT && type == floor(type)))
        return BV_REFUSE(sim, "type%d must be a whole number from 0 to 14, not %g.", number, type);
    star.type = (int)type;
    star.Z = Z;
    const bv_status status = bv_add_star(sim, &star, orbit, NULL);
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

bv_status bv_start_life(bv_sim *sim, const bv_birth *b)
{
    const given_orbit inner = {"m2", "", b->m2, b->P, b->a, b->e};
    const given_orbit outer = {"m3", "_out", b->m3, b->P_out, b->a_out, b->e_out};
    if (sim->next_identity != 0 || sim->set.t != 0)
        return BV_REFUSE(sim, "A life starts in a new simulation, with no bodies and at t = 0.");
    BV_TRY(check_birth(sim, b));
    BV_TRY(check_orbit(sim, &inner));
    BV_TRY(check_orbit(sim, &outer));
    BV_TRY(bv_set_units(sim, BV_SI_RSUN, 1e6 * BV_SI_YEAR, BV_SI_MSUN));
    BV_TRY(add(sim, b->m1, b->type1, b->Z, NULL));
    double a = 0;
    if (!isnan(b->m2)) {
        const bv_elements orbit = elements_of(&inner, b->omega);
        BV_TRY(add(sim, b->m2, b->type2, b->Z, &orbit));
        BV_TRY(check_clearance(sim, &inner, sim->bodies->r, &a));
        sim->set.dt = bv_pair_period(sim) / 100; /* a first guess, should the orbit be stepped */
    }
    if (!isnan(b->m3)) {
        bv_elements orbit = elements_of(&outer, b->omega_out);
        orbit.inc = bv_or(b->inc, 0) * BV_DEGREE;
        orbit.Omega = BV_PI; /* the two ascending nodes are opposite */
        BV_TRY(add(sim, b->m3, b->type3, b->Z, &orbit));
        BV_TRY(check_clearance(sim, &outer, a, &a));
        BV_TRY(add_precession(sim));
    }
    bv_move_to_com(sim);
    return BV_OK;
}
