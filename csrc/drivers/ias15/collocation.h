/* The collocation problem of one IAS15 step. The states at the 8 nodes are integrals of the rates
 * there, and the rates follow from the states; all nodes are iterated on at once.
 *
 * Every function here is inlined into variants of the step for constant `shape`s. */
#ifndef BINEVO_COLLOCATION_H
#define BINEVO_COLLOCATION_H

#include "drivers/driver.h"
#include "drivers/gravity.h"
#include "numerics/gauss_radau.h"

#define EACH_AXIS(c)                                                                               \
    UNROLL                                                                                         \
    for (int(c) = 0; (c) < 3; (c)++)

/* The rates of one body over a step: as rows, or as their Taylor coefficients. Those of the spin
 * are the torque over the stored moment of inertia. A row for each variable follows the last
 * body's. */
typedef struct {
    row a[3], m, spin[3], shift[3];
} body_rates;

/* What carries over to the next step, besides the plan's `dt`, which is what the orbits allow. */
typedef struct {
    double last_step; /* the step that the predictor describes; 0 when there is none */
    double next_step; /* the longest that the effects allow; 0 for no limit */
    body_rates predictor[];
} ias15_memory;

INLINE ias15_memory *memory_of(const bv_sim *sim)
{
    return sim->driver_memory[BV_BY_IAS15].data;
}

typedef struct {
    int n;
    bool few;   /* bv_gravity_of_few() applies */
    int traits; /* of the coupled effects */
} shape;

INLINE bool mass_varies(shape s, const bv_body *body)
{
    return (s.traits & BV_CHANGES_MASS) && (body->roles & BV_MASS_VARIES);
}

INLINE bool spin_varies(shape s, const bv_body *body)
{
    return (s.traits & BV_CHANGES_SPIN) && (body->roles & BV_SPIN_VARIES);
}

INLINE int variables(shape s, const bv_sim *sim)
{
    return s.traits & BV_CHANGES_STATE ? sim->variable_count : 0;
}

INLINE row *variable_rates(shape s, const body_rates *rates)
{
    return (row *)(rates + s.n);
}

INLINE bool shifts(shape s, const bv_body *body)
{
    return (s.traits & BV_SHIFTS) && (body->roles & BV_MASS_VARIES);
}

/* Multiplies each row that is in use by a table. */
INLINE void transform_body(shape s, const bv_body *body, const row *table,
                           const body_rates *restrict from, body_rates *restrict to)
{
    EACH_PART (p) {
        EACH_AXIS (c)
            to->a[c].part[p] = row_product(table, &from->a[c], p);
        if (mass_varies(s, body))
            to->m.part[p] = row_product(table, &from->m, p);
        if (spin_varies(s, body))
            EACH_AXIS (c)
                to->spin[c].part[p] = row_product(table, &from->spin[c], p);
        if (shifts(s, body))
            EACH_AXIS (c)
                to->shift[c].part[p] = row_product(table, &from->shift[c], p);
    }
}

INLINE void transform(shape s, const bv_sim *sim, const row *table, const body_rates *from,
                      body_rates *to)
{
    for (int i = 0; i < s.n; i++)
        transform_body(s, &sim->bodies[i], table, &from[i], &to[i]);
    for (int k = 0; k < variables(s, sim); k++)
        EACH_PART (p)
            variable_rates(s, to)[k].part[p] = row_product(table, &variable_rates(s, from)[k], p);
}

/* The first guess at the rates, from Taylor coefficients for a step 1 / `ratio` times as long. */
INLINE void predict(shape s, const bv_sim *sim, double ratio, body_rates *rates)
{
    row powers[8] = {{{1}}};
    EACH_PART (p) {
        const lanes x = ratio * NODES->part[p], x2 = x * x, x3 = x2 * x, x4 = x2 * x2;
        powers[1].part[p] = x;
        powers[2].part[p] = x2;
        powers[3].part[p] = x3;
        powers[4].part[p] = x4;
        powers[5].part[p] = x4 * x;
        powers[6].part[p] = x4 * x2;
        powers[7].part[p] = x4 * x3;
    }
    transform(s, sim, powers, memory_of(sim)->predictor, rates);
}

