/* Mergers, and the end of a body that has lost all its mass. */
#include <string.h>

#include "core/sim.h"

/* The moments of inertia add, and so do the spins' angular momenta. */
static void merge_spins(bv_body *survivor, const bv_body *absorbed)
{
    const double own = bv_or(survivor->inertia, 0), other = bv_or(absorbed->inertia, 0);
    if (other == 0)
        return;
    survivor->inertia = own + other;
    if (isnan(survivor->spin[0]) && isnan(absorbed->spin[0]))
        return;
    for (int c = 0; c < 3; c++)
        survivor->spin[c] =
            (own * bv_or(survivor->spin[c], 0) + other * bv_or(absorbed->spin[c], 0)) /
            (own + other);
}

static void sum_additive_params(bv_sim *sim, int survivor, int absorbed)
{
    double *own = sim->body_params + (size_t)survivor * sim->params_per_body;
    const double *other = sim->body_params + (size_t)absorbed * sim->params_per_body;
    for (const bv_kind *const *kind = sim->engine->kinds; *kind; kind++) {
        for (const bv_param *param = (*kind)->info.body_params; param->name; param++) {
            double *sum = bv_field(own, param);
            const double *term = bv_field(other, param);
            for (int c = 0; c < bv_width(param); c++)
                if ((param->flags & BV_ADDITIVE) && !isnan(term[c]))
                    sum[c] = bv_or(sum[c], 0) + term[c];
        }
        const size_t block = (*kind)->body_params_size / sizeof(double);
        own += block;
        other += block;
    }
}

bv_status bv_merge(bv_sim *sim, int survivor, int absorbed, bv_event_kind kind)
{
    BV_TRY(bv_reserve_events(sim, 1));
    bv_body *body = &sim->bodies[survivor];
    const bv_body *other = &sim->bodies[absorbed];
    bv_point joined = bv_point_of(body);
    const bv_point point = bv_point_of(other);
    bv_absorb(&joined, &point);
    body->m = body->m_given = joined.m;
    memcpy(body->x, joined.x, sizeof body->x);
    memcpy(body->v, joined.v, sizeof body->v);
    body->low = (bv_low_bits){0};
    if (kind == BV_MERGER) {
        body->r = cbrt(body->r * body->r * body->r + other->r * other->r * other->r);
        merge_spins(body, other);
        sum_additive_params(sim, survivor, absorbed);
        bv_log(sim, kind, survivor, absorbed);
    } else {
        bv_log(sim, kind, absorbed, survivor);
    }
    return bv_remove(sim, absorbed);
}

bv_status bv_deplete(bv_sim *sim, int index)
{
    for (int k = 0; k < sim->effect_count; k++) {
        const bv_effect *effect = sim->effects[k];
        if (effect->pair[0] == index)
            return bv_merge(sim, effect->pair[1], index, BV_DEPLETED);
    }
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_DEPLETED, index, -1);
    return bv_remove(sim, index);
}
