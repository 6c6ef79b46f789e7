/* Sums over all bodies: barycentre, energy and angular momentum. */
#include <string.h>

#include "core/sim.h"

bv_point bv_barycentre(const bv_sim *sim, int count)
{
    bv_point total = {0};
    for (int i = 0; i < count && i < sim->n; i++) {
        const bv_point body = bv_point_of(&sim->bodies[i]);
        bv_absorb(&total, &body);
    }
    return total;
}

void bv_recentre(bv_sim *sim)
{
    const bv_point centre = bv_barycentre(sim, sim->n);
    for (int i = 0; i < sim->n; i++) {
        tri_push(sim->bodies[i].x, -1, tri_load(centre.x));
        tri_push(sim->bodies[i].v, -1, tri_load(centre.v));
    }
}

/* The low bits are all that resolves the orbit of a pair that has drifted far. */
void bv_move_to_com(bv_sim *sim)
{
    bv_recentre(sim);
    for (bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++) {
        tri_push(body->x, -1, tri_load(body->low.x));
        tri_push(body->v, -1, tri_load(body->low.v));
        body->low = (bv_low_bits){0};
    }
    bv_mark_changed(sim);
}

double bv_energy(const bv_sim *sim)
{
    double energy = 0, low = 0;
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        if (body->m == 0)
            continue;
        bv_accumulate(&energy, &low, body->m * tri_dot(tri_load(body->v), tri_load(body->v)) / 2);
        for (const bv_body *other = sim->bodies; other < body; other++) {
            const double distance = tri_norm(tri_between(body->x, other->x));
            if (other->m > 0 && distance == 0)
                return -INFINITY;
            if (other->m > 0)
                bv_accumulate(&energy, &low, -sim->set.G * body->m * other->m / distance);
        }
    }
    return energy;
}

void bv_angular_momentum(const bv_sim *sim, int with_spins, double *vector)
{
    triple total = {0};
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        total = tri_step(total, body->m, tri_cross(tri_load(body->x), tri_load(body->v)));
        if (with_spins && !isnan(body->inertia + body->spin[0]))
            total = tri_step(total, body->inertia, tri_load(body->spin));
    }
    tri_store(vector, total);
}

bv_status bv_effect_energy(bv_sim *sim, const char *name, int effect, double *energy)
{
    bv_effect unloaded = {0}, *loaded = bv_effect_at(sim, effect);
    const bv_kind *const *kind = sim->engine->kinds;
    for (; *kind && strcmp((*kind)->info.name, name) != 0; kind++)
        unloaded.body_offset += (*kind)->body_size / sizeof(double);
    if (!*kind || !(*kind)->energy)
        return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "No effect '%.60s' has an energy.", name);
    bool needs_params = false;
    for (const bv_param *param = (*kind)->info.params; param->name; param++)
        needs_params = needs_params || (param->flags & BV_REQUIRED);
    if (loaded ? loaded->kind != *kind : needs_params)
        return BV_REFUSE(sim, "This energy needs the force %s.", name);
    if (loaded)
        BV_TRY(bv_resolve_params(sim, loaded));
    unloaded.kind = *kind;
    *energy = (*kind)->energy(sim, loaded ? loaded : &unloaded);
    if (!isfinite(*energy))
        return BV_REFUSE(sim, "The energy of %s is not finite: two bodies may coincide.", name);
    return BV_OK;
}
