/* Closed forms of the gravity between orbits (Liu, Munoz & Lai 2015, MNRAS 447, 747), and the term
 * of second order in the quadrupole (Brown 1936, in the form of Tremaine 2023, MNRAS 522, 937). */
#include "drivers/averaging/hierarchy/multipoles.h"

/* The inner orbit over the outer pericentre, between which the quadrature takes over from the
 * closed forms. Below it the hexadecapole is under 2% of the quadrupole. */
#define MULTIPOLES_BELOW 0.08
#define RINGS_ABOVE 0.12

typedef struct {
    triple j, e;
} gradient;

static triple mix(double s, triple a, double t, triple b)
{
    return tri_step(tri_scale(s, a), t, b);
}

/* Milankovitch's equations, for a potential of `strength` times the one whose gradient is given. */
INLINE bv_orbit_rates milankovitch(const bv_kepler *o, double strength, gradient g)
{
    const double per_h = strength / sqrt(o->mu * o->a);
    return (bv_orbit_rates){mix(-strength, tri_cross(o->j, g.j), -strength, tri_cross(o->e, g.e)),
                            mix(-per_h, tri_cross(o->j, g.e), -per_h, tri_cross(o->e, g.j))};
}

static double asymmetry(const bv_kepler *o)
{
    return (o->mass[0] - o->mass[1]) / (o->mass[0] + o->mass[1]);
}

bv_single_average bv_average_singly(const bv_kepler *inner, triple R)
{
    const double u = 1 / tri_norm(R), near = inner->a * u;
    const triple n = tri_scale(u, R);
    const double jn = tri_dot(inner->j, n), en = tri_dot(inner->e, n);
    const double e2 = tri_dot(inner->e, inner->e);
    const double q = near * near * u / 4, o = 1.25 * asymmetry(inner) * near * q;
    const double quadrupole = q * (6 * e2 - 1 + 3 * jn * jn - 15 * en * en);
    const double bracket = 3 - 24 * e2 - 15 * jn * jn + 35 * en * en, octupole = o * en * bracket;
    const double by_jn = (6 * q - 30 * o * en) * jn;
    const double by_en = -30 * q * en + o * (bracket + 70 * en * en);
    const gradient g = {tri_scale(by_jn, n), mix(by_en, n, 12 * q - 48 * o * en, inner->e)};
    const double outward = 3 * quadrupole + 4 * octupole + by_jn * jn + by_en * en;
    return (bv_single_average){
        quadrupole + octupole,
        tri_step(mix(-u * by_jn, inner->j, -u * by_en, inner->e), u * outward, n),
        milankovitch(inner, 1, g)};
}

/* A potential's derivatives by the scalars that it depends on. Capitals are the outer orbit's, and
 * n is its pole. */
typedef struct {
    double jn, en, e2, eE, jE, E2, J;
} partials;

typedef struct {
    double jn, en, e2, eE, jE, E2, per_J;
} scalars;

INLINE void add_quadrupole(double strength, const scalars *s, partials *by)
{
    by->jn -= 6 * strength * s->jn;
    by->en += 30 * strength * s->en;
    by->e2 -= 6 * strength;
    by->J -= 3 * s->per_J * strength * (1 - 6 * s->e2 - 3 * s->jn * s->jn + 15 * s->en * s->en);
}

INLINE void add_octupole(double strength, const scalars *s, partials *by)
{
    const double bracket = 8 * s->e2 - 1 + 5 * s->jn * s->jn - 35 * s->en * s->en;
    by->jn += 10 * strength * (s->eE * s->jn + s->en * s->jE);
    by->en += strength * (10 * s->jn * s->jE - 70 * s->eE * s->en);
    by->e2 += 8 * strength * s->eE;
    by->eE += strength * bracket;
    by->jE += 10 * strength * s->en * s->jn;
    by->J -= 5 * s->per_J * strength * (s->eE * bracket + 10 * s->en * s->jn * s->jE);
}

