/* The wind of cool giants (Reimers 1975): dM/dt = -const eta L R / M, in solar units. */
#include "effects/paper/wind.h"

typedef struct {
    wind_params wind;
    double swml_Rsun;
} params;

static const bv_param table[] = {
    WIND_PARAMS("swml_", 4e-13), {BV_FIELD(params, swml_Rsun), BV_SOLAR_RADIUS_ROW}, BV_END};

static const bv_param body_table[] = {{"swml_eta", 0, BV_REAL, "", BV_NONE, BV_NOT_NEGATIVE, 0,
                                       "efficiency; a star without it has no such wind"},
                                      BV_END};

INLINE lanes reimers(const void *given, lanes m, lanes L, lanes r)
{
    const params *p = given;
    return L * r / (m * p->swml_Rsun);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    wind_rates(effect, batch, reimers);
}

BV_KIND(stellar_wind_mass_loss) = {.info = {"stellar_wind_mass_loss",
                                            "Reimers' wind of cool giants", true, table, body_table,
                                            WIND_SHARES},
                                   .params_size = sizeof(params),
                                   .body_size = sizeof(double),
                                   .prepare = bv_prepare_wind,
                                   .rates = rates,
                                   .split = bv_split_wind};
