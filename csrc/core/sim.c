/* The life of a simulation, its memory, and the way in to its engine. */
#include "core/sim.h"

#include <stdlib.h>
#include <string.h>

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

void *bv_allocate(bv_sim *sim, size_t count, size_t size)
{
    void *block = NULL;
    if (count < SIZE_MAX / 2 / size)
        block = sim->allocator.allocate(sim->allocator.context, count * size + 1);
    if (block)
        return memset(block, 0, count * size);
    bv_explain(sim, -1, -1, "Out of memory: %.3g bytes were needed.", (double)count * (double)size);
    return NULL;
}

void bv_release(bv_sim *sim, void *block)
{
    if (block)
        sim->allocator.release(sim->allocator.context, block);
}

bv_status bv_reserve(bv_sim *sim, bv_buffer *buffer, size_t bytes)
{
    enum { ALIGNMENT = 64 };
    if (buffer->block && bytes <= buffer->bytes)
        return BV_OK;
    char *block = bv_allocate(sim, bytes + ALIGNMENT, 1);
    if (!block)
        return BV_NO_MEMORY;
    bv_release(sim, buffer->block);
    *buffer = (bv_buffer){block, block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT), bytes};
    return BV_OK;
}

void bv_touch(bv_sim *sim)
{
    sim->planned = false;
    sim->run.last_step = sim->run.next_step = sim->run.mean_valid = 0;
}

bv_status bv_create(const bv_allocator *allocator, bv_sim **sim)
{
    const bv_allocator source = allocator ? *allocator : (bv_allocator){from_heap, to_heap, NULL};
    const bv_engine *engine = bv_choose_engine();
    *sim = NULL;
    if (!engine)
        return BV_BAD_INPUT;
    bv_sim *made = source.allocate(source.context, sizeof *made);
    if (!made)
        return BV_NO_MEMORY;
    *made = (bv_sim){.engine = engine, .allocator = source, .culprits = {-1, -1}};
    for (const bv_param *setting = bv_settings(); setting->name; setting++)
        *bv_field(&made->set, setting) = setting->fallback;
    for (const bv_kind *const *kind = engine->kinds; *kind; kind++)
        made->params_per_body += (*kind)->body_params_size / sizeof(double);
    *sim = made;
    return BV_OK;
}

void bv_destroy(bv_sim *sim)
{
    if (!sim)
        return;
    for (int k = 0; k < sim->effect_count; k++)
        bv_free_effect(sim, sim->effects[k]);
    void *const blocks[] = {(void *)sim->effects,  sim->bodies,
                            sim->body_params,      sim->events.items,
                            sim->plan_space.block, sim->predictor.block,
                            sim->step_space.block, sim->averaging_space.block};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        bv_release(sim, blocks[k]);
    bv_release(sim, sim);
}

bv_status bv_integrate(bv_sim *sim, double t, int exact, unsigned stop_on)
{
    if (!isfinite(t - sim->set.t))
        return BV_REFUSE(sim, "The time to integrate to must be finite, not %g.", t);
    return sim->engine->integrate(sim, t, exact, stop_on);
}

bv_status bv_steps(bv_sim *sim, int64_t count)
{
    if (count < 0)
        return BV_REFUSE(sim, "The number of steps cannot be negative; set dt < 0 to go back.");
    return sim->engine->steps(sim, count);
}
