/* The stars of a life and their orbits at one instant, as the rapid binary codes report them. */
#include "lives/life.h"
#include "numerics/elements.h"

/* A star that is smaller than this share of the separation has a bulge whose pull is lost in the
 * error of a run. */
#define LEAST_DISTORTED 0.01

#define CORE_GYRATION 0.21

/* What the bulges of a body, from the tide and from its spin, add to the pull of two point masses,
 * as a share of that. A star that exceeds its lobe acts as one that fills it. */
static double bulge_pull(const bv_sim *sim, int body, const bv_body *other)
{
    const bv_body *own = &sim->bodies[body];
    const triple d = tri_between(own->x, other->x);
    const double r = tri_norm(d), q = own->m / other->m;
    const bv_physics *physics = bv_stars_of(sim)->given;
    bv_star_info star;
    if (physics->tides == 0 || own->r < LEAST_DISTORTED * r || !bv_get_star(sim, body, &star) ||
        star.type >= BV_NEUTRON_STAR)
        return 0;
    double lobe = 0;
    bv_roche_fractions(1, &q, &lobe);
    const double size = bv_min(own->r / r, lobe), shrunk = size * r / own->r;
    const double core = bv_min(
        CORE_GYRATION * star.core_mass * star.core_radius * star.core_radius / star.inertia, 1);
    const triple spin = tri_scale(1 / (core + (1 - core) * shrunk * shrunk), bv_spin_of(own));
    const double along = tri_dot(spin, d);
    const double flattening = (0.5 * tri_dot(spin, spin) * r * r - 2.5 * along * along) * r;
    return star.love_number * pow(size, 5) * (3 / q + flattening / (sim->set.G * own->m));
}

/* Gives false, and NaN, where the two are not bound. */
static bool find_orbit(const bv_sim *sim, const bv_point *one, const bv_point *other, double bulges,
                       bv_orbit *orbit)
{
    const triple x = tri_between(one->x, other->x), v = tri_between(one->v, other->v);
    const double mu = sim->set.G * (one->m + other->m);
    bv_orbit distorted;
    bv_orbit_shape(mu, x, v, orbit);
    bv_orbit_shape(mu * (1 + bulges), x, v, &distorted);
    orbit->e = distorted.e;
    orbit->P *= BV_DAYS_PER_MYR;
    if (orbit->a > 0 && isfinite(orbit->P))
        return true;
    orbit->a = orbit->P = orbit->e = NAN;
    return false;
}

/* The third star orbits the inner pair or, once that has parted, the star that holds it closest. */
static void describe_third(const bv_sim *sim, const bv_point *stars, const bv_orbit *inner,
                           bv_life_row *row)
{
    bv_point centres[2] = {stars[0], stars[1]};
    if (inner->a > 0) {
        bv_absorb(&centres[0], &centres[1]);
        centres[1].m = NAN;
    }
    for (int k = 0; k < 2; k++) {
        bv_orbit outer;
        if (isnan(centres[k].m) || !find_orbit(sim, &centres[k], &stars[2], 0, &outer) ||
            outer.a > row->a_out)
            continue;
        row->a_out = outer.a;
        row->P_out = outer.P;
        row->e_out = outer.e;
        const triple h = tri_load(inner->hvec), H = tri_load(outer.hvec);
        if (inner->a > 0)
            row->inc = atan2(tri_norm(tri_cross(h, H)), tri_dot(h, H)) / BV_DEGREE;
    }
}

void bv_describe_life(const bv_sim *sim, int ending, bv_life_row *row)
{
    bv_point stars[3];
    int bodies[3];
    double types[3];
    for (int k = 0; k < 3; k++) {
        const int i = bodies[k] = bv_index(sim, k);
        const bool there = i >= 0 && i != ending && sim->bodies[i].m > 0;
        stars[k] = there ? bv_point_of(&sim->bodies[i]) : (bv_point){.m = NAN, .r = NAN};
        types[k] = there ? bv_record_of(sim, i)->state.type : BV_NO_REMNANT;
    }
    bv_orbit inner = {.a = NAN, .P = NAN, .e = NAN};
    if (!isnan(stars[0].m + stars[1].m))
        (void)find_orbit(sim, &stars[0], &stars[1],
                         bulge_pull(sim, bodies[0], &sim->bodies[bodies[1]]) +
                             bulge_pull(sim, bodies[1], &sim->bodies[bodies[0]]),
                         &inner);
    *row = (bv_life_row){.age = sim->set.t,
                         .type1 = types[0],
                         .type2 = types[1],
                         .type3 = types[2],
                         .m1 = stars[0].m,
                         .m2 = stars[1].m,
                         .m3 = stars[2].m,
                         .R1 = stars[0].r,
                         .R2 = stars[1].r,
                         .R3 = stars[2].r,
                         .a = inner.a,
                         .P = inner.P,
                         .e = inner.e,
                         .a_out = NAN,
                         .P_out = NAN,
                         .e_out = NAN,
                         .inc = NAN};
    if (!isnan(stars[2].m))
        describe_third(sim, stars, &inner, row);
}
