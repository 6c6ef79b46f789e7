/* The Wisdom-Holman map in Jacobi coordinates (Rein & Tamayo 2015): drift, kick, drift. The coupled
 * effects' share of the kick is an implicit midpoint step in all that they change. */
#include "drivers/crossing.h"
#include "drivers/gravity.h"
#include "drivers/operators.h"
#include "drivers/whfast/jacobi.h"

#define CONVERGED2 1e-28 /* the squared relative error of a kick: rounding */
enum { MOST_ITERATIONS = 60 };

static bv_status begin(bv_sim *sim, const char **refusal)
{
    (void)refusal;
    const size_t n = (size_t)sim->n, variables = (size_t)sim->variable_count;
    if (n > 1 && sim->bodies[0].m == 0)
        return BV_REFUSE(sim, "WHFast needs mass on particle 0, which the others orbit.");
    const size_t per_body =
        4 * sizeof(bv_phase) + sizeof(triple) + sizeof(kicked_body) + 2 * sizeof(double);
    BV_TRY(bv_reserve(sim, &sim->driver_space[BV_BY_WHFAST],
                      sizeof(workspace) + n * per_body + variables * sizeof(double)));
    workspace *w = workspace_of(sim);
    bv_phase *phases = (bv_phase *)(w + 1);
    triple *triples = (triple *)(phases + 4 * n);
    kicked_body *kicked = (kicked_body *)(triples + n);
    double *doubles = (double *)(kicked + n);
    *w = (workspace){phases, phases + n,      phases + 2 * n, phases + 3 * n, triples,
                     kicked, doubles + 2 * n, doubles,        doubles + n};
    return BV_OK;
}

/* The Jacobi accelerations that the Kepler orbits leave out. */
static void find_interactions(bv_batch *batch, const workspace *w)
{
    bv_gravity(batch);
    triple centre = vec3_first(&batch->body[0].a);
    for (int i = 1; i < batch->n; i++) {
        const triple own = tri_step(vec3_first(&batch->body[i].a), -1, centre), x = w->jacobi[i].x;
        const double r2 = tri_dot(x, x);
        centre = tri_step(centre, w->share[i], own);
        w->interaction[i] = tri_step(own, w->mu[i] / (r2 * sqrt(r2)), x);
    }
}

INLINE void interact(const workspace *w, int n, double dt)
{
    for (int i = 1; i < n && n > 2; i++)
        w->jacobi[i].v = tri_step(w->jacobi[i].v, dt, w->interaction[i]);
}

/* Puts the state halfway through the kick in the batch. */
INLINE void load_midpoint(const bv_sim *sim, const workspace *w, int n, int traits)
{
    bv_batch *batch = sim->plan->part;
    for (int i = 0; i < n; i++) {
        const kicked_body *half = &w->half_change[i];
        bv_batch_body *star = &batch->body[i];
        vec3_put(&star->v, vec3_spread(tri_step(w->inertial[i].v, 1, half->v)));
        if (traits & BV_CHANGES_SPIN)
            vec3_put(&star->spin,
                     vec3_spread(tri_step(bv_spin_of(&sim->bodies[i]), 1, half->spin)));
        if (traits & BV_CHANGES_MASS)
            star->m = lanes_all(sim->bodies[i].m + half->m);
    }
    if (!(traits & BV_CHANGES_STRUCTURE))
        return;
    for (int k = 0; k < sim->variable_count; k++)
        batch->variable[k] =
            lanes_all(bv_variables(sim)[k].stored->value + w->variable_half_change[k]);
    bv_find_structure_and_spins(batch);
}

/* Each replaces a value, and gives the square of the difference. */
INLINE double renew_triple(triple *value, triple fresh)
{
    const triple change = tri_step(fresh, -1, *value);
    *value = fresh;
    return tri_dot(change, change);
}

INLINE double renew(double *value, double fresh)
{
    const double change = fresh - *value;
    *value = fresh;
    return change * change;
}

/* Takes the changes over half a kick from the batch's rates. Gives how far they moved, squared and
 * relative to what they change. */
INLINE double renew_half_changes(const bv_sim *sim, const workspace *w, int n, int traits,
                                 double dt)
{
    const bv_batch *batch = sim->plan->part;
    double moved = 0, v_moved = 0, v2 = TINY;
    for (int i = 0; i < n; i++) {
        const bv_body *body = &sim->bodies[i];
        const bv_batch_body *star = &batch->body[i];
        kicked_body *half = &w->half_change[i];
        v_moved += renew_triple(&half->v, tri_scale(dt, vec3_first(&star->a)));
        v2 += tri_dot(w->inertial[i].v, w->inertial[i].v) + tri_dot(half->v, half->v);
        if ((traits & BV_CHANGES_SPIN) && (body->roles & BV_SPIN_VARIES)) {
            const triple spin = bv_spin_of(body);
            const double change = renew_triple(&half->spin, tri_scale(dt, spin_rate(body, star)));
            moved += change / (tri_dot(spin, spin) + tri_dot(half->spin, half->spin) + TINY);
        }
        if (traits & BV_CHANGES_MASS)
            moved += renew(&half->m, dt * star->m_rate[0]) / (body->m * body->m + TINY);
    }
    for (int k = 0; k < sim->variable_count && (traits & BV_CHANGES_STATE); k++) {
        const double size = bv_size_of_variable(&bv_variables(sim)[k]);
        moved +=
            renew(&w->variable_half_change[k], dt * batch->variable_rate[k][0]) / (size * size);
    }
    return moved + v_moved / v2;
}