/* Loads what stays the same through the iteration. */
INLINE void load_constants(shape s, bv_sim *sim, double h)
{
    EACH_PART (p) {
        bv_batch *batch = &sim->plan->part[p];
        for (int i = 0; i < s.n; i++) {
            if (s.traits) {
                bv_load_body(&batch->body[i], &sim->bodies[i]);
            } else {
                batch->body[i].m = lanes_all(sim->bodies[i].m);
                batch->body[i].r = lanes_all(sim->bodies[i].r);
            }
        }
        if (s.traits) {
            batch->t = sim->set.t + h * NODES->part[p];
            batch->averaged = false;
        }
    }
}

INLINE lanes at_nodes(double start, double low, double h, const row *rate, int p)
{
    return start + (h * row_product(ONCE, rate, p) - low);
}

/* How far a body has moved along one axis by each node. */
INLINE lanes travel(shape s, const bv_body *body, const body_rates *rates, double h, int c, int p)
{
    lanes coasting = (h * NODES->part[p]) * body->v[c] - body->low.x[c];
    if (shifts(s, body))
        coasting += h * row_product(ONCE, &rates->shift[c], p);
    return coasting + h * h * row_product(TWICE, &rates->a[c], p);
}

INLINE void place_body(shape s, const bv_body *body, const body_rates *rates, double h, int p,
                       bv_batch_body *restrict star)
{
    EACH_AXIS (c) {
        *vec3_axis(&star->x, c) = body->x[c] + travel(s, body, rates, h, c, p);
        if (s.traits)
            *vec3_axis(&star->v, c) = at_nodes(body->v[c], body->low.v[c], h, &rates->a[c], p);
    }
    if (mass_varies(s, body))
        star->m = at_nodes(body->m, body->low.m, h, &rates->m, p);
    if (spin_varies(s, body))
        EACH_AXIS (c)
            *vec3_axis(&star->spin, c) =
                at_nodes(bv_or(body->spin[c], 0), body->low.spin[c], h, &rates->spin[c], p);
}

INLINE void evaluate(shape s, bv_plan *plan, bv_batch *batch)
{
    if (s.traits & BV_CHANGES_STRUCTURE)
        bv_find_structure_and_spins(batch);
    if (s.few)
        bv_gravity_of_few(batch, s.n);
    else
        bv_gravity(batch);
    if (s.traits)
        bv_add_rates(batch, &plan->coupled, s.n);
}

/* Stores part `p` of a row, and gives its change. */
INLINE lanes renew(row *f, lanes values, double first, int p)
{
    const lanes fresh = row_differences(values, first, p), change = fresh - f->part[p];
    f->part[p] = fresh;
    return change;
}

INLINE lanes renew_vector(row *f, const vec3 *values, const vec3 *first, int p)
{
    return vec3_square(vec3_of(renew(&f[0], values->x, first->x[0], p),
                               renew(&f[1], values->y, first->y[0], p),
                               renew(&f[2], values->z, first->z[0], p)));
}

/* Radians in a step. A slower spin is measured as if it were not, or a torque that sets in on a
 * body at rest could never be resolved. */
#define LEAST_TURN 1e-12

/* Sums of squares over bodies and nodes. */
typedef struct {
    lanes a, a_change;
    lanes slow_change; /* of masses, spins and variables over the step, relative to their values */
} movement;

