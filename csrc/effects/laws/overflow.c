/* The states of a donor and its accretor, and the circle that overflow puts them on. */
#include "effects/laws/overflow.h"

/* A rounder orbit is left to the damping, which overflow exerts on it anyway. */
#define ROUND_ENOUGH 1e-4

/* Each gains the digits of gravity over the other forces. */
enum { CIRCLE_ITERATIONS = 12 };

/* The effects' acceleration of a group's barycentre, in the first lane. */
static triple acceleration_of(const bv_batch *batch, const bv_group *group, double mass)
{
    triple sum = {0};
    for (int k = 0; k < group->count; k++) {
        const bv_batch_body *member = &batch->body[group->body[k]];
        sum = tri_step(sum, group->count > 1 ? member->m[0] / mass : 1, vec3_first(&member->a));
    }
    return sum;
}

/* Puts the pair on a circle of radius `r` along `out`, keeping `h` and the barycentre. */
static void place(bv_sim *sim, const bv_group *donor, const bv_group *accretor, double r,
                  triple out, triple h)
{
    bv_place_pair(sim, donor, accretor, tri_scale(r, out), tri_scale(1 / r, tri_cross(h, out)));
}

/* Puts a bound pair on the circle that has its angular momentum. That is the circle under all the
 * effects' forces: on Kepler's, a tidal bulge would leave a free eccentricity of many H_P / R. */
static void circularise(bv_sim *sim, bv_batch *batch, const bv_group *donor,
                        const bv_group *accretor)
{
    const bv_body donor_before = sim->bodies[donor->body[0]];
    bv_body before[BV_MOST_NESTED];
    for (int k = 0; k < accretor->count; k++)
        before[k] = sim->bodies[accretor->body[k]];
    const bv_pair pair = bv_pair_of(sim, donor, accretor);
    const triple h = tri_cross(pair.x, pair.v), out = tri_unit(pair.x);
    const double h2 = tri_dot(h, h);
    const bool bound = bv_inverse_axis(&pair) > 0;
    double r = h2 / pair.mu;
    for (int round = 0; round < CIRCLE_ITERATIONS && bound && r > 0; round++) {
        place(sim, donor, accretor, r, out, h);
        bv_load_present(sim, batch);
        bv_find_rates(batch, &batch->active, sim->n);
        const triple push = tri_step(acceleration_of(batch, accretor, pair.mass[1]), -1,
                                     acceleration_of(batch, donor, pair.mass[0]));
        r = h2 / (pair.mu - r * r * tri_dot(push, out));
        sim->bodies[donor->body[0]] = donor_before;
        for (int k = 0; k < accretor->count; k++)
            sim->bodies[accretor->body[k]] = before[k];
    }
    const double free_e = hypot(tri_norm(pair.x) / r - 1, tri_dot(pair.v, out) / tri_norm(pair.v));
    if (bound && r > 0 && free_e > ROUND_ENOUGH)
        place(sim, donor, accretor, r, out, h);
    bv_mark_changed(sim);
}

static bv_overflow_change next_state(bool overflows, const bv_overflow_edges *edges)
{
    const bool crosses_lobe = edges->lobe[0] < 0;
    if (overflows == crosses_lobe)
        return overflows ? BV_OVERFLOW_ENDED : BV_OVERFLOW_UNCHANGED;
    if (edges->contact[0] < 0)
        return BV_INTO_CONTACT;
    if (!overflows)
        return BV_OVERFLOW_STARTED;
    return edges->runaway[0] < 0 ? BV_RUNS_AWAY : BV_OVERFLOW_UNCHANGED;
}

bv_status bv_update_overflow_state(bv_sim *sim, bv_batch *batch, const bv_overflowing_pair *pair,
                                   const bv_overflow_edges *edges, bv_overflow_change *change)
{
    *change = next_state(*pair->regime != 0, edges);
    const bool starts = *change == BV_OVERFLOW_STARTED;
    if (!starts && *change != BV_OVERFLOW_ENDED)
        return BV_OK;
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, starts ? BV_RLOF_START : BV_RLOF_END, pair->donor, pair->accretor.body[0]);
    *pair->regime = starts ? pair->overflowing : 0;
    const bv_group donor = bv_alone(pair->donor);
    if (starts && pair->circularises)
        circularise(sim, batch, &donor, &pair->accretor);
    return BV_OK;
}
