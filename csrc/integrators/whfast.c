/* The Wisdom-Holman map in Jacobi coordinates (Rein & Tamayo 2015): drift, kick, drift. The forces'
 * share of the kick is an implicit midpoint step in velocities and spins. */
#include "core/orbit.h"
#include "integrators/gravity.h"
#include "integrators/kepler.h"
#include "integrators/plan.h"
#include "integrators/radau_tables.h"

/* Arrays over bodies. Jacobi body 0 is the barycentre. */
typedef struct {
    bv_phase *jacobi, *inertial, *probe, *ahead;
    triple *kick, *spin;
    double *mu;    /* G times the mass of the body and those before it */
    double *share; /* of the body in that mass */
} workspace;

static bv_status begin(bv_sim *sim)
{
    const size_t n = (size_t)sim->n;
    if (n > 1 && sim->bodies[0].m == 0)
        return BV_REFUSE(sim, "WHFast needs mass on particle 0, which the others orbit.");
    BV_TRY(bv_reserve(sim, &sim->step_space,
                      sizeof(workspace) +
                          n * (4 * sizeof(bv_phase) + 2 * sizeof(triple) + 2 * sizeof(double))));
    workspace *w = sim->step_space.data;
    bv_phase *phases = (bv_phase *)(w + 1);
    triple *triples = (triple *)(phases + 4 * n);
    double *doubles = (double *)(triples + 2 * n);
    *w = (workspace){phases,  phases + n,  phases + 2 * n, phases + 3 * n,
                     triples, triples + n, doubles,        doubles + n};
    return BV_OK;
}

INLINE bv_phase phase_step(bv_phase a, double s, bv_phase b)
{
    return (bv_phase){tri_step(a.x, s, b.x), tri_step(a.v, s, b.v)};
}

INLINE void to_jacobi(const workspace *w, int n, const bv_phase *inertial, bv_phase *jacobi)
{
    bv_phase centre = inertial[0];
    for (int i = 1; i < n; i++) {
        jacobi[i] = phase_step(inertial[i], -1, centre);
        centre = phase_step(centre, w->share[i], jacobi[i]);
    }
    jacobi[0] = centre;
}

INLINE void to_inertial(const workspace *w, int n, const bv_phase *jacobi, bv_phase *inertial)
{
    bv_phase centre = jacobi[0];
    for (int i = n - 1; i > 0; i--) {
        centre = phase_step(centre, -w->share[i], jacobi[i]);
        inertial[i] = phase_step(centre, 1, jacobi[i]);
    }
    inertial[0] = centre;
}

INLINE void load(const bv_sim *sim, const workspace *w, int n)
{
    double mass = 0;
    for (int i = 0; i < n; i++) {
        const bv_body *body = &sim->bodies[i];
        mass += body->m;
        w->mu[i] = sim->set.G * mass;
        w->share[i] = i > 0 ? body->m / mass : 1;
        w->inertial[i] = (bv_phase){tri_load(body->x), tri_load(body->v)};
    }
    to_jacobi(w, n, w->inertial, w->jacobi);
}

INLINE void drift(const workspace *w, int n, double dt, bv_phase *jacobi)
{
    jacobi[0].x = tri_step(jacobi[0].x, dt, jacobi[0].v);
    for (int i = 1; i < n; i++)
        bv_kepler_drift(w->mu[i], dt, &jacobi[i]);
}

/* ---- Looking ahead for limits and contacts ---- */

enum { MOST_PIECES = 1000000 };

