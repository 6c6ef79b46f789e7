/* The effects and integrators of this build, gathered for the core. */
#include "effects/roche_lobe.h"
#include "integrators/run.h"

#define EFFECT(name) extern BV_KIND(name);
#include "effects/registry.def"
#undef EFFECT

static const bv_kind *const kinds[] = {
#define EFFECT(name) &BV_BUILT(bv_##name),
#include "effects/registry.def"
#undef EFFECT
    NULL};

static void roche_fractions(size_t count, const double *q, double *fractions)
{
    for (size_t k = 0; k < count; k++)
        fractions[k] = q[k] > 0 && isfinite(q[k]) ? roche_fraction(lanes_all(q[k]))[0] : NAN;
}

const bv_engine BV_BUILT(bv_engine) = {kinds, bv_run_to, bv_run_steps, bv_apply_operator,
                                       roche_fractions};
