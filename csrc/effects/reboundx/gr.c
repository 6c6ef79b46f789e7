/* The first post-Newtonian order about one dominant mass M (Saha & Tremaine 1994). Each Jacobi
 * orbit gains, for each unit of its reduced mass and with mu = G M, the Hamiltonian
 *
 *     (mu^2 / (2 r^2) - p^4 / 8 - 3 mu p^2 / (2 r)) / c^2
 */
#include "effects/reboundx/relativity.h"

#define SOLVED 1e-9 /* a correction of Newton's method whose square is below rounding */
enum { MOST_ITERATIONS = 30 };

typedef struct {
    int source;
    field fields[];
} work;

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(check_gr_source(sim, effect));
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(work) + (size_t)sim->n * sizeof(field)));
    ((work *)effect->work.data)->source = gr_source(sim);
    effect->traits = BV_ACCELERATES | BV_FIRST_ORDER_GR;
    return BV_OK;
}

/* y = v / p solves y = 1 - v^2 / (2 c^2 y^2) - 3 mu / (r c^2), for v2 and depth = mu / r over c^2.
 * It is NaN where there is no solution, near the speed of light. */
INLINE lanes speed_over_momentum(lanes v2, lanes depth)
{
    lanes y = 1 - 3 * depth - 0.5 * v2;
    for (int k = 0; k < MOST_ITERATIONS; k++) {
        const lanes p2 = v2 / (y * y), correction = (y - 1 + 3 * depth + 0.5 * p2) / (1 - p2 / y);
        y -= correction;
        if (lanes_all_less(lanes_abs(correction), lanes_all(SOLVED)))
            return lanes_if_less(lanes_all(0), y, y, lanes_all(NAN));
    }
    return lanes_all(NAN);
}

/* What Hamilton's equations add to the Newtonian acceleration `g` of one orbit; k = 1 / c^2. */
INLINE vec3 correction(vec3 x, vec3 v, vec3 g, lanes mu, double k)
{
    const lanes u = lanes_rsqrt(vec3_square(x)), depth = k * mu * u, v2 = k * vec3_square(v);
    const lanes y = speed_over_momentum(v2, depth), per_y = 1 / y, p2 = v2 * per_y * per_y;
    const vec3 extra = vec3_scale((depth - 1.5 * p2) * (mu * u * u * u), x);
    const lanes slowing = k * per_y * vec3_dot(v, vec3_step(g, lanes_all(1), extra)) -
                          3 * depth * vec3_dot(x, v) * u * u;
    return vec3_step(vec3_mix(y, extra, -(0.5 * p2 + 3 * depth), g), -slowing * per_y, v);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const gr_params *p = effect->params;
    work *w = effect->work.data;
    if (batch->n < 2)
        return;
    find_fields(batch, w->fields);
    bv_batch_body *source = &batch->body[w->source];
    vec3 x = vec3_get(&source->x), v = vec3_get(&source->v), g = vec3_get(&w->fields[w->source].a);
    lanes inner = source->m;
    vec3 recoil = vec3_zero(); /* so far: it falls on the bodies before each orbit */
    for (int i = 0; i < batch->n; i++) {
        bv_batch_body *star = &batch->body[i];
        if (star == source)
            continue;
        const vec3 dx = vec3_sub(vec3_get(&star->x), x), dv = vec3_sub(vec3_get(&star->v), v);
        const vec3 dg = vec3_sub(vec3_get(&w->fields[i].a), g);
        const vec3 own = correction(dx, dv, dg, batch->G * source->m, 1 / (p->c * p->c));
        inner += star->m;
        const lanes share = star->m / inner;
        recoil = vec3_step(recoil, -share, own);
        vec3_push(&star->a, lanes_all(1), vec3_sub(vec3_scale(1 - share, own), recoil));
        x = vec3_step(x, share, dx);
        v = vec3_step(v, share, dv);
        g = vec3_step(g, share, dg);
    }
    for (int i = 0; i < batch->n; i++)
        vec3_push(&batch->body[i].a, lanes_all(1), recoil);
}

static double energy(const bv_sim *sim, const bv_effect *effect)
{
    const gr_params *p = effect->params;
    const int source = gr_source(sim);
    const double c2 = p->c * p->c;
    double sum = 0;
    if (sim->n < 2)
        return 0;
    bv_point inner = bv_point_of(&sim->bodies[source]);
    const double mu = sim->set.G * inner.m;
    for (int i = 0; i < sim->n; i++) {
        const bv_point body = bv_point_of(&sim->bodies[i]);
        if (i == source || body.m == 0)
            continue;
        const triple v = tri_between(inner.v, body.v);
        const double v2 = tri_dot(v, v) / c2;
        const double depth = mu / (c2 * tri_norm(tri_between(inner.x, body.x)));
        const double y = speed_over_momentum(lanes_all(v2), lanes_all(depth))[0], p2 = v2 / (y * y);
        const double kinetic = 0.5 * p2 * (0.5 * p2 + 3 * depth) * (1 + y); /* (p^2 - v^2) / 2 */
        sum += body.m * inner.m / (body.m + inner.m) * c2 *
               (kinetic + 0.5 * depth * depth - p2 * (p2 / 8 + 1.5 * depth));
        bv_absorb(&inner, &body);
    }
    return sum;
}

BV_KIND(gr) = {.info = {"gr", "First post-Newtonian order about one dominant mass", false, gr_table,
                        no_params, "gr_source"},
               .params_size = sizeof(gr_params),
               .prepare = prepare,
               .rates = rates,
               .energy = energy};