/* Kicks the inertial velocities, and leaves half of every other change in the workspace. */
INLINE bool apply_effects(bv_sim *sim, const workspace *w, int n, int traits, double h)
{
    bv_batch *batch = sim->plan->part;
    batch->t = lanes_all(sim->set.t + h / 2);
    batch->averaged = false;
    for (int i = 0; i < n; i++) {
        bv_load_body(&batch->body[i], &sim->bodies[i]);
        w->half_change[i] = (kicked_body){0};
    }
    for (int k = 0; k < sim->variable_count; k++)
        w->variable_half_change[k] = 0;
    double last = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        load_midpoint(sim, w, n, traits);
        bv_find_rates(batch, &sim->plan->coupled, n);
        const double moved = renew_half_changes(sim, w, n, traits, h / 2);
        if (moved * moved < CONVERGED2 * last || moved < CONVERGED2) {
            for (int i = 0; i < n; i++) {
                w->inertial[i].v = tri_step(w->inertial[i].v, 2, w->half_change[i].v);
                if (traits & BV_SHIFTS)
                    w->inertial[i].x =
                        tri_step(w->inertial[i].x, h, vec3_first(&batch->body[i].shift));
            }
            return true;
        }
        last = moved;
    }
    return false;
}

/* Sets the masses of the Jacobi orbits, and the batch's, to those after the kick. False if one is
 * not positive. */
static bool change_masses(const bv_sim *sim, const workspace *w)
{
    double total = 0;
    for (int i = 0; i < sim->n; i++) {
        const double m = sim->bodies[i].m + 2 * w->half_change[i].m;
        if (sim->bodies[i].m > 0 && !(m > 0))
            return false;
        sim->plan->part->body[i].m = lanes_all(m);
        total += m;
        w->mu[i] = sim->set.G * total;
        w->share[i] = i > 0 ? m / total : 1;
    }
    return true;
}

INLINE bool kick(bv_sim *sim, const workspace *w, int n, int traits, double h)
{
    bv_batch *batch = sim->plan->part;
    to_inertial(w, n, w->jacobi, w->inertial);
    for (int i = 0; i < n; i++) {
        vec3_put(&batch->body[i].x, vec3_spread(w->inertial[i].x));
        batch->body[i].m = lanes_all(sim->bodies[i].m);
    }
    if (n > 2)
        find_interactions(batch, w);
    if (!traits) {
        interact(w, n, h);
        return true;
    }
    if (n > 2) {
        interact(w, n, h / 2);
        to_inertial(w, n, w->jacobi, w->inertial);
    }
    if (!apply_effects(sim, w, n, traits, h) ||
        ((traits & BV_CHANGES_MASS) && !change_masses(sim, w)))
        return false;
    to_jacobi(w, n, w->inertial, w->jacobi);
    if (n > 2 && (traits & BV_CHANGES_MASS))
        find_interactions(batch, w);
    interact(w, n, h / 2);
    return true;
}

INLINE void store(bv_sim *sim, const workspace *w, int n, int traits)
{
    for (int i = 0; i < n; i++) {
        const kicked_body *half = &w->half_change[i];
        tri_store(sim->bodies[i].x, w->inertial[i].x);
        tri_store(sim->bodies[i].v, w->inertial[i].v);
        if ((traits & BV_CHANGES_SPIN) && tri_dot(half->spin, half->spin) > 0)
            bv_add_spin(&sim->bodies[i], tri_scale(2, half->spin));
        if (traits & BV_CHANGES_MASS)
            bv_add_mass(&sim->bodies[i], 2 * half->m);
    }
    for (int k = 0; k < sim->variable_count && (traits & BV_CHANGES_STATE); k++) {
        bv_variable *stored = bv_variables(sim)[k].stored;
        bv_accumulate(&stored->value, &stored->low, 2 * w->variable_half_change[k]);
    }
}

INLINE bv_status map(bv_sim *sim, int n, int traits, double h)
{
    const workspace *w = workspace_of(sim);
    load(sim, w, n);
    if (n > 2 || traits) {
        drift(w, n, h / 2, w->jacobi);
        if (!kick(sim, w, n, traits, h))
            return bv_fail_run(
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
        return bv_fail_run(sim, "the state is no longer finite");
    store(sim, w, n, traits);
    return BV_OK;
}

static bv_status take_step(bv_sim *sim, bv_step *step)
{
    const bv_plan *plan = sim->plan;
    const int traits = plan->coupled.traits;
    double h = bv_fit(fabs(*plan->dt), step->longest);
    sim->progress.last_driver = BV_BY_WHFAST;
    const bool near = bv_boundary_is_near(sim);
    if (near)
        BV_TRY(bv_look_ahead(sim, &h));
    if (plan->splits_before) {
        BV_TRY(bv_split_all(sim, h, true));
        if (bv_any_depleted(sim))
            return BV_OK;
    }
    if (sim->n == 2 && !(traits & BV_CHANGES_STRUCTURE))
        BV_TRY(map(sim, 2, traits & (BV_ACCELERATES | BV_CHANGES_SPIN), h));
    else
        BV_TRY(map(sim, sim->n, traits, h));
    step->taken = h;
    step->at_boundary = near;
    return BV_OK;
}

const bv_driver bv_whfast = {begin, take_step, bv_observe_present};
