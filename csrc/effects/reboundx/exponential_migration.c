/* Migration that dies away (Hahn & Malhotra 2005): from t = 0, a circular orbit that starts at
 * a_ini follows a = a_fin + (a_ini - a_fin) exp(-t / tau). */
#include "effects/reboundx/migration.h"

typedef struct {
    double em_tau_a, em_aini, em_afin;
} body_params;

static const bv_param table[] = {COORDINATES_ROW, BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, em_tau_a), BV_REAL, "time", BV_NONE, BV_POSITIVE_OR_INFINITE, 0,
     "e-folding time of the approach; a body without it does not migrate"},
    {BV_FIELD(body_params, em_aini), BV_REAL, "length", BV_NONE, BV_POSITIVE, 0,
     "semi-major axis at t = 0"},
    {BV_FIELD(body_params, em_afin), BV_REAL, "length", BV_NONE, BV_POSITIVE, 0,
     "semi-major axis at the end"},
    BV_END};

static bool migrates(const bv_sim *sim, const bv_effect *effect, int body)
{
    return isfinite(((const body_params *)bv_body_data(sim, effect, body))->em_tau_a);
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        if (migrates(sim, effect, i) && isnan(given->em_aini + given->em_afin))
            return bv_lacks(sim, effect, isnan(given->em_aini) ? "em_aini" : "em_afin",
                            "body with em_tau_a", i);
    }
    return bv_list_migrants(sim, effect, migrates);
}

INLINE orbit_rates approach(const bv_effect *effect, const bv_batch *batch,
                            const relative_orbit *orbit)
{
    const body_params *given = bv_body_data(batch->sim, effect, orbit->body);
    const double speed = (given->em_afin - given->em_aini) / given->em_tau_a;
    const lanes left = lanes_exp(lanes_clamp(-batch->t / given->em_tau_a, -700, 700));
    return (orbit_rates){speed * left * orbit->inverse_a, lanes_all(0), lanes_all(0)};
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    migrate(effect, batch, approach);
}

BV_KIND(exponential_migration) = {.info = {"exponential_migration",
                                           "Migration from one semi-major axis to another", false,
                                           table, body_table, "primary"},
                                  .params_size = sizeof(migration_params),
                                  .body_size = sizeof(body_params),
                                  .prepare = prepare,
                                  .rates = rates};
