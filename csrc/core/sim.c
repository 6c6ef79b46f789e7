/* The life of a simulation, and the way in to its engine. */
#include "core/sim.h"

#include <stdlib.h>

static void *from_heap(void *context, size_t bytes)
{
    (void)context;
    return malloc(bytes);
}

static void to_heap(void *context, void *block)
{
    (void)context;
    free(block);
}

bv_status bv_create_with(const bv_engine *engine, const bv_allocator *allocator, bv_sim **sim)
{
    const bv_allocator source = allocator ? *allocator : (bv_allocator){from_heap, to_heap, NULL};
    *sim = NULL;
    bv_sim *made = source.allocate(source.context, sizeof *made);
    if (!made)
        return BV_NO_MEMORY;
    *made = (bv_sim){.engine = engine, .allocator = source, .report.culprits = {-1, -1}};
    for (const bv_param *setting = bv_settings(); setting->name; setting++)
        *bv_field(&made->set, setting) = setting->fallback;
    for (const bv_kind *const *kind = engine->kinds; *kind; kind++) {
        made->data_per_body += (*kind)->body_size / sizeof(double);
        if (bv_is_built_in(*kind) && bv_load_kind(made, *kind) != BV_OK) {
            bv_destroy(made);
            return BV_NO_MEMORY;
        }
    }
    made->built_in_count = made->effect_count;
    *sim = made;
    return BV_OK;
}

void bv_destroy(bv_sim *sim)
{
    if (!sim)
        return;
    for (int k = 0; k < sim->effect_count; k++)
        bv_free_effect(sim, sim->effects[k]);
    for (int k = 0; k < BV_DRIVERS; k++) {
        bv_release(sim, sim->driver_memory[k].block);
        bv_release(sim, sim->driver_space[k].block);
    }
    void *const blocks[] = {(void *)sim->effects,  sim->bodies,
                            sim->body_data,        sim->events.items,
                            sim->plan_space.block, sim->list_space.block,
                            sim->variables.block,  sim->growing_space.block};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        bv_release(sim, blocks[k]);
    bv_release(sim, sim->lasting_memory.block);
    bv_release(sim, sim->user.saved.block);
    bv_release(sim, sim);
}

void bv_set_callbacks(bv_sim *sim, const bv_callbacks *callbacks)
{
    const bv_callbacks calls = callbacks ? *callbacks : (bv_callbacks){0};
    if (!calls.force != !sim->user.calls.force)
        sim->planned = false;
    sim->user.calls = calls;
    sim->user.any = calls.force || calls.operate || calls.collide || calls.heartbeat;
}

void bv_stop(bv_sim *sim)
{
    sim->user.stop = true;
}

/* A recipe's bad value is the cause of whatever followed it. */
static bv_status end_run(bv_sim *sim, bv_status status)
{
    const bv_status of_recipes = bv_check_recipes(sim);
    sim->report.bad_value.field = NULL;
    if (of_recipes == BV_OK)
        return status;
    sim->planned = false; /* what the effects keep may hold its NaN */
    return of_recipes;
}

bv_status bv_integrate(bv_sim *sim, double t, int exact, unsigned stop_on)
{
    if (!isfinite(t - sim->set.t))
        return BV_REFUSE(sim, "The time to integrate to must be finite, not %g.", t);
    sim->report.bad_value.field = NULL;
    return end_run(sim, sim->engine->integrate(sim, t, exact, stop_on));
}

bv_status bv_steps(bv_sim *sim, int64_t count)
{
    if (count < 0)
        return BV_REFUSE(sim, "The number of steps cannot be negative; set dt < 0 to go back.");
    sim->report.bad_value.field = NULL;
    return end_run(sim, sim->engine->steps(sim, count));
}
