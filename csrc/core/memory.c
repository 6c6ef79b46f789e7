/* The memory of a run as one array of doubles, for checkpoints. In order:
 *
 *   the layout number; steps_done, events_dropped and stopped; bv_progress;
 *   for each body, bv_low_bits and m_given; for each effect, bv_effect_memory;
 *   the mean orbit, if mean_valid; the predictor of each body, if last_step is not 0.
 */
#include <string.h>

#include "core/sim.h"

#define DOUBLES(type) (sizeof(type) / sizeof(double))

enum { LAYOUT = 1, COUNTERS = 3, BODY_DOUBLES = DOUBLES(bv_low_bits) + 1 };
enum { HEAD_DOUBLES = 1 + COUNTERS + DOUBLES(bv_progress) };

_Static_assert(HEAD_DOUBLES == 17 && BODY_DOUBLES == 11 && DOUBLES(bv_effect_memory) == 9,
               "stored checkpoints need a new layout number, and a reader for the old one");

static size_t mean_doubles(const bv_progress *run)
{
    return run->mean_valid != 0 ? BV_MEAN_DOUBLES : 0;
}

static size_t predictor_doubles(const bv_sim *sim, const bv_progress *run)
{
    return run->last_step != 0 ? (size_t)sim->n * BV_PREDICTOR_DOUBLES : 0;
}

static size_t size_with(const bv_sim *sim, const bv_progress *run)
{
    return HEAD_DOUBLES + (size_t)sim->n * BODY_DOUBLES +
           (size_t)sim->effect_count * DOUBLES(bv_effect_memory) + mean_doubles(run) +
           predictor_doubles(sim, run);
}

size_t bv_memory_size(const bv_sim *sim)
{
    return size_with(sim, &sim->run);
}

static double *put(double *memory, const void *from, size_t doubles)
{
    if (doubles > 0)
        memcpy(memory, from, doubles * sizeof *memory);
    return memory + doubles;
}

static const double *take(const double *memory, void *to, size_t doubles)
{
    if (doubles > 0)
        memcpy(to, memory, doubles * sizeof *memory);
    return memory + doubles;
}

void bv_memory_save(const bv_sim *sim, double *memory)
{
    const double head[] = {LAYOUT, sim->set.steps_done, sim->set.events_dropped, sim->set.stopped};
    memory = put(memory, head, 1 + COUNTERS);
    memory = put(memory, &sim->run, DOUBLES(bv_progress));
    for (int i = 0; i < sim->n; i++) {
        memory = put(memory, &sim->bodies[i].low, DOUBLES(bv_low_bits));
        *memory++ = sim->bodies[i].m_given;
    }
    for (int k = 0; k < sim->effect_count; k++)
        memory = put(memory, &sim->effects[k]->memory, DOUBLES(bv_effect_memory));
    memory = put(memory, sim->mean, mean_doubles(&sim->run));
    put(memory, sim->predictor.data, predictor_doubles(sim, &sim->run));
}

static bool is_count(double value, double most)
{
    return value >= 0 && value <= most && value == floor(value);
}

/* Whatever passes this can do no worse than spoil a step, which then fails cleanly. */
static bool is_sound(const bv_sim *sim, const double *memory, const bv_progress *run)
{
    const size_t finite = HEAD_DOUBLES + (size_t)sim->n * BODY_DOUBLES;
    bool sound = is_count(memory[1], 1e18) && is_count(memory[2], 1e19) && is_count(memory[3], 1) &&
                 is_count(run->warned, 1e6) && fabs(run->t_low) <= 1e-12 * fabs(sim->set.t);
    for (size_t k = 0; k < finite; k++)
        sound = sound && isfinite(memory[k]);
    const double *next = memory + finite;
    for (int k = 0; k < sim->effect_count; k++) {
        bv_effect_memory effect;
        next = take(next, &effect, DOUBLES(bv_effect_memory));
        for (int limit = 0; limit < BV_LIMITS; limit++)
            sound = sound && is_count(effect.inside[limit], 1);
        sound = sound && is_count(effect.overflowing, 1) && is_count(effect.engulfed, 1) &&
                is_count(effect.warned, 1e6) && effect.slack >= 0 && effect.slack < 0.01;
    }
    for (size_t k = 0; k < mean_doubles(run); k++)
        sound = sound && isfinite(next[k]);
    return sound;
}

bv_status bv_memory_restore(bv_sim *sim, size_t size, const double *memory)
{
    if (size < HEAD_DOUBLES || memory[0] != LAYOUT)
        return BV_REFUSE(sim, "The integrator's state is cut short, or has an unknown layout.");
    bv_progress run;
    const double *next = take(memory + 1 + COUNTERS, &run, DOUBLES(bv_progress));
    if (size != size_with(sim, &run) || !is_sound(sim, memory, &run))
        return BV_REFUSE(sim, "The integrator's state is damaged, or is of another simulation.");
    BV_TRY(bv_reserve(sim, &sim->predictor, predictor_doubles(sim, &run) * sizeof(double)));

    bv_touch(sim);
    sim->set.steps_done = memory[1];
    sim->set.events_dropped = memory[2];
    sim->set.stopped = memory[3];
    sim->run = run;
    for (int i = 0; i < sim->n; i++) {
        next = take(next, &sim->bodies[i].low, DOUBLES(bv_low_bits));
        sim->bodies[i].m_given = *next++;
    }
    for (int k = 0; k < sim->effect_count; k++)
        next = take(next, &sim->effects[k]->memory, DOUBLES(bv_effect_memory));
    next = take(next, sim->mean, mean_doubles(&run));
    take(next, sim->predictor.data, predictor_doubles(sim, &run));
    return BV_OK;
}
