/* The Einstein-Infeld-Hoffmann equations (1PN, all bodies), with Newtonian accelerations on the
 * right-hand side. */
#include "effects/reboundx/relativity.h"

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    effect->traits = BV_ACCELERATES | BV_FIRST_ORDER_GR;
    return bv_open_members(sim, effect, sizeof(field));
}

/* Adds the pull of `source` on `star`. `x` points to the source, u = 1 / |x|, and k = G u / c^2. */
INLINE void pull(bv_batch_body *star, const field *here, const bv_batch_body *source,
                 const field *there, vec3 x, lanes u, lanes k)
{
    const vec3 v = vec3_get(&star->v), w = vec3_get(&source->v), a = vec3_get(&there->a);
    const lanes xv = vec3_dot(x, v), xw = vec3_dot(x, w), u2 = u * u;
    const lanes radial = here->v2 + 2 * there->v2 - 4 * (vec3_dot(v, w) + here->potential) -
                         there->potential - 1.5 * xw * xw * u2 + 0.5 * vec3_dot(x, a);
    const lanes strength = k * source->m, near = strength * u2;
    const vec3 sum = vec3_mix(near * radial, x, near * (3 * xw - 4 * xv), vec3_sub(v, w));
    vec3_push(&star->a, lanes_all(1), vec3_step(sum, 3.5 * strength, a));
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const gr_params *p = effect->params;
    const double scale = batch->G / (p->c * p->c);
    field *fields = effect->work.data;
    find_fields(batch, fields);
    EACH_PAIR (batch, i, j) {
        bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
        const vec3 x = vec3_between(&one->x, &other->x);
        const lanes u = lanes_rsqrt(vec3_square(x));
        pull(one, &fields[i], other, &fields[j], x, u, scale * u);
        pull(other, &fields[j], one, &fields[i], vec3_scale(lanes_all(-1), x), u, scale * u);
    }
}

/* Conserved but for terms of the next order. */
static double energy(const bv_sim *sim, const bv_effect *effect)
{
    const gr_params *p = effect->params;
    double sum = 0;
    for (const bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++) {
        const triple v = tri_load(body->v);
        const double v2 = tri_dot(v, v);
        double potential = 0, mutual = 0;
        for (const bv_body *other = sim->bodies; other < sim->bodies + sim->n; other++) {
            if (other == body || body->m * other->m == 0)
                continue;
            const triple x = tri_between(body->x, other->x), w = tri_load(other->v);
            const double r2 = tri_dot(x, x), depth = sim->set.G * other->m / sqrt(r2);
            potential += depth;
            mutual +=
                depth * (3 * v2 - 3.5 * tri_dot(v, w) - 0.5 * tri_dot(x, v) * tri_dot(x, w) / r2);
        }
        sum += body->m * (0.375 * v2 * v2 + 0.5 * (mutual + potential * potential));
    }
    return sum / (p->c * p->c);
}

BV_KIND(gr_full) = {.info = {"gr_full", "First post-Newtonian order for all bodies", false,
                             gr_table, no_params, ""},
                    .params_size = sizeof(gr_params),
                    .prepare = prepare,
                    .rates = rates,
                    .energy = energy};