INLINE void add_brown(double strength, const scalars *s, partials *by)
{
    const double bracket = 1 - s->jn * s->jn + 24 * s->e2 - 15 * s->en * s->en;
    const double whole = strength * (1 + 2. / 3 * s->E2);
    by->jn += whole * (bracket - 2 * s->jn * s->jn);
    by->en -= 30 * whole * s->jn * s->en;
    by->e2 += 24 * whole * s->jn;
    by->E2 += 2. / 3 * strength * s->jn * bracket;
    by->J -= 6 * s->per_J * whole * s->jn * bracket;
}

/* Adds `weight` times the rates, with this share of the quadrupole and that of the octupole. */
INLINE void add_terms(double G, const bv_kepler *inner, const bv_kepler *outer, double weight,
                      const double *shares, bv_orbit_rates *rates)
{
    const double J2 = tri_dot(outer->j, outer->j), per_J = sqrt(J2) * (1 / J2);
    const double near = inner->a / outer->a;
    const triple n = tri_scale(per_J, outer->j), j = inner->j, e = inner->e, E = outer->e;
    const scalars s = {tri_dot(j, n), tri_dot(e, n), tri_dot(e, e), tri_dot(e, E),
                       tri_dot(j, E), tri_dot(E, E), per_J};
    const double scale = weight * near * near / outer->a * per_J * per_J * per_J;
    /* The Kozai rate over the outer mean motion, with one root for speed. */
    const double per_outer_orbit =
        G * outer->mass[1] * near * sqrt(near / (inner->mu * outer->mu)) * (per_J * per_J * per_J);
    partials by = {0};
    add_quadrupole(shares[0] * scale / 8, &s, &by);
    add_octupole(shares[1] * 15 / 64 * scale * near * asymmetry(inner) * per_J * per_J, &s, &by);
    add_brown(-9. / 64 * scale * per_outer_orbit, &s, &by);
    const gradient of_inner = {mix(by.jn, n, by.jE, E),
                               tri_step(mix(by.en, n, by.eE, E), 2 * by.e2, e)};
    const gradient of_outer = {tri_step(mix(by.jn * per_J, j, by.en * per_J, e),
                                        by.J - (by.jn * s.jn + by.en * s.en) * per_J, n),
                               tri_step(mix(by.eE, e, by.jE, j), 2 * by.E2, E)};
    const bv_orbit_rates terms[2] = {
        milankovitch(inner, G * outer->mass[1], of_inner),
        milankovitch(outer, outer->mu * bv_reduced_mass(inner) / outer->mass[0], of_outer)};
    for (int k = 0; k < 2; k++)
        rates[k] = (bv_orbit_rates){tri_step(rates[k].L, 1, terms[k].L),
                                    tri_step(rates[k].e, 1, terms[k].e)};
}

void bv_average_doubly(double G, const bv_kepler *inner, const bv_kepler *outer, bool turning,
                       bv_orbit_rates *rates)
{
    rates[0] = rates[1] = (bv_orbit_rates){0};
    if (turning) { /* the octupole is odd in e, and the rest have only the second harmonic */
        bv_kepler turned = *inner;
        turned.e = tri_cross(tri_unit(inner->j), inner->e);
        add_terms(G, inner, outer, 0.5, (double[]){1, 0}, rates);
        add_terms(G, &turned, outer, 0.5, (double[]){1, 0}, rates);
        return;
    }
    const double near = inner->a / (outer->a * (1 - tri_norm(outer->e)));
    double by_rings = 0;
    if (near > MULTIPOLES_BELOW) {
        const double x = bv_min((near - MULTIPOLES_BELOW) / (RINGS_ABOVE - MULTIPOLES_BELOW), 1);
        by_rings = x * x * (3 - 2 * x);
        bv_average_rings(G, inner, outer, rates);
        for (int k = 0; k < 2; k++)
            rates[k] =
                (bv_orbit_rates){tri_scale(by_rings, rates[k].L), tri_scale(by_rings, rates[k].e)};
    }
    add_terms(G, inner, outer, 1, (double[]){1 - by_rings, 1 - by_rings}, rates);
}
