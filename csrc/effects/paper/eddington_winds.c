/* The wind of stars above the Eddington luminosity: dM/dt = -const max(0, L / L_Edd - 1). */
#include "effects/paper/wind.h"

typedef struct {
    wind_params wind;
    double edw_Ledd_coeff;
} params;

static const bv_param table[] = {WIND_PARAMS("edw_", 1e-6),
                                 {BV_FIELD(params, edw_Ledd_coeff), BV_REAL, "Lsun/Msun", 3.2e4,
                                  BV_POSITIVE, 0, "Eddington luminosity per unit mass"},
                                 BV_END};

INLINE lanes excess(const void *given, lanes m, lanes L, lanes r)
{
    (void)r;
    const params *p = given;
    return lanes_max(lanes_all(0), L / (p->edw_Ledd_coeff * m) - 1);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    wind_rates(effect, batch, excess);
}

BV_KIND(eddington_winds) = {.info = {"eddington_winds", "The wind above the Eddington luminosity",
                                     true, table, no_params, WIND_SHARES},
                            .params_size = sizeof(params),
                            .prepare = bv_prepare_wind,
                            .rates = rates,
                            .split = bv_split_wind};
