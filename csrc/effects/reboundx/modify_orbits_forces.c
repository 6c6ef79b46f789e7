/* Migration and damping by forces: on average each of a, e and inc goes as exp(t / tau). */
#include "effects/reboundx/migration.h"

static const bv_param table[] = {COORDINATES_ROW, EDGE_ROWS, BV_END};

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    return bv_list_migrants(sim, effect, has_orbit_timescale);
}

INLINE orbit_rates as_given(const bv_effect *effect, const bv_batch *batch,
                            const relative_orbit *orbit)
{
    const bv_shared *given = bv_shared_of(batch->sim, orbit->body);
    return (orbit_rates){edge_factor(effect->params, orbit->inverse_a) * rate_of(given->tau_a),
                         lanes_all(rate_of(given->tau_e)), lanes_all(rate_of(given->tau_inc))};
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    migrate(effect, batch, as_given);
}

BV_KIND(modify_orbits_forces) = {.info = {"modify_orbits_forces",
                                          "Migration, and damping of e and inc, by forces", false,
                                          table, no_params, "tau_a tau_e tau_inc primary"},
                                 .params_size = sizeof(migration_params),
                                 .prepare = prepare,
                                 .rates = rates};
