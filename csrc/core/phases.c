/* Moving nested orbits to drawn phases. */
#include "core/phases.h"

#include "core/origin.h"
#include "numerics/elements.h"

/* An orbit whose pericentre is within this many times the apocentres of those inside it is in an
 * encounter. Its phase is then known, and it is no ellipse to move along. */
#define WELL_APART 2.0

/* The sine of the least inclination that defines a line of nodes. */
#define FLAT 1e-6

/* The pericentre of a rounder orbit is mostly the doing of the bulges and of the other bodies. */
#define ROUND 0.02

#define DEEP_CYCLE 0.1 /* in e */

static bv_orbit orbit_of(const bv_sim *sim, const bv_members *side)
{
    const bv_phase between = bv_phase_between(sim, side[0], side[1]);
    bv_orbit orbit;
    bv_orbit_shape(sim->set.G * bv_mass_of(sim, side[0] | side[1]), between.x, between.v, &orbit);
    return orbit;
}

static bool holds(const bv_hierarchy *tree, int outer, int inner)
{
    return inner < outer &&
           bv_lies_in(tree->side[inner][0], tree->side[outer][0] | tree->side[outer][1]);
}

static bool is_well_apart(const bv_hierarchy *tree, const bv_orbit *orbits, int k)
{
    double reach = 0;
    for (int inner = 0; inner < k; inner++)
        reach += holds(tree, k, inner) ? orbits[inner].a * (1 + orbits[inner].e) : 0;
    return orbits[k].h > 0 && orbits[k].e < 1 &&
           orbits[k].a * (1 - orbits[k].e) > WELL_APART * reach;
}

/* The line of nodes with the largest orbit inside, or else with the smallest around. It means the
 * same however far the two have precessed together. */
static triple line_of_nodes(const bv_hierarchy *tree, const bv_orbit *orbits, int k)
{
    int inner = k, outer = k;
    for (int other = 0; other < k; other++)
        inner = holds(tree, k, other) ? other : inner;
    for (int other = tree->orbits - 1; other > k && inner == k; other--)
        outer = holds(tree, other, k) ? other : outer;
    const triple pole = tri_unit(tri_load(orbits[k].hvec));
    triple node =
        tri_cross(tri_unit(tri_load(orbits[inner].hvec)), tri_unit(tri_load(orbits[outer].hvec)));
    if (!(tri_norm(node) > FLAT))
        node = tri_cross(pole, fabs(pole.y) < 0.5 ? (triple){0, 1, 0} : (triple){1, 0, 0});
    return tri_unit(node);
}

static triple turned(triple from, triple pole, double angle)
{
    return tri_step(tri_scale(cos(angle), from), sin(angle), tri_cross(pole, from));
}

static void move_along(bv_sim *sim, const bv_members *side, const bv_orbit *orbit,
                       triple pericentre, double anomaly)
{
    const double mass = bv_mass_of(sim, side[0] | side[1]);
    const triple h = tri_load(orbit->hvec);
    const triple outward = turned(pericentre, tri_unit(h), bv_true_from_mean(orbit->e, anomaly));
    const bv_phase change = bv_phase_step(
        bv_phase_on_orbit(sim->set.G * mass, h, tri_scale(orbit->e, pericentre), outward), -1,
        bv_phase_between(sim, side[0], side[1]));
    for (int s = 0; s < 2; s++) {
        const double share = (s ? 1 : -1) * bv_mass_of(sim, side[!s]) / mass;
        EACH_MEMBER (side[s], i)
            bv_move_body(&sim->bodies[i], bv_phase_step((bv_phase){0}, share, change));
    }
}

void bv_draw_phases(bv_sim *sim, int body, bool keep_smallest, bv_draws draws)
{
    if (sim->n < 3 || sim->n > BV_MOST_NESTED || !bv_has_lost_phase(sim))
        return;
    bv_hierarchy tree;
    bv_orbit orbits[BV_MOST_NESTED - 1];
    bv_find_hierarchy(sim, BV_MOST_NESTED, &tree);
    for (int k = 0; k < tree.orbits; k++)
        orbits[k] = orbit_of(sim, tree.side[k]);
    const double elapsed = sim->set.t - sim->progress.phases_known_at;
    sim->progress.phases_known_at = sim->set.t;
    /* What a sudden change does to a pair depends on the e that its cycles have reached. */
    if (sim->bodies[body].pumped_e > DEEP_CYCLE && !keep_smallest &&
        sim->progress.apsides_lost != 0)
        bv_note_chance(sim, BV_HUNG_ON_CYCLE);
    bool skip = keep_smallest;
    for (int k = 0; k < tree.orbits; k++) {
        const bv_members members = tree.side[k][0] | tree.side[k][1];
        if (!(members >> body & 1))
            continue;
        const double anomaly = BV_TAU * bv_draw_uniform(&draws);
        const double argument = BV_TAU * bv_draw_uniform(&draws);
        const bv_orbit *orbit = &orbits[k];
        const double period =
            BV_TAU * orbit->a * sqrt(orbit->a / (sim->set.G * bv_mass_of(sim, members)));
        if (!skip && elapsed > BV_KNOWN_TURNS * period && is_well_apart(&tree, orbits, k)) {
            const triple pole = tri_unit(tri_load(orbit->hvec)), e = tri_load(orbit->evec);
            const bool has_apsides = sim->progress.apsides_lost == 0 && orbit->e > ROUND;
            move_along(sim, tree.side[k], orbit,
                       has_apsides ? tri_unit(tri_step(e, -tri_dot(e, pole), pole))
                                   : turned(line_of_nodes(&tree, orbits, k), pole, argument),
                       anomaly);
            if (__builtin_popcount(members) > 2)
                bv_note_chance(sim, BV_HUNG_ON_ORBIT);
        }
        skip = false;
    }
}
