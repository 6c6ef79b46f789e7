/* Holding the bodies relative to a moving origin, and putting them back. */
#include "core/origin.h"

#include <string.h>

/* Separations from the origin at which it is moved, and at which positions have 7 digits left. */
#define ASTRAY 1e3
#define FAR 1e9

/* Knuth's two-sum, into a value that is held as *high - *low. */
static void add_exactly(double *high, double *low, double term)
{
    const double sum = *high + term, taken = sum - *high;
    const double rest = ((*high - (sum - taken)) + (term - taken)) - *low;
    *high = sum + rest;
    *low = (*high - sum) - rest;
}

void bv_move_body(bv_body *body, bv_phase change)
{
    const double x[3] = {change.x.x, change.x.y, change.x.z};
    const double v[3] = {change.v.x, change.v.y, change.v.z};
    for (int c = 0; c < 3; c++) {
        add_exactly(&body->x[c], &body->low.x[c], x[c]);
        add_exactly(&body->v[c], &body->low.v[c], v[c]);
    }
}

void bv_push_origin(bv_sim *sim, double t, bv_phase change)
{
    tri_store(sim->origin.x, tri_step(bv_origin_at(sim, t), 1, change.x));
    tri_push(sim->origin.v, 1, change.v);
    sim->origin.t = t;
    sim->origin.held = true;
}

void bv_centre_on(bv_sim *sim, bv_members members)
{
    const int first = __builtin_ctz(members);
    const bv_phase centre =
        bv_phase_step((bv_phase){tri_load(sim->bodies[first].x), tri_load(sim->bodies[first].v)}, 1,
                      bv_phase_between(sim, 1U << first, members));
    bv_push_origin(sim, sim->set.t, centre);
    for (int i = 0; i < sim->n; i++)
        bv_move_body(&sim->bodies[i], bv_phase_step((bv_phase){0}, -1, centre));
}

/* How many separations the tightest orbit is from the point `from`; 0 if there is no orbit. */
static double remoteness(const bv_sim *sim, triple from, bv_members *pair)
{
    bv_hierarchy tightest;
    bv_find_hierarchy(sim, 1, &tightest);
    *pair = tightest.group[0];
    if (!tightest.orbits)
        return 0;
    const bv_members *side = tightest.side[0];
    return tri_norm(tri_step(tri_load(sim->bodies[__builtin_ctz(*pair)].x), -1, from)) /
           tri_norm(bv_phase_between(sim, side[0], side[1]).x);
}

void bv_hold_origin(bv_sim *sim)
{
    bv_members pair = 0;
    if (sim->n == 0 || sim->n > BV_MOST_NESTED)
        return;
    if (!sim->origin.held && sim->n <= 2)
        bv_centre_on(sim, (1U << sim->n) - 1);
    else if (remoteness(sim, (triple){0}, &pair) > ASTRAY)
        bv_centre_on(sim, pair);
}

void bv_release_origin(bv_sim *sim)
{
    const bv_phase origin = {bv_origin_at(sim, sim->set.t), tri_load(sim->origin.v)};
    bv_members pair = 0;
    if (sim->n > 1 && sim->n <= BV_MOST_NESTED && sim->variable_count == 0 &&
        remoteness(sim, tri_scale(-1, origin.x), &pair) > FAR)
        bv_warn_once(sim, &sim->progress.warned, BV_WARNED_DRIFT,
                     "By t = %.6g the pair has drifted %.3g from the origin, so far that its "
                     "positions have few digits left. %s",
                     sim->set.t, tri_norm(origin.x),
                     sim->n == 2 ? "Call sim.move_to_com() before a long run."
                                 : "The run keeps its precision. To read them, remove any body "
                                   "that has escaped, and call sim.move_to_com().");
    for (int i = 0; i < sim->n; i++)
        bv_move_body(&sim->bodies[i], origin);
    memset(&sim->origin, 0, sizeof sim->origin);
}

/* The first move takes out the distance, and the second what its rounding has left. */
void bv_centre_positions(bv_sim *sim)
{
    if (sim->n == 0 || sim->n > BV_MOST_NESTED)
        return;
    bv_hierarchy tree;
    bv_find_hierarchy(sim, BV_MOST_NESTED, &tree);
    const bv_members members = tree.orbits ? tree.group[0] : (1U << sim->n) - 1;
    const int first = __builtin_ctz(members);
    for (int move = 0; move < 2; move++) {
        const triple centre = tri_step(tri_load(sim->bodies[first].x), 1,
                                       bv_phase_between(sim, 1U << first, members).x);
        for (int i = 0; i < sim->n; i++)
            bv_move_body(&sim->bodies[i], (bv_phase){.x = tri_scale(-1, centre)});
    }
}
