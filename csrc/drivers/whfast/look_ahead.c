/* The search for boundaries along the Kepler orbits of a WHFast step. The true path differs by the
 * kick, so the next step either finds the boundary behind it, or closes in on it. */
#include "drivers/crossing.h"
#include "drivers/whfast/jacobi.h"
#include "numerics/gauss_radau_tables.h"

#define SMOOTH_ANGLE 0.25 /* radians of an orbit that a cubic follows to 1e-5 */
#define ROUNDING 1e-15

/* A cubic is best near its ends, so a piece is cut to end just past a crossing in its middle. */
#define NEAR_THE_END 0.99
#define JUST_PAST 1.001

enum { MOST_PIECES = 1000000 }; /* a second of work */

/* Fills the batches for a piece of length `dt` that starts after `done`, and searches that. The
 * bodies follow a cubic through its ends, and all else its rate at the start of the step. */
static double crossing_within(bv_sim *sim, const workspace *w, double done, double dt)
{
    const int n = sim->n;
    const bool changes = sim->plan->coupled.traits & BV_CHANGES_STRUCTURE;
    for (int i = 0; i < n; i++)
        w->ahead[i] = w->probe[i];
    drift(w, n, dt, w->ahead);
    to_inertial(w, n, w->probe, w->inertial);
    to_inertial(w, n, w->ahead, w->jacobi);
    EACH_PART (p) {
        bv_batch *batch = &sim->plan->part[p];
        const lanes s = NODES->part[p], rest = 1 - s, elapsed = done + dt * s;
        for (int i = 0; i < n; i++) {
            const bv_phase *from = &w->inertial[i], *to = &w->jacobi[i];
            bv_batch_body *star = &batch->body[i];
            const vec3 bend = vec3_mix(dt * s * rest * rest, vec3_spread(from->v),
                                       -dt * s * s * rest, vec3_spread(to->v));
            const vec3 moved =
                vec3_step(bend, s * s * (3 - 2 * s), vec3_spread(tri_step(to->x, -1, from->x)));
            vec3_put(&star->x, vec3_step(vec3_spread(from->x), lanes_all(1), moved));
            const vec3 turn = vec3_mix(rest * (1 - 3 * s), vec3_spread(from->v), s * (3 * s - 2),
                                       vec3_spread(to->v));
            vec3_put(&star->v,
                     vec3_step(turn, 6 / dt * s * rest, vec3_spread(tri_step(to->x, -1, from->x))));
            bv_load_body(star, &sim->bodies[i]);
            if (changes) {
                star->m += elapsed * w->half_change[i].m;
                vec3_push(&star->spin, elapsed, vec3_spread(w->half_change[i].spin));
            }
        }
        batch->t = sim->set.t + elapsed;
        batch->averaged = false;
        for (int k = 0; k < sim->variable_count; k++)
            batch->variable[k] =
                bv_variables(sim)[k].stored->value + elapsed * w->variable_half_change[k];
        if (changes)
            bv_find_structure_and_spins(batch);
    }
    return bv_first_crossing(sim);
}

/* A time over which a cubic follows every Jacobi orbit. */
static double smooth_time(const workspace *w, int n)
{
    double fastest = TINY;
    for (int i = 1; i < n; i++) {
        const bv_phase *at = &w->probe[i];
        const double r2 = tri_dot(at->x, at->x);
        fastest = bv_max(fastest, bv_max(tri_dot(at->v, at->v), w->mu[i] / sqrt(r2)) / r2);
    }
    return SMOOTH_ANGLE / sqrt(fastest);
}

/* Leaves the rates of the masses, spins and variables where a kick keeps their changes. */
static void find_slow_rates(bv_sim *sim, const workspace *w)
{
    bv_batch *batch = sim->plan->part;
    bv_load_present(sim, batch);
    bv_find_rates(batch, &sim->plan->coupled, sim->n);
    for (int i = 0; i < sim->n; i++) {
        w->half_change[i].m = batch->body[i].m_rate[0];
        w->half_change[i].spin = spin_rate(&sim->bodies[i], &batch->body[i]);
    }
    for (int k = 0; k < sim->variable_count; k++)
        w->variable_half_change[k] = batch->variable_rate[k][0];
}

bv_status bv_look_ahead(bv_sim *sim, double *h)
{
    const workspace *w = workspace_of(sim);
    const int n = sim->n;
    const bool changes = sim->plan->coupled.traits & BV_CHANGES_STRUCTURE;
    if (changes)
        find_slow_rates(sim, w);
    load(sim, w, n);
    for (int i = 0; i < n; i++)
        w->probe[i] = w->jacobi[i];
    const double period = bv_pair_period(sim), sense = *h < 0 ? -1 : 1;
    const double span = period > 0 && !changes ? bv_min(fabs(*h), period) : fabs(*h);
    double done = 0;
    for (int pieces = 0; done < span; pieces++) {
        if (pieces == MOST_PIECES || !(smooth_time(w, n) > 0))
            return bv_fail_run(
                sim,
                "WHFast cannot search its step for collisions: a body is at, or turns too often "
                "around, the barycentre of those before it. Use IAS15");
        double piece = bv_min(bv_max(smooth_time(w, n), ROUNDING * done + TINY), span - done);
        double crossing = crossing_within(sim, w, sense * done, sense * piece);
        if (crossing < NEAR_THE_END) {
            piece *= crossing * JUST_PAST;
            crossing = crossing_within(sim, w, sense * done, sense * piece);
        }
        if (crossing < 1) {
            *h = sense * (done + crossing * piece);
            break;
        }
        for (int i = 0; i < n; i++)
            w->probe[i] = w->ahead[i];
        done = piece < span - done ? done + piece : span;
        BV_TRY(bv_poll_interrupt(sim, 20.0 * n + 0.5 * n * sim->plan->part->massive));
    }
    return BV_OK;
}
