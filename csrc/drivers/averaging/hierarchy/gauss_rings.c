/* Gauss's method: the gravity between two orbits, by quadrature over both. The inner nodes are even
 * in the eccentric anomaly and the outer in the true one, in which each multipole is a
 * trigonometric polynomial. So the error is that of the first multipole that the nodes miss. */
#include "drivers/averaging/hierarchy/multipoles.h"

#define MISSED 1e-6 /* the size of that multipole, over the quadrupole's */
enum { MOST_RING_NODES = 96, LOW_DEGREES = 5 };

typedef struct {
    double cosine[MOST_RING_NODES], sine[MOST_RING_NODES];
} circle;

static void divide_circle(int nodes, circle *c)
{
    const double turn_c = cos(BV_TAU / nodes), turn_s = sin(BV_TAU / nodes);
    double x = 1, y = 0;
    for (int k = 0; k < nodes; k++) {
        c->cosine[k] = x;
        c->sine[k] = y;
        x = x * turn_c - y * turn_s;
        y = c->cosine[k] * turn_s + y * turn_c;
    }
}

typedef struct {
    triple along, ahead, pole;
    double e, j;
} axes;

static axes axes_of(const bv_kepler *o)
{
    axes found = {.pole = tri_unit(o->j), .e = tri_norm(o->e), .j = tri_norm(o->j)};
    found.along = tri_unit(found.e > 0 ? o->e : tri_across(found.pole));
    found.ahead = tri_cross(found.pole, found.along);
    return found;
}

/* (1 + s)^(-3/2) - 1 over s, without cancellation, for the root u of 1 / (1 + s). */
INLINE lanes weakening(lanes u)
{
    return -u * u * (1 + u + u * u) / (1 + u);
}

void bv_average_rings(double G, const bv_kepler *inner, const bv_kepler *outer,
                      bv_orbit_rates *rates)
{
    const axes in = axes_of(inner), out = axes_of(outer);
    const double m = inner->mass[0] + inner->mass[1];
    const double arm[2] = {-inner->mass[1] / m, inner->mass[0] / m};
    const double ratio = bv_max(-arm[0], arm[1]) * inner->a * (1 + in.e) / (outer->a * (1 - out.e));
    const double needed = LOW_DEGREES + log(MISSED) / log(bv_min(ratio, 0.99));
    const int nodes = 8 * (int)ceil(bv_min(needed, MOST_RING_NODES) / 8);
    circle c;
    divide_circle(nodes, &c);
    const double h = sqrt(inner->mu * inner->a) * in.j, H = sqrt(outer->mu * outer->a) * out.j;
    const double speed = sqrt(inner->mu / inner->a), p = outer->a * out.j * out.j;

    vec3 torque = vec3_zero(), shape = vec3_zero(), outer_shape = vec3_zero();
    for (int first = 0; first < nodes; first += WIDTH) {
        const lanes C = lanes_load(c.cosine + first), S = lanes_load(c.sine + first);
        const lanes per_R = (1 + out.e * C) * (1 / p), per_R2 = per_R * per_R;
        const vec3 n = vec3_mix(C, vec3_spread(out.along), S, vec3_spread(out.ahead));
        const vec3 R = vec3_scale(1 / per_R, n);
        vec3 own_torque = vec3_zero(), own_shape = vec3_zero(), reaction = vec3_zero();
        for (int k = 0; k < nodes; k++) {
            const triple x = tri_step(tri_scale(inner->a * (c.cosine[k] - in.e), in.along),
                                      inner->a * in.j * c.sine[k], in.ahead);
            const triple v_dt = tri_step(tri_scale(-speed * c.sine[k], in.along),
                                         speed * in.j * c.cosine[k], in.ahead);
            const lanes dt = lanes_all(1 - in.e * c.cosine[k]);
            const vec3 r = vec3_spread(x);
            const lanes along = vec3_dot(r, R) * per_R2, size = tri_dot(x, x) * per_R2;
            /* A body at w r feels (R - w r) (1 + w g) / R^3. */
            lanes g[2];
            for (int side = 0; side < 2; side++) {
                const lanes s = arm[side] * size - 2 * along;
                g[side] = s * weakening(lanes_rsqrt(1 + arm[side] * s));
            }
            const lanes outward = arm[1] * g[1] - arm[0] * g[0];
            const vec3 f =
                vec3_mix(outward, R, -1 - arm[1] * arm[1] * g[1] + arm[0] * arm[0] * g[0], r);
            const vec3 turn = vec3_cross(r, f);
            own_torque = vec3_step(own_torque, dt, turn);
            own_shape = vec3_step(vec3_step(own_shape, dt * h, vec3_cross(f, vec3_spread(in.pole))),
                                  lanes_all(1), vec3_cross(vec3_spread(v_dt), turn));
            reaction = vec3_step(reaction, dt, vec3_mix(g[0] - g[1], R, outward, r));
        }
        torque = vec3_step(torque, per_R, own_torque);
        shape = vec3_step(shape, per_R, own_shape);
        const vec3 V = vec3_mix(-S, vec3_spread(out.along), out.e + C, vec3_spread(out.ahead));
        outer_shape = vec3_step(
            vec3_step(outer_shape, per_R * H, vec3_cross(reaction, vec3_spread(out.pole))),
            per_R * (outer->mu / H), vec3_cross(V, vec3_cross(R, reaction)));
    }
    const double weight = bv_mean_motion(outer) / (H * nodes * nodes);
    const double on_inner = G * outer->mass[1] * weight;
    const double on_outer = outer->mu * bv_reduced_mass(inner) / outer->mass[0] * weight;
    rates[0] = (bv_orbit_rates){tri_scale(on_inner, vec3_sum(torque)),
                                tri_scale(on_inner / inner->mu, vec3_sum(shape))};
    rates[1] = (bv_orbit_rates){tri_scale(-on_outer, vec3_sum(torque)),
                                tri_scale(on_outer / outer->mu, vec3_sum(outer_shape))};
}