/* Fills the batch with a cubic through the states now and `dt` later, and searches that. */
static double crossing_within(bv_sim *sim, const workspace *w, double dt)
{
    const int n = sim->n;
    for (int i = 0; i < n; i++)
        w->ahead[i] = w->probe[i];
    drift(w, n, dt, w->ahead);
    to_inertial(w, n, w->probe, w->inertial);
    to_inertial(w, n, w->ahead, w->jacobi);
    EACH_PART (p) {
        const lanes s = NODES->part[p], rest = 1 - s;
        for (int i = 0; i < n; i++) {
            const bv_phase *from = &w->inertial[i], *to = &w->jacobi[i];
            bv_star *star = &sim->plan->part[p].star[i];
            const vec3 bend = vec3_mix(dt * s * rest * rest, vec3_spread(from->v),
                                       -dt * s * s * rest, vec3_spread(to->v));
            const vec3 moved =
                vec3_step(bend, s * s * (3 - 2 * s), vec3_spread(tri_step(to->x, -1, from->x)));
            vec3_put(&star->x, vec3_step(vec3_spread(from->x), lanes_all(1), moved));
            star->m = lanes_all(sim->bodies[i].m);
            star->r = lanes_all(sim->bodies[i].r);
        }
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
    return 0.25 / sqrt(fastest);
}

/* Cuts the step short where the Kepler orbits first meet a limit or a contact. The true path
 * differs by the kick, so the next step either finds the event behind it, or closes in on it. */
static bv_status look_ahead(bv_sim *sim, double *h, bool *eventful)
{
    const workspace *w = sim->step_space.data;
    const int n = sim->n;
    load(sim, w, n);
    for (int i = 0; i < n; i++)
        w->probe[i] = w->jacobi[i];
    const double period = bv_pair_period(sim), sense = *h < 0 ? -1 : 1;
    const double span = period > 0 ? bv_min(fabs(*h), period) : fabs(*h);
    double done = 0;
    for (int pieces = 0; done < span; pieces++) {
        if (pieces == MOST_PIECES || !(smooth_time(w, n) > 0))
            return bv_give_up(
                sim,
                "WHFast cannot search its step for collisions: a body is at, or turns too often "
                "around, the barycentre of those before it. Use IAS15");
        double piece = bv_min(bv_max(smooth_time(w, n), 1e-15 * done + TINY), span - done);
        double crossing = crossing_within(sim, w, sense * piece);
        if (crossing < 0.99) { /* a cubic is best near its ends */
            piece *= crossing * 1.001;
            crossing = crossing_within(sim, w, sense * piece);
        }
        if (crossing <= 1) {
            *h = sense * (done + crossing * piece);
            *eventful = true;
            break;
        }
        for (int i = 0; i < n; i++)
            w->probe[i] = w->ahead[i];
        done = piece < span - done ? done + piece : span;
        BV_TRY(bv_breathe(sim, 20.0 * n + 0.5 * n * sim->plan->part->massive));
    }
    return BV_OK;
}

/* ---- The kick ---- */

/* The Jacobi accelerations that the Kepler orbits leave out. */
static void find_interactions(bv_batch *batch, const workspace *w)
{
    bv_gravity(batch);
    triple centre = vec3_first(&batch->star[0].a);
    for (int i = 1; i < batch->n; i++) {
        const triple own = tri_step(vec3_first(&batch->star[i].a), -1, centre), x = w->jacobi[i].x;
        const double r2 = tri_dot(x, x);
        centre = tri_step(centre, w->share[i], own);
        w->kick[i] = tri_step(own, w->mu[i] / (r2 * sqrt(r2)), x);
    }
}

INLINE void interact(const workspace *w, int n, double dt)
{
    for (int i = 1; i < n && n > 2; i++)
        w->jacobi[i].v = tri_step(w->jacobi[i].v, dt, w->kick[i]);
}

/* Moves a midpoint value to start + dt rate. Gives its squared change, and adds to its size. */
INLINE double move_midpoint(vec3 *middle, triple start, double dt, const vec3 *rate, double *size2)
{
    const triple next = tri_step(start, dt, vec3_first(rate));
    const triple change = tri_step(next, -1, vec3_first(middle));
    vec3_put(middle, vec3_spread(next));
    *size2 += tri_dot(next, next);
    return tri_dot(change, change);
}

/* Kicks the inertial velocities, and leaves the changes of spin in the workspace. */
INLINE bool apply_forces(bv_sim *sim, const workspace *w, int n, double h)
{
    bv_batch *batch = sim->plan->part;
    const bool spins = sim->plan->coupled.traits & BV_CHANGES_SPIN;
    for (int i = 0; i < n; i++) {
        vec3_put(&batch->star[i].v, vec3_spread(w->inertial[i].v));
        vec3_put(&batch->star[i].spin, vec3_spread(bv_spin_of(&sim->bodies[i])));
        batch->star[i].r = lanes_all(sim->bodies[i].r);
    }
    double last = 0;
    for (int iteration = 0; iteration < 60; iteration++) {
        for (int i = 0; i < n; i++)
            vec3_put(&batch->star[i].a, vec3_zero());
        bv_add_rates(batch, &sim->plan->coupled, n);
        double change = 0, v_change = 0, v2 = TINY;
        for (int i = 0; i < n; i++) {
            bv_star *star = &batch->star[i];
            v_change += move_midpoint(&star->v, w->inertial[i].v, h / 2, &star->a, &v2);
            if (spins) {
                double spin2 = TINY;
                const double moved = move_midpoint(&star->spin, bv_spin_of(&sim->bodies[i]), h / 2,
                                                   &star->spin_rate, &spin2);
                change += moved / spin2;
            }
        }
        change += v_change / v2;
        if (change * change < 1e-28 * last || change < 1e-28) {
            for (int i = 0; i < n; i++) {
                w->inertial[i].v = tri_step(w->inertial[i].v, h, vec3_first(&batch->star[i].a));
                w->spin[i] =
                    spins ? tri_scale(h, vec3_first(&batch->star[i].spin_rate)) : (triple){0};
            }
            return true;
        }
        last = change;
    }
    return false;
}

INLINE bool kick(bv_sim *sim, const workspace *w, int n, double h)
{
    bv_batch *batch = sim->plan->part;
    to_inertial(w, n, w->jacobi, w->inertial);
    for (int i = 0; i < n; i++) {
        vec3_put(&batch->star[i].x, vec3_spread(w->inertial[i].x));
        batch->star[i].m = lanes_all(sim->bodies[i].m);
    }
    if (n > 2)
        find_interactions(batch, w);
    if (!sim->plan->coupled.traits) {
        interact(w, n, h);
        return true;
    }
    if (n > 2) {
        interact(w, n, h / 2);
        to_inertial(w, n, w->jacobi, w->inertial);
    }
    const bool converged = apply_forces(sim, w, n, h);
    to_jacobi(w, n, w->inertial, w->jacobi);
    interact(w, n, h / 2);
    return converged;
}

INLINE bv_status map(bv_sim *sim, int n, double h)
{
    const workspace *w = sim->step_space.data;
    const int traits = sim->plan->coupled.traits;
    load(sim, w, n);
    if (n > 2 || traits) {
        drift(w, n, h / 2, w->jacobi);
        if (!kick(sim, w, n, h))
            return bv_give_up(
                sim, "the forces are too strong for WHFast's step: lower sim.dt, or use IAS15");
        drift(w, n, h / 2, w->jacobi);
    } else {
        drift(w, n, h, w->jacobi);
    }
    to_inertial(w, n, w->jacobi, w->inertial);
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += tri_dot(w->inertial[i].x, w->inertial[i].x) +
               tri_dot(w->inertial[i].v, w->inertial[i].v);
    if (!isfinite(sum))
        return bv_give_up(sim, "the state is no longer finite");
    for (int i = 0; i < n; i++) {
        tri_store(sim->bodies[i].x, w->inertial[i].x);
        tri_store(sim->bodies[i].v, w->inertial[i].v);
        if ((traits & BV_CHANGES_SPIN) && tri_dot(w->spin[i], w->spin[i]) > 0)
            bv_add_spin(&sim->bodies[i], w->spin[i]);
    }
    return BV_OK;
}

static bv_status step(bv_sim *sim, bv_stride *stride)
{
    const bv_plan *plan = sim->plan;
    double h = bv_fit(fabs(sim->set.dt), stride->longest);
    if (plan->contacts || plan->watching.effects[0])
        BV_TRY(look_ahead(sim, &h, &stride->eventful));
    if (plan->splits_before) {
        BV_TRY(bv_split_all(sim, h, true));
        if (bv_any_spent(sim))
            return BV_OK;
    }
    BV_TRY(sim->n == 2 ? map(sim, 2, h) : map(sim, sim->n, h));
    stride->taken = h;
    stride->eventful = stride->eventful || plan->contacts || plan->watching.effects[0];
    return BV_OK;
}

const bv_stepper bv_whfast = {begin, step};