INLINE void collect(shape s, const bv_body *body, const bv_batch_body *star,
                    const bv_batch_body *first, double h, int p, body_rates *restrict rates,
                    movement *moved)
{
    moved->a += vec3_square(vec3_get(&star->a));
    moved->a_change += renew_vector(rates->a, &star->a, &first->a, p);
    if (mass_varies(s, body)) {
        const lanes change = renew(&rates->m, star->m_rate, first->m_rate[0], p) * (h / body->m);
        moved->slow_change += change * change;
    }
    if (spin_varies(s, body)) {
        const lanes per_inertia = lanes_all(1 / body->inertia);
        const vec3 rate = vec3_scale(per_inertia, vec3_get(&star->torque));
        const vec3 at_start = p == 0 ? rate : vec3_scale(per_inertia, vec3_get(&first->torque));
        const triple spin = vec3_first(&first->spin), start = vec3_first(&at_start);
        const double size =
            tri_dot(spin, spin) + h * h * tri_dot(start, start) + LEAST_TURN * LEAST_TURN / (h * h);
        const lanes change = renew_vector(rates->spin, &rate, &at_start, p) * (h * h);
        moved->slow_change += change * (size > TINY ? 1 / size : 0);
    }
    if (shifts(s, body))
        renew_vector(rates->shift, &star->shift, &first->shift, p);
}

INLINE movement iterate(shape s, bv_sim *sim, double h, body_rates *rates)
{
    bv_plan *plan = sim->plan;
    EACH_PART (p)
        for (int i = 0; i < s.n; i++)
            place_body(s, &sim->bodies[i], &rates[i], h, p, &plan->part[p].body[i]);
    for (int k = 0; k < variables(s, sim); k++) {
        const bv_variable *stored = bv_variables(sim)[k].stored;
        EACH_PART (p)
            plan->part[p].variable[k] =
                at_nodes(stored->value, stored->low, h, &variable_rates(s, rates)[k], p);
    }
    EACH_PART (p)
        evaluate(s, plan, &plan->part[p]);
    movement moved = {0};
    EACH_PART (p)
        for (int i = 0; i < s.n; i++)
            collect(s, &sim->bodies[i], &plan->part[p].body[i], &plan->part[0].body[i], h, p,
                    &rates[i], &moved);
    for (int k = 0; k < variables(s, sim); k++) {
        EACH_PART (p) {
            const lanes change = renew(&variable_rates(s, rates)[k], plan->part[p].variable_rate[k],
                                       plan->part[0].variable_rate[k][0], p) *
                                 (h / bv_size_of_variable(&bv_variables(sim)[k]));
            moved.slow_change += change * change;
        }
    }
    return moved;
}

/* The same for two bodies under gravity alone. Their energy wanders mostly because the separation
 * is rounded, so here the bits below it go into the rows too.
 */
INLINE movement iterate_bare_pair(shape s, bv_sim *sim, double h, body_rates *rates)
{
    const bv_body *body = sim->bodies;
    lanes d[PARTS][3], below[PARTS][3], strength[PARTS];
    EACH_PART (p) {
        bv_batch_body *star = sim->plan->part[p].body;
        EACH_AXIS (c) {
            const double from = body[0].x[c], to = body[1].x[c], start = to - from;
            const double lost = (to - (start - (start - to))) - (from + (start - to));
            const lanes one = travel(s, &body[0], &rates[0], h, c, p),
                        other = travel(s, &body[1], &rates[1], h, c, p);
            *vec3_axis(&star[0].x, c) = from + one;
            *vec3_axis(&star[1].x, c) = to + other;
            d[p][c] = start + (other - one);
            below[p][c] = ((start - d[p][c]) + (other - one)) + lost;
        }
        const vec3 x = vec3_of(d[p][0], d[p][1], d[p][2]);
        const lanes r2 = vec3_square(x);
        const lanes stretch =
            vec3_dot(x, vec3_of(below[p][0], below[p][1], below[p][2])) * (3 / r2);
        strength[p] = lanes_rsqrt_cubed(r2);
        EACH_AXIS (c)
            below[p][c] -= stretch * d[p][c];
    }
    movement moved = {0};
    UNROLL
    for (int i = 0; i < 2; i++) {
        const double Gm = sim->set.G * (i == 0 ? body[1].m : -body[0].m);
        EACH_AXIS (c) {
            const double first = (Gm * strength[0][0]) * d[0][c][0];
            EACH_PART (p) {
                const lanes k = Gm * strength[p], gap = (k * d[p][c] - first) + k * below[p][c];
                const lanes fresh =
                    lanes_if_less(lanes_all(0), NODES->part[p], gap, lanes_all(first));
                const lanes change = fresh - rates[i].a[c].part[p];
                rates[i].a[c].part[p] = fresh;
                moved.a_change += change * change;
                moved.a += (gap + first) * (gap + first);
            }
        }
    }
    return moved;
}

