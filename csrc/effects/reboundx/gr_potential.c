/* The potential -3 (G M / (c r))^2 about one dominant mass M (Nobili & Roxburgh 1986). It gives the
 * relativistic precession of a light body's pericentre, but not its mean motion. */
#include "effects/reboundx/relativity.h"

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(check_gr_source(sim, effect));
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(int)));
    *(int *)effect->work.data = gr_source(sim);
    effect->traits = BV_ACCELERATES | BV_FIRST_ORDER_GR;
    return BV_OK;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const gr_params *p = effect->params;
    bv_batch_body *source = &batch->body[*(const int *)effect->work.data];
    for (bv_batch_body *star = batch->body; star < batch->body + batch->n; star++) {
        if (star == source)
            continue;
        const vec3 x = vec3_between(&source->x, &star->x);
        const lanes u2 = 1 / vec3_square(x);
        const lanes strength = (6 * batch->G / (p->c * p->c) * source->m * u2) * (batch->G * u2);
        vec3_push(&star->a, -strength * source->m, x);
        vec3_push(&source->a, strength * star->m, x);
    }
}

static double energy(const bv_sim *sim, const bv_effect *effect)
{
    const gr_params *p = effect->params;
    const int source = gr_source(sim);
    double sum = 0;
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        const double scale = sim->set.G * sim->bodies[source].m / p->c;
        if (i != source && body->m > 0)
            sum -= 3 * body->m * scale * scale / bv_distance2(body, &sim->bodies[source]);
    }
    return sum;
}

BV_KIND(gr_potential) = {.info = {"gr_potential",
                                  "A potential that gives the relativistic precession", false,
                                  gr_table, no_params, "gr_source"},
                         .params_size = sizeof(gr_params),
                         .prepare = prepare,
                         .rates = rates,
                         .energy = energy};
