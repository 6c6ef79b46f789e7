/* The choice, at run time, among the builds of the engine, and what any of them can tell. */
#include <stdlib.h>
#include <string.h>

#include "effects/laws/overflow.h"

extern const bv_engine bv_engine_portable;
#ifdef __x86_64__
extern const bv_engine bv_engine_avx2, bv_engine_avx512;
#endif

/* NULL where the build is unknown, or the processor cannot run it. */
static const bv_engine *engine_named(const char *name)
{
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (strcmp(name, "avx2") == 0 && avx2)
        return &bv_engine_avx2;
    if (strcmp(name, "avx512") == 0 && avx2 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return &bv_engine_avx512;
#endif
    return strcmp(name, "portable") == 0 ? &bv_engine_portable : NULL;
}

int bv_supports(const char *instruction_set)
{
    return engine_named(instruction_set) != NULL;
}

const char *bv_instruction_set(void)
{
    static const char *const widest_first[] = {"avx512", "avx2", "portable"};
    const char *forced = getenv("BINEVO_SIMD");
    for (size_t k = 0; k < sizeof widest_first / sizeof *widest_first; k++)
        if ((!forced || !forced[0] || strcmp(forced, widest_first[k]) == 0) &&
            bv_supports(widest_first[k]))
            return widest_first[k];
    return NULL;
}

bv_status bv_create(const bv_allocator *allocator, bv_sim **sim)
{
    const char *name = bv_instruction_set();
    *sim = NULL;
    return name ? bv_create_with(engine_named(name), allocator, sim) : BV_BAD_INPUT;
}

const bv_effect_info *bv_catalogue(int number)
{
    for (const bv_kind *const *kind = bv_engine_portable.kinds; *kind; kind++)
        if (!bv_is_built_in(*kind) && number-- == 0)
            return &(*kind)->info;
    return NULL;
}

const bv_param *bv_shared_params(void)
{
    return bv_engine_portable.shared_params;
}

void bv_roche_fractions(size_t count, const double *q, double *fractions)
{
    for (size_t k = 0; k < count; k++)
        fractions[k] = q[k] > 0 && isfinite(q[k]) ? roche_fraction(lanes_all(q[k]))[0] : NAN;
}
