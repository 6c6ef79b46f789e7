/* The orbits that sampled bodies are on, however they are nested. */
#include "core/hierarchy.h"
#include "numerics/elements.h"

static void nest_sample(size_t first, size_t width, double G, bv_history *h)
{
    bv_body bodies[BV_MOST_NESTED];
    size_t places[BV_MOST_NESTED];
    int n = 0;
    for (size_t at = first; at < first + width; at++) {
        if (isnan(h->masses[at]))
            continue;
        places[n] = at;
        bodies[n] = (bv_body){.m = h->masses[at]};
        tri_store(bodies[n].x, tri_load(h->positions + 3 * at));
        tri_store(bodies[n++].v, tri_load(h->velocities + 3 * at));
    }
    bv_hierarchy tree = {0};
    if (n > 1)
        (void)bv_nest_bodies(G, bodies, n, BV_MOST_NESTED, &tree);
    for (int k = 0; k < tree.orbits; k++) {
        const bv_members *side = tree.side[k];
        const int one = __builtin_ctz(side[0]), other = __builtin_ctz(side[1]);
        const bv_phase between = bv_phase_among(bodies, side[0], side[1]);
        double mass = 0;
        EACH_MEMBER (side[0] | side[1], i)
            mass += bodies[i].m;
        bv_orbit orbit;
        bv_orbit_shape(G * mass, between.x, between.v, &orbit);
        const size_t at = places[one > other ? one : other];
        h->a[at] = orbit.a;
        h->e[at] = orbit.e;
        h->inc[at] = orbit.inc;
        h->P[at] = orbit.P;
    }
}

void bv_nest_orbits(size_t width, const double *G, bv_history *history)
{
    for (size_t row = 0; row < history->rows && width <= BV_MOST_NESTED; row++)
        nest_sample(row * width, width, G[row], history);
}
