/* Small effects with closed forms, one for each thing that an effect can say. Each acts on body 0,
 * over the time scale `T`. */
#ifndef BINEVO_PROBES_H
#define BINEVO_PROBES_H

#include "core/boundaries.h"

typedef struct {
    double T, amount, by_age;
} probe_params;

static const bv_param probe_table[] = {
    {BV_FIELD(probe_params, T), BV_REAL, "time", 1, BV_POSITIVE, 0, "time scale"},
    {BV_FIELD(probe_params, amount), BV_REAL, "", 0, BV_ANY, 0, "strength"},
    {BV_FIELD(probe_params, by_age), BV_SWITCH, "", 0, BV_ON_OFF, 0, "go by a variable, not by t"},
    BV_END};

typedef struct {
    bv_variable age; /* in units of T */
    double stage, changed_at;
} probe_memory;

static const bv_state_field probe_state[] = {{BV_STATE(probe_memory, age), BV_FINITE},
                                             {BV_STATE(probe_memory, stage), BV_UP_TO(100)},
                                             {BV_STATE(probe_memory, changed_at), BV_FINITE},
                                             BV_END};

#define PROBE(name, ...)                                                                           \
    static const bv_kind name = {.info = {#name, "a probe", false, probe_table, no_params, ""},    \
                                 .params_size = sizeof(probe_params),                              \
                                 .memory_size = sizeof(probe_memory),                              \
                                 .memory_state = probe_state,                                      \
                                 __VA_ARGS__}

static inline const probe_params *params_of(const bv_effect *effect)
{
    return effect->params;
}

static inline probe_memory *memory_of(const bv_effect *effect)
{
    return effect->memory;
}

static inline int *slots_of(const bv_effect *effect)
{
    return effect->work.data;
}

static inline bv_status prepare_probe(bv_sim *sim, bv_effect *effect, int traits, int roles)
{
    BV_TRY(bv_reserve(sim, &effect->work, ((size_t)sim->n + 1) * sizeof(int)));
    effect->members = 1;
    effect->traits = traits;
    sim->bodies[0].roles |= roles;
    if (params_of(effect)->by_age == 0)
        return BV_OK;
    return bv_declare_variable(sim, effect, &memory_of(effect)->age, 1, slots_of(effect));
}

/* t / T, from the batch's time or from a variable that keeps up with it. */
INLINE lanes age_in(const bv_effect *effect, const bv_batch *batch)
{
    const probe_params *p = params_of(effect);
    return p->by_age != 0 ? batch->variable[slots_of(effect)[0]] : batch->t / p->T;
}

static inline void grow_older(const bv_effect *effect, bv_batch *batch)
{
    if (params_of(effect)->by_age != 0)
        batch->variable_rate[slots_of(effect)[0]] += 1 / params_of(effect)->T;
}

/* ---- A torque -amount S / T + (0, amount I_0 / T, 0), on the inertia I_0 (1 + age)^2 ---- */

#define FIRST_INERTIA 1e-3

static inline bv_status prepare_swelling(bv_sim *sim, bv_effect *effect)
{
    return prepare_probe(sim, effect, BV_CHANGES_SPIN | BV_CHANGES_STATE,
                         BV_SPIN_VARIES | BV_HAS_STRUCTURE | BV_INERTIA_VARIES);
}

static inline void swell(const bv_effect *effect, bv_batch *batch)
{
    const lanes size = 1 + age_in(effect, batch);
    batch->body->inertia = FIRST_INERTIA * size * size;
}

static inline void twist(const bv_effect *effect, bv_batch *batch)
{
    const double rate = params_of(effect)->amount / params_of(effect)->T;
    bv_batch_body *star = batch->body;
    vec3_push(&star->torque, -rate * star->inertia, vec3_get(&star->spin));
    star->torque.y += rate * FIRST_INERTIA;
    grow_older(effect, batch);
}

PROBE(swelling, .prepare = prepare_swelling, .structure = swell, .rates = twist);

/* ---- For body i, dy/dt = (i + 1) (1 - y)^2 amount / T; for the first pair, dw/dt = 1 / (r T) ----
 */

static const bv_state_field tally_state[] = {{"y", 0, 2, BV_FINITE}, BV_END};

static inline bv_status prepare_tallies(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(prepare_probe(sim, effect, 0, 0));
    for (int i = 0; i < sim->n; i++)
        BV_TRY(bv_declare_variable(sim, effect, bv_body_data(sim, effect, i), 1,
                                   slots_of(effect) + 1 + i));
    return bv_declare_variable(sim, effect, &memory_of(effect)->age, 1, slots_of(effect));
}

static inline void tally(const bv_effect *effect, bv_batch *batch)
{
    const probe_params *p = params_of(effect);
    const int *slots = slots_of(effect);
    for (int i = 0; i < batch->n; i++) {
        const lanes rest = 1 - batch->variable[slots[1 + i]];
        batch->variable_rate[slots[1 + i]] += (i + 1) * p->amount / p->T * rest * rest;
    }
    if (batch->n > 1)
        batch->variable_rate[slots[0]] +=
            lanes_rsqrt(vec3_square(vec3_between(&batch->body[0].x, &batch->body[1].x))) / p->T;
}

PROBE(tallies, .body_size = sizeof(bv_variable), .body_state = tally_state,
      .prepare = prepare_tallies, .rates = tally);

/* ---- dm/dt = -3 amount age^2 / T ---- */

static inline bv_status prepare_wind(bv_sim *sim, bv_effect *effect)
{
    effect->boundary_groups = effect->kind->boundaries != NULL;
    return prepare_probe(sim, effect, BV_CHANGES_MASS | BV_CHANGES_STATE, BV_MASS_VARIES);
}

static inline void blow_harder(const bv_effect *effect, bv_batch *batch)
{
    const lanes age = age_in(effect, batch);
    batch->body->m_rate -= 3 * params_of(effect)->amount / params_of(effect)->T * age * age;
    grow_older(effect, batch);
}

PROBE(rising_wind, .prepare = prepare_wind, .rates = blow_harder);

/* ---- Stages, each of which ends where age^2 reaches a multiple of STAGE_LENGTH ---- */

#define STAGE_LENGTH 0.3

INLINE lanes rest_of_stage(const bv_effect *effect, const bv_batch *batch)
{
    const lanes age = age_in(effect, batch);
    return STAGE_LENGTH * (memory_of(effect)->stage + 1) - age * age;
}

static inline void end_of_stage(const bv_effect *effect, const bv_batch *batch, int group,
                                bv_boundaries *found)
{
    (void)group;
    bv_add_kink(found, rest_of_stage(effect, batch));
}

static inline bv_status next_stage(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    if (rest_of_stage(effect, batch)[0] < 0) {
        memory_of(effect)->stage++;
        memory_of(effect)->changed_at = sim->set.t;
    }
    return BV_OK;
}

/* dm/dt = -amount / T in the odd stages, and 0 in the others. */
static inline void blow_by_stage(const bv_effect *effect, bv_batch *batch)
{
    const probe_params *p = params_of(effect);
    batch->body->m_rate -= fmod(memory_of(effect)->stage, 2) * p->amount / p->T;
    grow_older(effect, batch);
}

PROBE(gusts, .prepare = prepare_wind, .rates = blow_by_stage, .boundaries = end_of_stage,
      .jump = next_stage);

/* ---- At the end of the first stage, the mass drops by `amount`, and the inertia to a tenth ----
 */

#define EXPLOSION BV_CE_END /* any kind of event serves */

static inline bv_status prepare_collapse(bv_sim *sim, bv_effect *effect)
{
    effect->boundary_groups = memory_of(effect)->stage == 0;
    return prepare_swelling(sim, effect);
}

static inline void shrink(const bv_effect *effect, bv_batch *batch)
{
    batch->body->inertia = lanes_all(FIRST_INERTIA * (memory_of(effect)->stage == 0 ? 1 : 0.1));
}

static inline bv_status explode(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    if (!effect->boundary_groups || !(rest_of_stage(effect, batch)[0] < 0))
        return BV_OK;
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, EXPLOSION, 0, -1);
    bv_add_mass(sim->bodies, -params_of(effect)->amount);
    bv_mark_changed(sim);
    return next_stage(sim, effect, batch);
}

