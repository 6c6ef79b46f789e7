/* Putting the slow variables in the batch, where the effects can see them. */
#include "drivers/averaging/orbit/orbit_average.h"

void bv_load_spins(const bv_averager *a, const double *y)
{
    bv_batch_body *star = a->sim->plan->part->body;
    for (int i = 0; i < a->sim->n; i++)
        if (bv_has_role(a, i, BV_SPIN_VARIES))
            vec3_put(&star[i].spin,
                     vec3_scale(1 / star[i].inertia, vec3_all(y + a->spins + 3 * i)));
}

void bv_load_slow_state(const bv_averager *a, const double *y)
{
    bv_batch *batch = a->sim->plan->part;
    for (int i = 0; i < a->sim->n; i++) {
        bv_load_body(&batch->body[i], &a->sim->bodies[i]);
        vec3_put(&batch->body[i].x, vec3_zero());
        vec3_put(&batch->body[i].v, vec3_zero());
        batch->body[i].m = batch->body[i].mass_scale = lanes_all(y[i]);
    }
    for (int k = 0; k < batch->variables; k++)
        batch->variable[k] = lanes_all(y[a->variables + k]);
    batch->averaged = true;
    batch->spread = lanes_all(0);
    bv_find_structure(batch);
    bv_load_spins(a, y);
}

void bv_load_node(const bv_averager *a, const bv_node *node)
{
    a->sim->plan->part->periodic = true;
    bv_load_slow_state(a, node->quantity);
    a->sim->plan->part->periodic = false;
}
