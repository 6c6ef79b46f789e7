/* The Hulse-Taylor pulsar, followed to its merger. `make example` builds and runs this. */
#include <math.h>
#include <stdio.h>

#include "binevo.h"

#define TRY(call)                                                                                  \
    if ((call) != BV_OK)                                                                           \
    return 1

static int run(bv_sim *sim)
{
    TRY(bv_set_units(sim, bv_constant("au"), bv_constant("yr"), bv_constant("Msun")));
    TRY(bv_set(sim, "use_units", 1));
    TRY(bv_set(sim, "averaging", BV_AVERAGING_ON));

    const bv_point pulsar = {.m = 1.438};
    bv_elements companion = bv_no_elements();
    companion.m = 1.390;
    companion.P = 0.322997448918 / 365.25;
    companion.e = 0.617134;
    TRY(bv_add(sim, 1, &pulsar));
    TRY(bv_add_orbits(sim, 1, &companion, NULL));
    bv_move_to_com(sim);

    int waves = 0;
    TRY(bv_load(sim, "post_newtonian", &waves));
    TRY(bv_effect_set(sim, waves, "pn_2PN", 0));
    TRY(bv_attach(sim, waves, NAN, 0));

    TRY(bv_integrate(sim, 1e9, 1, 1U << BV_MERGER));
    return printf("The stars merge after %.2f Myr.\n", bv_get(sim, "t") / 1e6) < 0;
}

int main(void)
{
    bv_sim *sim = NULL;
    TRY(bv_create(NULL, &sim));
    const int failed = run(sim);
    if (failed)
        (void)fprintf(stderr, "%s\n", bv_message(sim));
    bv_destroy(sim);
    return failed;
}
