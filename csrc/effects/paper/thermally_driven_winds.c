/* A wind after Parker: dM/dt = -const eta R^alpha_R L^alpha_L / M^alpha_M, in solar units. */
#include "effects/paper/wind.h"

typedef struct {
    wind_params wind;
    double tdw_Rsun, tdw_alpha_R, tdw_alpha_L, tdw_alpha_M;
} params;

static const bv_param table[] = {
    WIND_PARAMS("tdw_", 2e-14),
    {BV_FIELD(params, tdw_Rsun), BV_SOLAR_RADIUS_ROW},
    {BV_FIELD(params, tdw_alpha_R), BV_REAL, "", 2, BV_ANY, 0, "exponent of the radius"},
    {BV_FIELD(params, tdw_alpha_L), BV_REAL, "", 1.5, BV_ANY, 0, "exponent of the luminosity"},
    {BV_FIELD(params, tdw_alpha_M), BV_REAL, "", 1, BV_ANY, 0, "exponent of 1 / mass"},
    BV_END};

static const bv_param body_table[] = {{"tdw_eta", 0, BV_REAL, "", BV_NONE, BV_NOT_NEGATIVE, 0,
                                       "heating efficiency; a star without it has no such wind"},
                                      BV_END};

INLINE lanes parker(const void *given, lanes m, lanes L, lanes r)
{
    const params *p = given;
    const lanes R = r * (1 / p->tdw_Rsun);
    return lanes_power(R, p->tdw_alpha_R) * lanes_power(L, p->tdw_alpha_L) *
           lanes_power(m, -p->tdw_alpha_M);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    wind_rates(effect, batch, parker);
}

BV_KIND(thermally_driven_winds) = {.info = {"thermally_driven_winds", "Parker's thermal wind", true,
                                            table, body_table, WIND_SHARES},
                                   .params_size = sizeof(params),
                                   .body_size = sizeof(double),
                                   .prepare = bv_prepare_wind,
                                   .rates = rates,
                                   .split = bv_split_wind};
