/* The effects and the run loop of this build, gathered for the core. */
#include "effects/laws/shared.h"
#include "run/run.h"

#define EFFECT(name) extern BV_KIND(name);
#include "effects/registry.def"
#undef EFFECT

static const bv_kind *const kinds[] = {
#define EFFECT(name) &BV_BUILT(bv_##name),
#include "effects/registry.def"
#undef EFFECT
    NULL};

const bv_engine BV_BUILT(bv_engine) = {
    .kinds = kinds,
    .shared_params = bv_shared_table,
    .driver_state = {[BV_BY_IAS15] = bv_ias15_state, [BV_BY_AVERAGING] = bv_averaging_state},
    .lasting_state = bv_lasting_state,
    .integrate = bv_run_to,
    .steps = bv_run_steps,
    .apply = bv_apply_operator,
    .find_mean_rates = bv_find_mean_rates,
    .update_structure = bv_update_structure};
