/* Frame dragging by each body with a spin J = I Omega, in the limit of a light companion. The spin
 * feels no torque. */
#include "core/batch.h"

typedef struct {
    double lt_c;
} params;

static const bv_param table[] = {{BV_FIELD(params, lt_c), BV_REAL, "speed", BV_NONE,
                                  BV_POSITIVE | BV_REQUIRED, BV_LIGHT_SPEED, "speed of light"},
                                 BV_END};

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(bv_open_members(sim, effect, sizeof(int)));
    int *members = effect->work.data;
    for (int i = 0; i < sim->n; i++)
        if (sim->bodies[i].inertia > 0)
            members[effect->members++] = i;
    effect->traits = effect->members ? BV_ACCELERATES | BV_HAS_AXIS : 0;
    return BV_OK;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const params *p = effect->params;
    const int *members = effect->work.data;
    const double scale = 2 * batch->G / (p->lt_c * p->lt_c);
    for (int k = 0; k < effect->members; k++) {
        const int i = members[k];
        bv_batch_body *source = &batch->body[i];
        const vec3 J = vec3_scale(source->inertia, vec3_get(&source->spin));
        for (bv_batch_body *star = batch->body; star < batch->body + batch->n; star++) {
            if (star == source || star->m[0] + source->m[0] == 0)
                continue;
            const vec3 x = vec3_between(&source->x, &star->x);
            const vec3 v = vec3_between(&source->v, &star->v);
            const lanes u = lanes_rsqrt(vec3_square(x)), u2 = u * u;
            /* 3 (J.n)(n x v) + v x J = v x (J - 3 (J.n) n) */
            const vec3 dipole = vec3_step(J, -3 * vec3_dot(J, x) * u2, x);
            bv_pull_apart(star, source, vec3_scale(scale * u2 * u, vec3_cross(v, dipole)));
        }
    }
}

BV_KIND(lense_thirring) = {.info = {"lense_thirring",
                                    "Frame dragging by spinning bodies, for a light companion",
                                    false, table, no_params, "Omega I"},
                           .params_size = sizeof(params),
                           .prepare = prepare,
                           .rates = rates};
