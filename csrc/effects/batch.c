/* The batch that stands for the present instant. */
#include "effects/effect.h"

void bv_present(bv_sim *sim, bv_batch *batch)
{
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        bv_star *star = &batch->star[i];
        vec3_put(&star->x, vec3_all(body->x));
        vec3_put(&star->v, vec3_all(body->v));
        vec3_put(&star->spin, vec3_spread(bv_spin_of(body)));
        star->m = lanes_all(body->m);
        star->r = lanes_all(body->r);
        star->luminosity = lanes_all(body->luminosity);
        star->overflowing = lanes_all(body->rlof_active > 0);
    }
    if (!batch->shapers[0])
        return;
    bv_shape(batch);
    for (int i = 0; i < sim->n; i++) {
        sim->bodies[i].r = batch->star[i].r[0];
        sim->bodies[i].luminosity = batch->star[i].luminosity[0];
    }
}
