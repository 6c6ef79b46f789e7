/* The zonal harmonics J2 and J4 of a body, about its spin or else about z. With s the sine of the
 * latitude, they add the potential
 *
 *     (G M / r) (J2 (R / r)^2 P2(s) + J4 (R / r)^4 P4(s))
 *
 * The spin feels no torque. */
#include "core/batch.h"

typedef struct {
    double J2, J4, R_eq;
} body_params;

static const bv_param body_table[] = {
    {BV_FIELD(body_params, J2), BV_REAL, "", 0, BV_ANY, 0, "zonal harmonic of degree 2"},
    {BV_FIELD(body_params, J4), BV_REAL, "", 0, BV_ANY, 0, "zonal harmonic of degree 4"},
    {BV_FIELD(body_params, R_eq), BV_REAL, "length", BV_NONE, BV_NOT_NEGATIVE, 0,
     "equatorial radius, to which J2 and J4 refer"},
    BV_END};

typedef struct {
    int body;
    double J2, J4, R2;
} oblate;

static oblate shape_of(const bv_sim *sim, const bv_effect *effect, int body)
{
    const body_params *given = bv_body_data(sim, effect, body);
    return (oblate){body, bv_or(given->J2, 0), bv_or(given->J4, 0), given->R_eq * given->R_eq};
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(bv_open_members(sim, effect, sizeof(oblate)));
    oblate *members = effect->work.data;
    for (int i = 0; i < sim->n; i++) {
        const oblate shape = shape_of(sim, effect, i);
        if (shape.J2 == 0 && shape.J4 == 0)
            continue;
        if (isnan(shape.R2))
            return bv_lacks(sim, effect, "R_eq", "body with J2 or J4", i);
        members[effect->members++] = shape;
        effect->traits = BV_ACCELERATES | BV_HAS_AXIS;
    }
    return BV_OK;
}

INLINE vec3 pole_of(vec3 spin)
{
    spin.z = lanes_if_less(lanes_all(0), vec3_square(spin), spin.z, lanes_all(1));
    return vec3_scale(lanes_rsqrt(vec3_square(spin)), spin);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const oblate *members = effect->work.data;
    for (const oblate *member = members; member < members + effect->members; member++) {
        bv_batch_body *source = &batch->body[member->body];
        const vec3 pole = pole_of(vec3_get(&source->spin));
        for (bv_batch_body *star = batch->body; star < batch->body + batch->n; star++) {
            if (star == source || star->m[0] + source->m[0] == 0)
                continue;
            const vec3 x = vec3_between(&source->x, &star->x);
            const lanes u = lanes_rsqrt(vec3_square(x)), s = vec3_dot(x, pole) * u, s2 = s * s;
            const lanes q = member->R2 * u * u, two = member->J2 * q, four = member->J4 * q * q;
            const lanes outward = two * (7.5 * s2 - 1.5) + four * 1.875 * ((21 * s2 - 14) * s2 + 1);
            const lanes northward = -s * (3 * two + four * (17.5 * s2 - 7.5));
            const lanes Gu2 = batch->G * u * u;
            const vec3 pull = vec3_mix(Gu2 * outward * u, x, Gu2 * northward, pole);
            vec3_push(&star->a, source->m, pull);
            vec3_push(&source->a, -star->m, pull);
        }
    }
}

static double energy(const bv_sim *sim, const bv_effect *effect)
{
    double sum = 0;
    for (int i = 0; i < sim->n; i++) {
        const bv_body *source = &sim->bodies[i];
        const oblate shape = shape_of(sim, effect, i);
        const vec3 axis = pole_of(vec3_spread(bv_spin_of(source)));
        for (int j = 0; j < sim->n && shape.R2 > 0; j++) {
            const double masses = source->m * sim->bodies[j].m;
            if (j == i || masses == 0)
                continue;
            const triple x = tri_between(source->x, sim->bodies[j].x);
            const double r = tri_norm(x), s = tri_dot(x, vec3_first(&axis)) / r, s2 = s * s;
            const double q = shape.R2 / (r * r);
            sum += sim->set.G * masses / r * q *
                   (shape.J2 * (3 * s2 - 1) / 2 + shape.J4 * q * ((35 * s2 - 30) * s2 + 3) / 8);
        }
    }
    return sum;
}

BV_KIND(gravitational_harmonics) = {.info = {"gravitational_harmonics",
                                             "J2 and J4 of an oblate body, about its spin or z",
                                             false, no_params, body_table, "Omega"},
                                    .body_size = sizeof(body_params),
                                    .prepare = prepare,
                                    .rates = rates,
                                    .energy = energy};
