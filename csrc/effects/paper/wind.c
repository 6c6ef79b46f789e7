/* The parts of the winds' mechanism that do not depend on the law. */
#include "effects/paper/wind.h"

bv_status bv_prepare_wind(bv_sim *sim, bv_effect *effect)
{
    const wind_params *p = effect->params;
    BV_TRY(bv_open_members(sim, effect, sizeof(wind_source)));
    wind_source *members = effect->work.data;
    for (int i = 0; i < sim->n; i++) {
        bv_body *body = &sim->bodies[i];
        const double efficiency =
            effect->kind->body_size ? *(const double *)bv_body_data(sim, effect, i) : 1;
        const bool shines = !isnan(body->luminosity) || (body->roles & BV_HAS_STRUCTURE);
        if (!(efficiency * p->rate > 0 && body->m > 0 && shines))
            continue;
        members[effect->members++] = (wind_source){i, efficiency * p->rate * p->Msun / p->year};
        body->roles |= BV_MASS_VARIES;
        effect->traits = BV_CHANGES_MASS | BV_IRREVERSIBLE;
    }
    return BV_OK;
}

bv_status bv_split_wind(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt)
{
    const wind_params *p = effect->params;
    bv_present(sim, batch);
    for (int i = 0; i < sim->n; i++)
        batch->body[i].m_rate = lanes_all(0);
    effect->kind->rates(effect, batch);
    bool changed = false;
    for (int i = 0; i < sim->n; i++) {
        bv_body *body = &sim->bodies[i];
        const double lost =
            bv_min(bv_min(p->max_dlnM, 1) * body->m, -batch->body[i].m_rate[0] * dt);
        if (lost != 0) {
            bv_add_mass(body, -lost);
            changed = true;
        }
    }
    if (changed)
        bv_recentre(sim);
    return BV_OK;
}