typedef enum { CONVERGED, DIVERGED, NOT_FINITE, INTERRUPTED } outcome;

typedef struct {
    outcome outcome;
    int iterations;
    double a2; /* the sum over bodies of the mean squared acceleration */
} solution;

/* The iteration ends when the error that it leaves, judged by its rate of convergence, is far below
 * rounding: that error has the same sign step after step, where rounding has not. It is held
 * lowest where there is an energy to conserve. */
INLINE solution solve(shape s, bv_sim *sim, double h, body_rates *rates)
{
    enum {
        MOST_ITERATIONS = 20,
        TRANSIENT = 2,
        LONG_TRANSIENT = 6
    }; /* in which a change may grow */
    bv_plan *plan = sim->plan;
    const double unbiased = plan->iteration_error +
                            (plan->all.traits & (BV_DISSIPATES | BV_CHANGES_MASS) ? 1e-18 : 3e-22);
    const double rounding = 1e-17, noise = 1e-9;
    double last = 0;
    for (int iteration = 1; iteration <= MOST_ITERATIONS; iteration++) {
        const movement moved = s.few && s.n == 2 && !s.traits ? iterate_bare_pair(s, sim, h, rates)
                                                              : iterate(s, sim, h, rates);
        const double a2 = lanes_sum(moved.a);
        double change = lanes_sum(moved.a_change) / (a2 + TINY); /* squared, as is `last` */
        if (s.traits & BV_CHANGES_BODIES)
            change += lanes_sum(moved.slow_change) / 8;
        if (change * change < unbiased * unbiased * last || change < rounding * rounding)
            return (solution){CONVERGED, iteration, a2 / 8};
        if (!isfinite(change + a2))
            return (solution){NOT_FINITE, iteration, 0};
        if (iteration > TRANSIENT && change >= last &&
            (change < noise * noise || iteration > LONG_TRANSIENT))
            return (solution){change < noise * noise ? CONVERGED : DIVERGED, iteration, a2 / 8};
        if (!s.few && bv_poll_interrupt(sim, 0.5 * s.n * plan->part->massive) != BV_OK)
            return (solution){INTERRUPTED, iteration, 0};
        last = change;
    }
    return (solution){DIVERGED, MOST_ITERATIONS, 0};
}

INLINE double over_step(double h, const row *rate)
{
    return h * (rate->at[0] + row_to_end(rate)[0]);
}

/* Adds h rate + rest to a compensated sum. Where there is a fused multiply-add, the product is not
 * even rounded. */
INLINE void accumulate_product(double *high, double *low, double h, double rate, double rest)
{
    const double small = rest - *low, sum = *high + (h * rate + small);
    *low = ((sum - *high) - h * rate) - small;
    *high = sum;
}

/* Takes a body to the end of the step. */
INLINE void advance(shape s, bv_body *restrict body, const body_rates *rates, double h)
{
    EACH_AXIS (c) {
        const lanes sums = row_to_end(&rates->a[c]);
        const double a = rates->a[c].at[0];
        double rest = h * (h * (0.5 * a + sums[1]) - body->low.v[c]);
        if (shifts(s, body))
            rest += over_step(h, &rates->shift[c]);
        accumulate_product(&body->x[c], &body->low.x[c], h, body->v[c], rest);
        accumulate_product(&body->v[c], &body->low.v[c], h, a, h * sums[0]);
    }
    if (mass_varies(s, body))
        bv_add_mass(body, over_step(h, &rates->m));
    if (spin_varies(s, body)) {
        const triple change = {over_step(h, &rates->spin[0]), over_step(h, &rates->spin[1]),
                               over_step(h, &rates->spin[2])};
        if (!isnan(body->spin[0]) || tri_dot(change, change) > 0)
            bv_add_spin(body, change);
    }
}

#endif