PROBE(collapse, .prepare = prepare_collapse, .structure = shrink, .rates = grow_older,
      .boundaries = end_of_stage, .jump = explode);

/* ---- The luminosity m (1 + age), and a wind dm/dt = -amount L / T that reads it ---- */

static long structures_found, winds_found;

static inline bv_status prepare_shining(bv_sim *sim, bv_effect *effect)
{
    return prepare_probe(sim, effect, BV_CHANGES_STATE, BV_HAS_STRUCTURE);
}

static inline void shine(const bv_effect *effect, bv_batch *batch)
{
    batch->body->luminosity = batch->body->m * (1 + age_in(effect, batch));
    structures_found++;
}

PROBE(shining, .prepare = prepare_shining, .structure = shine, .rates = grow_older);

static inline void blow_by_light(const bv_effect *effect, bv_batch *batch)
{
    const probe_params *p = params_of(effect);
    batch->body->m_rate -= p->amount / p->T * batch->body->luminosity;
    winds_found++;
}

PROBE(driven_wind, .prepare = prepare_wind, .rates = blow_by_light);

/* ---- The radius amount (exp(t / T) - 1), with no rates at all ---- */

static inline void expand(const bv_effect *effect, bv_batch *batch)
{
    batch->body->r = params_of(effect)->amount * (lanes_exp(age_in(effect, batch)) - 1);
}

PROBE(expanding, .prepare = prepare_shining, .structure = expand);

/* ---- A variable that goes from 0 to 1 in each stage, and is then set back. Each stage is `amount`
 * times as long as the one before, and the first is half of T. ---- */

enum { LAST_STAGE = 5 };

static inline bv_status prepare_stages(bv_sim *sim, bv_effect *effect)
{
    effect->boundary_groups = memory_of(effect)->stage < LAST_STAGE;
    BV_TRY(prepare_probe(sim, effect, 0, 0));
    return bv_declare_variable(sim, effect, &memory_of(effect)->age, 1, slots_of(effect));
}

static inline void progress(const bv_effect *effect, bv_batch *batch)
{
    const probe_params *p = params_of(effect);
    if (effect->boundary_groups)
        batch->variable_rate[slots_of(effect)[0]] +=
            2 / (p->T * pow(p->amount, memory_of(effect)->stage));
}

static inline void end_of_progress(const bv_effect *effect, const bv_batch *batch, int group,
                                   bv_boundaries *found)
{
    (void)group;
    bv_add_kink(found, 1 - batch->variable[slots_of(effect)[0]]);
}

static inline bv_status start_again(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    probe_memory *memory = memory_of(effect);
    if (effect->boundary_groups && batch->variable[slots_of(effect)[0]][0] > 1) {
        *memory = (probe_memory){.stage = memory->stage + 1, .changed_at = sim->set.t};
        bv_mark_changed(sim);
    }
    return BV_OK;
}

PROBE(hastening, .prepare = prepare_stages, .rates = progress, .boundaries = end_of_progress,
      .jump = start_again);

#endif
