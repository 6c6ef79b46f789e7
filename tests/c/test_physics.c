/* One closed form for each integrator, so that a port can be checked without Python. */
#include "scene.h"

static void kepler_orbit_closes(int integrator)
{
    bv_sim *sim = NULL;
    OK(bv_create(NULL, &sim));
    OK(add_pair(sim, 0.75, 0.25, 1, 0.6));
    OK(bv_set(sim, "integrator", integrator));
    OK(bv_set(sim, "dt", 0.3));
    const double energy = bv_energy(sim);
    OK(bv_integrate(sim, 100.5 * BV_TAU, 1, 0));
    CHECK_CLOSE(energy, -0.75 * 0.25 / 2, 1e-14);
    CHECK_CLOSE(bv_energy(sim), energy, 1e-12);
    CHECK_CLOSE(pair_orbit(sim).d, 1.6, 1e-12);
    CHECK_CLOSE(pair_orbit(sim).f, BV_PI, 1e-10);
    bv_destroy(sim);
}

/* Peters (1964): a circular orbit merges in 5 c^5 a^4 / (256 m1 m2 M). */
static void inspiral_follows_peters(void)
{
    bv_sim *sim = NULL;
    OK(bv_create(NULL, &sim));
    OK(add_pair(sim, 0.5, 0.5, 1, 0));
    OK(add_effect(sim, "post_newtonian", (setting[]){{"c", 300}, {"pn_2PN", 0}, {0}}));
    OK(bv_integrate(sim, 1e12, 1, 1U << BV_MERGER));
    CHECK(bv_count(sim) == 1 && bv_get(sim, "stopped") == 1);
    CHECK_CLOSE(bv_get(sim, "t"), 5 * pow(300, 5) / 64, 1e-6);
    CHECK(bv_take_warning(sim) != NULL);
    bv_destroy(sim);
}

/* Conservative transfer on a circular orbit keeps a (m1 m2)^2. */
static void transfer_keeps_angular_momentum(int integrator)
{
    bv_sim *sim = NULL;
    OK(bv_create(NULL, &sim));
    OK(add_pair(sim, 1, 0.5, 1, 0));
    OK(add_transfer(sim));
    OK(set_star(sim, 0, (setting[]){{"rlmt_Hp", 1e12}, {"rlmt_mdot0", 1e-4}, {0}}));
    OK(bv_set(sim, "integrator", integrator));
    OK(bv_set(sim, "dt", 0.1));
    OK(bv_integrate(sim, 200, 1, 0));
    const bv_orbit orbit = pair_orbit(sim);
    CHECK_CLOSE(sim->bodies[0].m, 0.98, 1e-12);
    CHECK_CLOSE(orbit.a * (1 - orbit.e * orbit.e), pow(0.5 / (0.98 * 0.52), 2), 1e-11);
    bv_destroy(sim);
}

void test_physics(void)
{
    for (int integrator = BV_IAS15; integrator <= BV_WHFAST; integrator++) {
        kepler_orbit_closes(integrator);
        transfer_keeps_angular_momentum(integrator);
    }
    inspiral_follows_peters();
}
