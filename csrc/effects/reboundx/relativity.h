/* What the forms of the first post-Newtonian order share. */
#ifndef BINEVO_RELATIVITY_H
#define BINEVO_RELATIVITY_H

#include "effects/laws/shared.h"

typedef struct {
    double c;
} gr_params;

static const bv_param gr_table[] = {{BV_FIELD(gr_params, c), BV_REAL, "speed", BV_NONE,
                                     BV_POSITIVE | BV_REQUIRED, BV_LIGHT_SPEED, "speed of light"},
                                    BV_END};

/* The body with "gr_source", or else the first. */
static inline int gr_source(const bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        if (bv_shared_of(sim, i)->gr_source > 0)
            return i;
    return 0;
}

static inline bv_status check_gr_source(bv_sim *sim, const bv_effect *effect)
{
    const int source = gr_source(sim);
    for (int i = source + 1; i < sim->n; i++)
        if (bv_shared_of(sim, i)->gr_source > 0)
            return BV_REFUSE(sim,
                             "%s takes one source, but particles %d and %d have 'gr_source'. "
                             "gr_full holds for several.",
                             effect->kind->info.name, source, i);
    if (sim->n > 1 && sim->bodies[source].m == 0)
        return BV_REFUSE(sim,
                         "%s needs mass on its source, particle %d. Set 'gr_source' = 1 on the "
                         "central body.",
                         effect->kind->info.name, source);
    return BV_OK;
}

/* Newtonian quantities at one body. */
typedef struct {
    vec3 a;
    lanes potential, v2;
} field;

static inline void find_fields(const bv_batch *batch, field *fields)
{
    for (int i = 0; i < batch->n; i++) {
        vec3_put(&fields[i].a, vec3_zero());
        fields[i].potential = lanes_all(0);
        fields[i].v2 = vec3_square(vec3_get(&batch->body[i].v));
    }
    EACH_PAIR (batch, i, j) {
        const bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
        const vec3 x = vec3_between(&one->x, &other->x);
        const lanes u = lanes_rsqrt(vec3_square(x)), Gu = batch->G * u, Gu3 = Gu * (u * u);
        fields[i].potential += Gu * other->m;
        fields[j].potential += Gu * one->m;
        vec3_push(&fields[i].a, Gu3 * other->m, x);
        vec3_push(&fields[j].a, -Gu3 * one->m, x);
    }
}

#endif
