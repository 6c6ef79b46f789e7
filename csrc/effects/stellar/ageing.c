/* The rates of the stars' own variables. They come last, since they depend on every change of mass.
 */
#include "effects/stellar/stars.h"

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    effect->traits = bv_stars_of(sim)->members ? BV_CHANGES_STATE | BV_AGES : 0;
    return BV_OK;
}

/* Hydrogen stays on a helium star only as far as it outweighs twice the wind of a Wolf-Rayet star:
 * the giant that it would make would lose it again at once. */
static lanes hydrogen_kept(const star_view *view, const star_work *w)
{
    const double per_luminosity = 1e-7; /* Msun / Myr, at 1 Lsun */
    const lanes wind = lanes_max(view->wind, per_luminosity * w->unit.mass / w->unit.time *
                                                 view->luminosity * lanes_sqrt(view->luminosity));
    const lanes blown = w->recipes.winds == BV_WINDS_NONE ? lanes_all(0) : 2 * wind;
    return lanes_max(view->hydrogen_gained - blown, lanes_all(0)) / w->unit.mass;
}

/* What a white dwarf gains faster than it can burn piles up. The rate is in Msun / Myr. */
static lanes hydrogen_unburnt(const star_view *view, const star_work *w)
{
    const double fastest_burning = 0.271;
    return lanes_max(view->hydrogen_gained / w->unit.mass - fastest_burning / w->unit.time,
                     lanes_all(0));
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    (void)effect;
    const star_work *w = star_work_of(batch->sim);
    EACH_STAR(batch->sim, star)
    {
        if (star->track.rows)
            continue;
        const star_view *view = &star->view[batch->part];
        const bv_batch_body *own = &batch->body[star->body];
        lanes ageing = view->ageing;
        if (bv_is_rejuvenated(&view->at->s))
            ageing -= batch->variable[star->progress] * view->accreted / own->m;
        batch->variable_rate[star->progress] = ageing;
        if (star->core_excess >= 0 && star->record->state.held_core_mass == 0)
            batch->variable_rate[star->core_excess] = lanes_max(
                lanes_all(0), -view->core_by_progress * ageing - view->core_by_mass * own->m_rate);
        if (star->hydrogen >= 0)
            batch->variable_rate[star->hydrogen] =
                bv_is_white_dwarf(star->type) ? hydrogen_unburnt(view, w) : hydrogen_kept(view, w);
    }
    const vec3 momentum = vec3_get(&w->lost[batch->part].momentum);
    batch->variable_rate[w->lost_mass] = w->lost[batch->part].mass;
    batch->variable_rate[w->lost_momentum] = momentum.x;
    batch->variable_rate[w->lost_momentum + 1] = momentum.y;
    batch->variable_rate[w->lost_momentum + 2] = momentum.z;
}

BV_KIND(ageing) = {.info = {.name = "ageing", .params = no_params},
                   .order = ORDER_AGEING,
                   .prepare = prepare,
                   .rates = rates};
