/* From osculating elements to mean ones, and back. Each is the exact inverse of the other, so that
 * a run can hand over any number of times without drifting. */
#include "core/orbit.h"
#include "integrators/mean_orbit.h"

enum { POINTS = 8 };

/* A factor of Lagrange's interpolation: trigonometric where its points span the whole orbit. */
static double node_gap(const bv_ring *ring, double gap)
{
    return ring->nodes == POINTS ? sin(BV_PI / POINTS * gap) : gap;
}

/* The osculating quantities less their means, at the true anomaly `f` of the orbit last averaged.
 * The means belong to the mean time, from which the real one departs by the equation of the centre.
 */
static void periodic_parts(const bv_averager *a, const bv_average_of *found, double f,
                           double *parts)
{

    bv_ring *ring = a->ring;
    double largest[QUANTITIES], weights[POINTS];
    bv_find_waves(ring, found->sums, largest);
    const double place =
        bv_wrap(2 * atan2(sin(f / 2), ring->squeeze * cos(f / 2))) / BV_TAU * ring->nodes;
    const int first = (int)place - (POINTS / 2 - 1);
    for (int k = 0; k < POINTS; k++) {
        double above = 1, below = 1;
        for (int j = 0; j < POINTS; j++) {
            above *= j == k ? 1 : node_gap(ring, place - (first + j));
            below *= j == k ? 1 : node_gap(ring, k - j);
        }
        weights[k] = above / below *
                     (ring->nodes == POINTS ? cos(BV_PI / POINTS * (place - (first + k))) : 1);
    }
    const double lead = remainder(bv_mean_from_true(found->ellipse.e, f) - f, BV_TAU) / BV_TAU;
    for (int q = 0; q < QUANTITIES; q++) {
        parts[q] = -lead * found->sums[q].net;
        for (int k = 0; k < POINTS; k++)
            parts[q] += weights[k] * ring->wave[q][(first + k + ring->nodes) & (ring->nodes - 1)];
    }
}

void bv_from_mean(const bv_averager *a, const bv_average_of *found)
{
    bv_sim *sim = a->sim;
    bv_batch *batch = sim->plan->part;
    const bv_ellipse *o = &found->ellipse;
    const double *y = a->mean->y, e = bv_eccentricity(y);
    const double f = bv_true_from_mean(e, y[MEAN_LONGITUDE] - y[PERICENTRE]);
    double parts[QUANTITIES];
    periodic_parts(a, found, f, parts);
    for (int i = 0; i < 2; i++) {
        bv_body *body = &sim->bodies[i];
        const triple spin =
            tri_step(tri_load(y + SPIN + 3 * i), 1, tri_load(parts + Q_SPIN + 3 * i));
        body->m = y[MASS + i] + parts[Q_MASS + i];
        batch->star[i].m = lanes_all(body->m);
        if (!isnan(body->spin[0]) || tri_dot(spin, spin) > 0)
            tri_store(body->spin, spin);
    }
    bv_place_pair(batch, vec3_spread(tri_step(tri_scale(cos(f), o->pericentre), sin(f), o->ahead)),
                  vec3_spread(o->pole), vec3_spread(tri_step(tri_load(parts + Q_H), o->h, o->pole)),
                  vec3_spread(tri_step(tri_load(parts + Q_E), e, o->pericentre)));
    for (int i = 0; i < 2; i++) {
        tri_store(sim->bodies[i].x, vec3_first(&batch->star[i].x));
        tri_store(sim->bodies[i].v, vec3_first(&batch->star[i].v));
        sim->bodies[i].low = (bv_low_bits){0};
    }
}

/* Takes the mean orbit to be the osculating one less `parts`, with the base frame's first axis
 * towards the second body. Gives the true anomaly. */
static double subtract(const bv_averager *a, const bv_orbit *now, const double *parts)
{
    const bv_body *bodies = a->sim->bodies;
    double *y = a->mean->y;
    triple *base = a->mean->base;
    const triple h = tri_between(parts + Q_H, now->hvec), e = tri_between(parts + Q_E, now->evec);
    base[2] = tri_unit(h);
    base[0] = bv_carry(tri_unit(tri_between(bodies[0].x, bodies[1].x)),
                       tri_unit(tri_load(now->hvec)), base[2]);
    base[1] = tri_cross(base[2], base[0]);
    const double along = tri_dot(e, base[0]), across = tri_dot(e, base[1]);
    const double size = bv_min(bv_max(hypot(along, across), LEAST_E), 1 - 1e-9);

    y[LOGIT_E] = log(size / (1 - size));
    y[PERICENTRE] = atan2(across, along);
    y[MEAN_LONGITUDE] = y[PERICENTRE] + bv_mean_from_true(size, -y[PERICENTRE]);
    for (int i = 0; i < 2; i++) {
        y[MASS + i] = bodies[i].m - parts[Q_MASS + i];
        y[TILT + i] = 0;
        tri_store(y + SPIN + 3 * i,
                  tri_step(bv_spin_of(&bodies[i]), -1, tri_load(parts + Q_SPIN + 3 * i)));
    }
    y[MOMENTUM] = bv_orbital_mass(y) * tri_norm(h);
    return -y[PERICENTRE];
}

bv_status bv_to_mean(bv_averager *a, bv_average_of *found, bool *valid)
{
    const bv_body *bodies = a->sim->bodies;
    bv_orbit now;
    bv_orbit_shape(a->sim->set.G * (bodies[0].m + bodies[1].m),
                   tri_between(bodies[0].x, bodies[1].x), tri_between(bodies[0].v, bodies[1].v),
                   &now);
    *valid = false;
    if (!(now.e < MOST_ECCENTRIC))
        return BV_OK;
    *a->mean = (bv_mean){.nodes = 2 * FEWEST_NODES,
                         .squeeze = pow((1 + now.e) / (1 - now.e), 0.25),
                         .jacobian_age = -1};
    BV_TRY(bv_lay_ring(a));
    double parts[QUANTITIES] = {0}, last = INFINITY;
    for (int round = 0; round < 40; round++) {
        const double f = subtract(a, &now, parts);
        *valid = bv_average_rates(a, a->mean->y, found);
        if (*valid && (round < 2))
            BV_TRY(bv_fit_ring(a, a->mean->y, false, found, valid));
        if (!*valid || found->swing > 1.5 * LAST_SWING)
            return BV_OK;
        const triple h = tri_load(parts + Q_H), e = tri_load(parts + Q_E);
        periodic_parts(a, found, f, parts);
        const double change = tri_norm(tri_step(h, -1, tri_load(parts + Q_H))) / now.h +
                              tri_norm(tri_step(e, -1, tri_load(parts + Q_E)));
        if (round > 0 && (change < 1e-15 || (round > 2 && change > 0.8 * last))) {
            *valid = change < 1e-6;
            break;
        }
        last = change;
    }
    *valid = *valid && bv_average_rates(a, a->mean->y, found);
    return BV_OK;
}

void bv_rebase(bv_mean *mean, const bv_ellipse *ellipse)
{
    mean->base[0] = tri_unit(ellipse->pericentre);
    mean->base[2] = tri_unit(tri_cross(ellipse->pericentre, ellipse->ahead));
    mean->base[1] = tri_cross(mean->base[2], mean->base[0]);
    mean->y[MEAN_LONGITUDE] -= mean->y[PERICENTRE];
    mean->y[TILT] = mean->y[TILT + 1] = mean->y[PERICENTRE] = 0;
    mean->last_step = 0;
    mean->jacobian_age = -1;
}
