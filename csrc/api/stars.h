/* What the lives need of stars, beyond the public interface. */
#ifndef BINEVO_API_STARS_H
#define BINEVO_API_STARS_H

#include "effects/stellar/star_records.h"

/* As bv_add_star(). With a `core_mass` that is not NaN, it is a giant of the present mass `m`. */
bv_status bv_add_star_with_core(bv_sim *sim, const bv_new_star *star, double core_mass,
                                const bv_elements *orbit, const bv_point *primary);

/* The star of a body and its structure, outside a plan. Its `z.Z` is as for bv_load_star(). False
 * for a plain body, or a record that is not sound. */
bool bv_read_star(const bv_sim *sim, int body, bv_star *star, bv_structure *s);

/* A value that is outside a range by no more than the rounding of a float is the end of that. */
static inline double bv_round_into(double value, double low, double high)
{
    const double float_rounding = 1e-6, within = bv_min(bv_max(value, low), high);
    return fabs(within / value - 1) < float_rounding ? within : value;
}

#endif
