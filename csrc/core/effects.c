/* Loading and attaching effects. */
#include <string.h>

#include "core/sim.h"

static const bv_attachment detached = {0, 0, NAN, NAN};

void bv_free_effect(bv_sim *sim, bv_effect *effect)
{
    bv_release(sim, effect->work.block);
    bv_release(sim, effect->table);
    bv_release(sim, effect);
}

bv_status bv_load(bv_sim *sim, const char *name, int *effect)
{
    const bv_kind *const *kind = sim->engine->kinds;
    size_t body_offset = 0;
    for (; *kind && strcmp((*kind)->info.name, name) != 0; kind++)
        body_offset += (*kind)->body_params_size / sizeof(double);
    if (!*kind)
        return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "Unknown effect '%.60s'.", name);

    const size_t count = (size_t)sim->effect_count, width = (*kind)->params_size / sizeof(double);
    bv_effect **effects = (bv_effect **)bv_allocate(sim, count + 1, sizeof *effects);
    bv_effect *made = effects ? bv_allocate(sim, 1, sizeof *made + 2 * (*kind)->params_size) : NULL;
    if (!made) {
        bv_release(sim, (void *)effects);
        return BV_NO_MEMORY;
    }
    double *values = (double *)(made + 1);
    for (size_t k = 0; k < 2 * width; k++)
        values[k] = NAN;
    *made = (bv_effect){.kind = *kind,
                        .body_offset = body_offset,
                        .attachment = detached,
                        .given = values,
                        .params = values + width,
                        .memory.output = NAN,
                        .pair = {-1, -1}};
    for (size_t k = 0; k < count; k++)
        effects[k] = sim->effects[k];
    effects[count] = made;
    bv_release(sim, (void *)sim->effects);
    sim->effects = effects;
    *effect = sim->effect_count++;
    return BV_OK;
}

int bv_effect_count(const bv_sim *sim)
{
    return sim->effect_count;
}

const bv_effect_info *bv_effect_kind(const bv_sim *sim, int effect)
{
    return effect >= 0 && effect < sim->effect_count ? &sim->effects[effect]->kind->info : NULL;
}

bv_attachment bv_attachment_of(const bv_sim *sim, int effect)
{
    return bv_effect_kind(sim, effect) ? sim->effects[effect]->attachment : detached;
}

bv_status bv_check_effect(bv_sim *sim, int effect)
{
    return bv_effect_kind(sim, effect) ? BV_OK : BV_REFUSE(sim, "There is no effect %d.", effect);
}

bv_status bv_attach(bv_sim *sim, int effect, double fraction, int before)
{
    BV_TRY(bv_check_effect(sim, effect));
    const bv_effect_info *info = bv_effect_kind(sim, effect);
    bv_attachment *attachment = &sim->effects[effect]->attachment;
    double *side = before ? &attachment->before : &attachment->after;
    const bool split = !isnan(fraction);
    if (split && !info->is_operator)
        return BV_REFUSE(sim, "%s is a force, and takes no dtfraction.", info->name);
    if (split && !(fraction > 0 && isfinite(fraction)))
        return BV_REFUSE(sim, "dtfraction must be finite and > 0, not %g.", fraction);
    if (attachment->rank && !(split && attachment->split && isnan(*side)))
        return BV_REFUSE(sim, "This %s has already been added.", info->name);
    if (!attachment->rank)
        attachment->rank = ++sim->last_rank;
    attachment->split = split;
    *side = fraction;
    bv_touch(sim);
    return BV_OK;
}

static void clear_flags(bv_sim *sim, const bv_effect *effect)
{
    const bv_effect_memory *memory = &effect->memory;
    for (const bv_param *param = effect->kind->info.params; param->name; param++) {
        const double index = param->type == BV_BODY ? *bv_field(effect->given, param) : NAN;
        if (index < sim->n && memory->overflowing != 0)
            sim->bodies[(int)index].rlof_active = 0;
        if (index < sim->n && memory->engulfed != 0)
            sim->bodies[(int)index].inside_ce = 0;
    }
}

void bv_reset_regime(bv_sim *sim, bv_effect *effect)
{
    clear_flags(sim, effect);
    effect->memory =
        (bv_effect_memory){.warned = effect->memory.warned, .output = effect->memory.output};
    effect->pair[0] = effect->pair[1] = -1;
    bv_touch(sim);
}

bv_status bv_detach(bv_sim *sim, int effect)
{
    BV_TRY(bv_check_effect(sim, effect));
    if (!sim->effects[effect]->attachment.rank)
        return BV_REFUSE(sim, "This %s is not attached.", bv_effect_kind(sim, effect)->name);
    bv_reset_regime(sim, sim->effects[effect]);
    sim->effects[effect]->attachment = detached;
    return BV_OK;
}

void bv_unbind(bv_sim *sim, int index)
{
    for (int k = 0; k < sim->effect_count; k++) {
        bv_effect *effect = sim->effects[k];
        const bv_param *params = effect->kind->info.params;
        for (const bv_param *param = params; param->name; param++) {
            if (param->type == BV_BODY && *bv_field(effect->given, param) == index) {
                bv_reset_regime(sim, effect);
                effect->attachment = detached;
                *bv_field(effect->given, param) = NAN;
            }
        }
        for (const bv_param *param = params; param->name; param++) {
            double *bound = bv_field(effect->given, param);
            if (param->type == BV_BODY && *bound > index && *bound < sim->n)
                *bound -= 1;
        }
    }
}

bv_status bv_apply(bv_sim *sim, int effect, double dt)
{
    BV_TRY(bv_check_effect(sim, effect));
    const bv_effect_info *info = bv_effect_kind(sim, effect);
    if (!info->is_operator)
        return BV_REFUSE(sim, "%s is a force; only an operator can be stepped.", info->name);
    if (!isfinite(dt))
        return BV_REFUSE(sim, "The step of %s must be finite, not %g.", info->name, dt);
    return sim->engine->apply(sim, sim->effects[effect], dt);
}
