/* A supernova's effect on the orbits: mass leaves at once, and the remnant is kicked. */
#include "effects/laws/pairs.h"
#include "effects/stellar/stars.h"
#include "numerics/elements.h"
#include "numerics/random.h"

/* On a rounder orbit the phase makes no difference. */
#define ROUND 1e-6

static double draw(const bv_sim *sim)
{
    bv_star_memory *memory = bv_stars_of(sim)->memory;
    return bv_uniform(physics_of(sim)->seed, physics_of(sim)->stream, memory->draws++);
}

static double draw_normal(const bv_sim *sim)
{
    const double first = draw(sim);
    return bv_normal(first, draw(sim));
}

/* The body, other than a planet if there is one, on the smallest orbit about it; or -1. */
static int find_companion(const bv_sim *sim, int body)
{
    int best = -1;
    for (int j = 0; j < sim->n; j++) {
        if (j == body || !(inverse_axis(sim, body, j) > 0))
            continue;
        const int rank = best < 0 ? 1 : is_planet(sim, best) - is_planet(sim, j);
        if (rank > 0 || (rank == 0 && inverse_axis(sim, body, j) > inverse_axis(sim, body, best)))
            best = j;
    }
    return best;
}

/* Moves a pair along its orbit to this mean anomaly. */
static void move_to(bv_sim *sim, int body, int companion, double anomaly)
{
    bv_body *one = &sim->bodies[body], *other = &sim->bodies[companion];
    const double mu = sim->set.G * (one->m + other->m);
    bv_orbit orbit;
    bv_orbit_shape(mu, tri_between(one->x, other->x), tri_between(one->v, other->v), &orbit);
    const triple h = tri_load(orbit.hvec), e = tri_load(orbit.evec);
    if (!(orbit.e > ROUND && orbit.e < 1 && tri_norm(h) > 0))
        return;
    const double f = bv_true_from_mean(orbit.e, anomaly), h2 = tri_dot(h, h);
    const triple out =
        tri_step(tri_scale(cos(f), tri_unit(e)), sin(f), tri_cross(tri_unit(h), tri_unit(e)));
    place_pair_at(one, other, tri_scale(h2 / (mu * (1 + orbit.e * cos(f))), out),
                  tri_scale(mu / h2, tri_cross(h, tri_step(e, 1, out))));
}

/* Averaging gives up the phase, so after it the phase is drawn. The kick is drawn in the orbit's
 * own axes, so that the outcome does not depend on how far the pericentre has turned. */
int bv_explode(bv_sim *sim, int body, double mass_lost, double kick_sigma)
{
    bv_body *own = &sim->bodies[body];
    draw_phases(sim, body, false);
    const int companion = find_companion(sim, body);
    const double anomaly = BV_TAU * draw(sim);
    triple axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    if (companion >= 0) {
        const bv_body *other = &sim->bodies[companion];
        if (bv_has_lost_phase(sim))
            move_to(sim, body, companion, anomaly);
        axes[0] = tri_unit(tri_between(other->x, own->x));
        axes[2] = pole_of(own, other);
        axes[1] = tri_cross(axes[2], axes[0]);
    }
    own->m -= mass_lost;
    const double km_per_s = 1e3 * sim->seconds / sim->metres;
    for (int k = 0; k < 3; k++)
        tri_push(own->v, kick_sigma * km_per_s * draw_normal(sim), axes[k]);
    const bool freed = companion >= 0 && own->m > 0 && !(inverse_axis(sim, body, companion) > 0);
    return freed ? companion : -1;
}
