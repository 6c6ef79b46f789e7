/* Copying the state of one simulation into another. */
#include <string.h>

#include "core/sim.h"

static bv_status copy_buffer(bv_sim *sim, bv_buffer *to, const bv_buffer *from)
{
    if (from->bytes == 0 && to->bytes == 0)
        return BV_OK;
    BV_TRY(bv_reserve(sim, to, from->bytes));
    memset(to->data, 0, to->bytes);
    if (from->bytes > 0)
        memcpy(to->data, from->data, from->bytes);
    return BV_OK;
}

static bv_status copy_effect(bv_sim *sim, int k, const bv_effect *from)
{
    if (k == sim->effect_count)
        BV_TRY(bv_load_kind(sim, from->kind));
    bv_effect *to = sim->effects[k];
    BV_ASSUME(to->kind == from->kind && from->table_rows == 0);
    memcpy(to->given, from->given, from->kind->params_size);
    memcpy(to->memory, from->memory, from->kind->memory_size);
    to->attachment = from->attachment;
    to->warned = from->warned;
    return copy_buffer(sim, &to->store, &from->store);
}

bv_status bv_copy_state(bv_sim *sim, const bv_sim *from)
{
    sim->n = 0;
    sim->planned = false;
    BV_TRY(bv_make_room(sim, from->n));
    for (int k = 0; k < from->effect_count; k++)
        BV_TRY(copy_effect(sim, k, from->effects[k]));
    const int driver = (int)from->progress.last_driver;
    BV_TRY(copy_buffer(sim, &sim->driver_memory[driver], &from->driver_memory[driver]));
    BV_TRY(copy_buffer(sim, &sim->lasting_memory, &from->lasting_memory));
    for (int i = 0; i < from->n; i++) {
        const size_t first = (size_t)i * from->data_per_body;
        sim->bodies[i] = from->bodies[i];
        memcpy(sim->body_data + first, from->body_data + first,
               from->data_per_body * sizeof(double));
    }
    sim->n = from->n;
    sim->next_identity = from->next_identity;
    sim->last_rank = from->last_rank;
    sim->set = from->set;
    sim->progress = from->progress;
    sim->origin = from->origin;
    sim->metres = from->metres;
    sim->seconds = from->seconds;
    sim->kilograms = from->kilograms;
    sim->user.recipes = from->user.recipes;
    sim->inner.count = 0;
    bv_set_poll(sim, from->report.poll, from->report.poll_context);
    return BV_OK;
}
