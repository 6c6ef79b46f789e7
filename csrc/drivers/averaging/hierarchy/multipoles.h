/* The gravity between an orbit and a body outside it, which may be on an orbit itself. Rates are
 * those of the specific angular momentum and the eccentricity vector. */
#ifndef BINEVO_MULTIPOLES_H
#define BINEVO_MULTIPOLES_H

#include "drivers/averaging/hierarchy/compound.h"

/* A Kepler orbit of the second mass about the first. j is sqrt(1 - e^2) along the pole. */
typedef struct {
    triple j, e;
    double a, mu;
    double mass[2];
} bv_kepler;

static inline double bv_reduced_mass(const bv_kepler *o)
{
    return o->mass[0] * o->mass[1] / (o->mass[0] + o->mass[1]);
}

static inline double bv_mean_motion(const bv_kepler *o)
{
    return sqrt(o->mu / o->a) / o->a;
}

/* Test particles do not feel each other. */
static inline bool bv_are_coupled(const bv_kepler *inner, double outer_mass)
{
    return outer_mass > 0 || bv_reduced_mass(inner) > 0;
}

/* The same orbit with its sides exchanged. */
static inline bv_kepler bv_reversed(bv_kepler o)
{
    return (bv_kepler){o.j, tri_scale(-1, o.e), o.a, o.mu, {o.mass[1], o.mass[0]}};
}

/* Averaged over the orbit, to the octupole, with the body at `R`. The potential is per unit of
 * G, of the body's mass and of the orbit's reduced mass, and so are the rest. */
typedef struct {
    double potential;
    triple force; /* on the body */
    bv_orbit_rates inner;
} bv_single_average;

#define bv_average_singly BV_BUILT(bv_average_singly)
bv_single_average bv_average_singly(const bv_kepler *inner, triple R);

/* Averaged over both orbits, where the inner is in the first side of the outer: to the octupole,
 * with Brown's term. With `turning`, the average is over the inner pericentre too. */
#define bv_average_doubly BV_BUILT(bv_average_doubly)
void bv_average_doubly(double G, const bv_kepler *inner, const bv_kepler *outer, bool turning,
                       bv_orbit_rates *rates);

/* The same without Brown's term, to every order, by quadrature over both rings (gauss_rings.c). */
#define bv_average_rings BV_BUILT(bv_average_rings)
void bv_average_rings(double G, const bv_kepler *inner, const bv_kepler *outer,
                      bv_orbit_rates *rates);

/* The least and the greatest e in the quadrupole cycle of the inner orbit, whose pericentre also
 * turns at `apsidal_rate` for other reasons (kozai_range.c). */
#define bv_kozai_range BV_BUILT(bv_kozai_range)
void bv_kozai_range(const bv_kepler *inner, const bv_kepler *outer, double apsidal_rate,
                    double *range);

/* The mean-motion resonances of two orbits that both have mass (resonances.c). */
typedef struct {
    double overlap;  /* Chirikov's parameter: above 1 the orbits are chaotic */
    double exchange; /* the largest relative change of an orbit's energy in one outer period */
} bv_resonances;

#define bv_find_resonances BV_BUILT(bv_find_resonances)
bv_resonances bv_find_resonances(double G, const bv_kepler *inner, const bv_kepler *outer);

/* 1 / the time scale of Kozai's cycles. */
static inline double bv_kozai_rate(const bv_kepler *inner, const bv_kepler *outer)
{
    const double near = inner->a / (outer->a * tri_norm(outer->j));
    return bv_mean_motion(inner) * outer->mass[1] / (inner->mass[0] + inner->mass[1]) * near *
           near * near;
}

/* How far the inner angular momentum swings about its mean in one outer orbit, over its size. */
static inline double bv_outer_swing(const bv_kepler *inner, const bv_kepler *outer)
{
    return 15. / 8 * bv_kozai_rate(inner, outer) / bv_mean_motion(outer) *
           (1 + tri_norm(outer->e)) * tri_dot(inner->e, inner->e) / tri_norm(inner->j);
}

/* Orbit `k` of a system. */
static inline bv_kepler bv_kepler_of(const bv_configuration *system, int k)
{
    const bv_orbit_average *average = &system->found->orbit[k];
    const bv_ellipse *o = &average->ellipse;
    return (bv_kepler){tri_scale(average->j, o->pole),
                       tri_scale(average->e, o->pericentre),
                       average->size,
                       o->mu,
                       {system->mass[k][0], system->mass[k][1]}};
}

#endif
