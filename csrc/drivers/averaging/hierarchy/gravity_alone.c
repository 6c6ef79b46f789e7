/* The rates of a bound hierarchy on which no effect acts: what compound.c gives, in a third of
 * the time. */
#include "drivers/averaging/hierarchy/multipoles.h"

/* The pole, and the axes on which the components of e / j are taken. */
typedef struct {
    bv_ellipse axes;
    double mass;
} plane;

bool bv_has_gravity_alone(const bv_averager *a)
{
    return a->tree.groups == 1 && !bv_has_effects(a) && !a->sim->plan->bounded.effects[0] &&
           !(a->sim->set.exit_max_distance > 0) && !bv_is_slowed(a);
}

static void find_orbit(const bv_averager *a, int k, const double *y, plane *p, bv_kepler *o)
{
    const double *elements = y + a->orbit[k].first, *u = elements + E_OVER_J;
    const triple *axis = a->mean->frames[k].axis, L = tri_load(elements + MOMENTUM);
    const double L2 = tri_dot(L, L), per_j2 = 1 + u[0] * u[0] + u[1] * u[1];
    const double j = sqrt(per_j2) * (1 / per_j2); /* the root and the quotient run side by side */
    p->mass = bv_orbital_mass(&a->orbit[k], a->mean->y);
    p->axes.momentum = sqrt(L2);
    p->axes.pole = tri_scale(p->axes.momentum * (1 / L2), L);
    p->axes.pericentre = tri_carry(axis[0], axis[2], p->axes.pole);
    p->axes.ahead = tri_cross(p->axes.pole, p->axes.pericentre);
    for (int side = 0; side < 2; side++)
        o->mass[side] = bv_sum_over(a->tree.side[k][side], a->mean->y);
    o->mu = a->now.orbit[k].ellipse.mu;
    o->a = L2 * per_j2 / (p->mass * p->mass * o->mu);
    o->j = tri_scale(j, p->axes.pole);
    o->e = tri_step(tri_scale(j * u[0], p->axes.pericentre), j * u[1], p->axes.ahead);
}

bool bv_average_gravity_alone(const bv_averager *a, const double *y, double *rate)
{
    plane planes[MOST_ORBITS];
    bv_kepler orbit[MOST_ORBITS];
    bv_orbit_rates sum[MOST_ORBITS];
    EACH_ORBIT (a, k) {
        find_orbit(a, k, y, &planes[k], &orbit[k]);
        sum[k] = (bv_orbit_rates){0};
    }
    EACH_ORBIT (a, k) {
        for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent) {
            const int side = bv_side_holding(a, outer, k);
            bv_orbit_rates rates[2];
            if (!bv_are_coupled(&orbit[k], orbit[outer].mass[!side]))
                continue;
            if (side) {
                const bv_kepler around = bv_reversed(orbit[outer]);
                bv_average_doubly(a->sim->set.G, &orbit[k], &around, false, rates);
            } else {
                bv_average_doubly(a->sim->set.G, &orbit[k], &orbit[outer], false, rates);
            }
            sum[k].L = tri_step(sum[k].L, planes[k].mass, rates[0].L);
            sum[k].e = tri_step(sum[k].e, 1, rates[0].e);
            sum[outer].L = tri_step(sum[outer].L, planes[outer].mass, rates[1].L);
            sum[outer].e = tri_step(sum[outer].e, side ? -1 : 1, rates[1].e);
        }
    }
    double finite = 0;
    EACH_ORBIT (a, k) {
        const bv_ellipse *axes = &planes[k].axes;
        const double *u = y + a->orbit[k].first + E_OVER_J;
        const double twist = bv_twist(&a->mean->frames[k], axes, sum[k].L);
        const double per_j = sqrt(1 + u[0] * u[0] + u[1] * u[1]);
        const double e[2] = {tri_dot(sum[k].e, axes->pericentre), tri_dot(sum[k].e, axes->ahead)};
        const double along = u[0] * e[0] + u[1] * e[1];
        double *own = rate + a->orbit[k].first;
        tri_store(own + MOMENTUM, sum[k].L);
        own[E_OVER_J] = per_j * (e[0] + along * u[0]) - twist * u[1];
        own[E_OVER_J + 1] = per_j * (e[1] + along * u[1]) + twist * u[0];
        own[MEAN_LONGITUDE] = bv_mean_motion(&orbit[k]) + twist;
        finite += own[E_OVER_J] + own[MEAN_LONGITUDE];
    }
    return isfinite(finite);
}
