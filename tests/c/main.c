/* Runs the C tests on the instruction set that BINEVO_SIMD names. */
#include <stdio.h>
#include <string.h>

#include "test_stars.h"

/* These are compiled once for each instruction set. */
void test_lanes_portable(void), test_effect_interface_portable(void),
    test_multipoles_portable(void);
void test_lanes_avx2(void), test_effect_interface_avx2(void), test_multipoles_avx2(void);
void test_lanes_avx512(void), test_effect_interface_avx512(void), test_multipoles_avx512(void);

static int checks, failures;

void check(bool holds, const char *what, const char *file, int line)
{
    checks++;
    if (!holds && ++failures <= 20)
        (void)printf("%s:%d: failed: %s\n", file, line, what);
}

int main(void)
{
    const char *set = bv_instruction_set();
    if (!set)
        return puts("C tests: skipped an instruction set that this processor lacks") < 0;
#ifdef __x86_64__
    if (strcmp(set, "avx512") == 0) {
        test_lanes_avx512();
        test_effect_interface_avx512();
        test_multipoles_avx512();
    }
    if (strcmp(set, "avx2") == 0) {
        test_lanes_avx2();
        test_effect_interface_avx2();
        test_multipoles_avx2();
    }
#endif
    if (strcmp(set, "portable") == 0) {
        test_lanes_portable();
        test_effect_interface_portable();
        test_multipoles_portable();
    }
    test_physics();
    test_interface();
    test_allocation();
    test_stars();
    test_stars_lives();
    test_tracks();
    test_recipes();
    test_collapse();
    test_lives();
    (void)printf("C tests, %s: %d checks, %d failed\n", set, checks, failures);
    return failures > 0;
}
