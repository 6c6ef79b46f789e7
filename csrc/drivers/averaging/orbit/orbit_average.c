/* Gauss's equations for one orbit, summed around it with the effects' own rates. */
#include <float.h>
#include <string.h>

#include "drivers/averaging/orbit/orbit_average.h"
#include "drivers/averaging/orbit/quadrature.h"

/* Masses and variables that vary by less than this around the orbit leave the structure as it is.
 */
#define CONSTANT 1e-11

#define TORQUE_ROUNDING (4 * DBL_EPSILON)

/* Positions and velocities of a pair, about its barycentre, at the longitude of `outward`: a unit
 * vector across `pole`. Gives the separation. */
INLINE lanes place_pair(bv_batch_body *one, bv_batch_body *other, double G, vec3 outward, vec3 pole,
                        vec3 h, vec3 e)
{
    const lanes h2 = vec3_square(h), per_h = lanes_rsqrt(h2), mass = one->m + other->m;
    const vec3 normal = vec3_scale(per_h, h);
    const vec3 out = vec3_step(outward, -vec3_dot(outward, normal) / (1 + vec3_dot(pole, normal)),
                               vec3_step(pole, lanes_all(1), normal));
    const vec3 across = vec3_cross(normal, out);
    const lanes nearness = 1 + vec3_dot(e, out), speed = G * mass * per_h;
    const lanes r = h2 / (G * mass * nearness), per_mass = 1 / mass;
    const vec3 v = vec3_mix(speed * nearness, across, -speed * vec3_dot(e, across), out);
    vec3_put(&one->x, vec3_scale(-r * other->m * per_mass, out));
    vec3_put(&one->v, vec3_scale(-other->m * per_mass, v));
    vec3_put(&other->x, vec3_scale(r * one->m * per_mass, out));
    vec3_put(&other->v, vec3_scale(one->m * per_mass, v));
    return r;
}

bv_phase bv_place_at_node(const bv_averager *a, int k, triple pole, const bv_node *node)
{
    const bv_mean_orbit *orbit = &a->orbit[k];
    bv_batch *batch = a->sim->plan->part;
    const double *L = node->quantity + a->elements;
    for (int side = 0; side < 2; side++)
        batch->body[orbit->body[side]].m = lanes_all(node->quantity[orbit->body[side]]);
    place_pair(&batch->body[orbit->body[0]], &batch->body[orbit->body[1]], batch->G,
               vec3_spread(node->outward), vec3_spread(pole),
               vec3_spread(tri_scale(1 / bv_orbital_mass(orbit, node->quantity), tri_load(L))),
               vec3_all(L + 3));
    const bv_batch_body *one = &batch->body[orbit->body[0]], *other = &batch->body[orbit->body[1]];
    return (bv_phase){tri_step(vec3_first(&other->x), -1, vec3_first(&one->x)),
                      tri_step(vec3_first(&other->v), -1, vec3_first(&one->v))};
}

/* One pass around the orbit. */
typedef struct {
    const bv_averager *a;
    const bv_mean_orbit *orbit;
    const bv_ellipse *ellipse;
    double mean[MOST_VARIABLES]; /* of each quantity */
    bool varies[MOST_VARIABLES];
    bool massive, constant_structure, recoils, with_errors, with_closest;
} pass;

INLINE lanes value_at(const pass *p, bool periodic, int q, int j)
{
    return periodic ? p->mean[q] + lanes_load(p->orbit->grid.periodic[q] + j)
                    : lanes_all(p->mean[q]);
}

INLINE vec3 vector_at(const pass *p, bool periodic, int q, int j)
{
    return vec3_of(value_at(p, periodic, q, j), value_at(p, periodic, q + 1, j),
                   value_at(p, periodic, q + 2, j));
}

/* The batch holds the mean state already. This adds the periodic parts of the bodies. */
INLINE void load_periodic_parts(const pass *p, int j, bv_batch *batch)
{
    const bv_averager *a = p->a;
    for (int i = 0; i < batch->n; i++)
        if (p->varies[i])
            batch->body[i].m = value_at(p, true, i, j);
    if (!p->constant_structure) {
        for (int k = 0; k < batch->variables; k++)
            batch->variable[k] = value_at(p, true, a->variables + k, j);
        batch->periodic = true;
        bv_find_structure(batch);
        batch->periodic = false;
    }
    for (int i = 0; i < batch->n; i++)
        if (p->varies[a->spins + 3 * i])
            vec3_put(&batch->body[i].spin, vec3_scale(1 / batch->body[i].inertia,
                                                      vector_at(p, true, a->spins + 3 * i, j)));
}

INLINE void store_increments(const bv_quadrature *grid, int q, int j, lanes dt, vec3 rate)
{
    lanes_store(grid->increment[q] + j, dt * rate.x);
    lanes_store(grid->increment[q + 1] + j, dt * rate.y);
    lanes_store(grid->increment[q + 2] + j, dt * rate.z);
}

/* A central force leaves rounding in its torque, which adds up over the 1e16 radians of a compact
 * pair. So where the pair's total torque is within the rounding of `lever`, the square of the
 * separation times the force, the orbit gets exactly what the spins lose. */
INLINE vec3 without_rounding(const pass *p, const bv_batch *batch, vec3 L_rate, lanes lever)
{
    vec3 to_spins = vec3_zero();
    for (int side = 0; side < 2; side++)
        if (p->varies[p->a->spins + 3 * p->orbit->body[side]])
            to_spins = vec3_step(to_spins, lanes_all(1),
                                 vec3_get(&batch->body[p->orbit->body[side]].torque));
    const vec3 total = vec3_step(L_rate, lanes_all(1), to_spins);
    const lanes size = vec3_square(total), rounding = (TORQUE_ROUNDING * TORQUE_ROUNDING) * lever;
    return vec3_of(lanes_if_less(size, rounding, -to_spins.x, L_rate.x),
                   lanes_if_less(size, rounding, -to_spins.y, L_rate.y),
                   lanes_if_less(size, rounding, -to_spins.z, L_rate.z));
}

/* Evaluates the effects at the nodes from `j` on. Gives the separations, and the shares of time. */
INLINE lanes evaluate_nodes(const pass *p, bool periodic, int j, lanes *dt, vec3 *recoil)
{
    const bv_averager *a = p->a;
    const bv_quadrature *grid = &p->orbit->grid;
    const bv_ellipse *o = p->ellipse;
    bv_batch *batch = a->sim->plan->part;
    bv_batch_body *one = &batch->body[p->orbit->body[0]], *other = &batch->body[p->orbit->body[1]];
    if (periodic)
        load_periodic_parts(p, j, batch);
    const lanes per_mass = 1 / (one->m + other->m);
    const lanes reduced = p->massive ? one->m * other->m * per_mass : lanes_all(1);
    const vec3 h = vec3_scale(1 / reduced, vector_at(p, periodic, a->elements, j));
    const vec3 outward = vec3_mix(lanes_load(grid->cos_f + j), vec3_spread(o->pericentre),
                                  lanes_load(grid->sin_f + j), vec3_spread(o->ahead));
    const lanes r = place_pair(one, other, batch->G, outward, vec3_spread(o->pole), h,
                               vector_at(p, periodic, a->elements + 3, j));
    batch->spread = bv_spread_at(grid, o->e, j);
    one->m_rate = other->m_rate = lanes_all(0);
    bv_find_rates(batch, &batch->active, batch->n);

    const vec3 x = vec3_between(&one->x, &other->x), v = vec3_between(&one->v, &other->v);
    const vec3 f = vec3_between(&one->a, &other->a), torque = vec3_cross(x, f);
    const lanes per_mu = per_mass * (1 / batch->G),
                mu_rate = (one->m_rate + other->m_rate) * per_mass;
    const lanes reduced_rate =
        p->massive ? (other->m * other->m * one->m_rate + one->m * one->m * other->m_rate) *
                         (per_mass * per_mass)
                   : lanes_all(0);
    *dt = lanes_load(grid->df + j) * r * r * lanes_rsqrt(vec3_square(h));
    if (recoil)
        vec3_push(
            recoil, *dt,
            bv_recoil(one->m * per_mass, vec3_get(&one->a), vec3_get(&other->a), v,
                      (other->m_rate * one->m - one->m_rate * other->m) * (per_mass * per_mass)));
    const vec3 L_rate = vec3_mix(reduced, torque, reduced_rate, h);
    store_increments(
        grid, a->elements, j, *dt,
        p->massive ? without_rounding(p, batch, L_rate, vec3_square(vec3_scale(reduced * r, f)))
                   : L_rate);
    store_increments(
        grid, a->elements + 3, j, *dt,
        vec3_mix(per_mu, vec3_cross(vec3_step(f, -mu_rate, v), h), per_mu, vec3_cross(v, torque)));
    for (int i = 0; i < batch->n; i++) {
        if (p->varies[i])
            lanes_store(grid->increment[i] + j, *dt * batch->body[i].m_rate);
        if (p->varies[a->spins + 3 * i])
            store_increments(grid, a->spins + 3 * i, j, *dt, vec3_get(&batch->body[i].torque));
    }
    for (int k = 0; k < batch->variables; k++)
        lanes_store(grid->increment[a->variables + k] + j, *dt * batch->variable_rate[k]);
    return r;
}

/* Sums the increments of every quantity, WIDTH of them at a time. */
INLINE void sum_rows(const pass *p, bool with_errors, bv_sums *sums)
{
    const bv_quadrature *grid = &p->orbit->grid;
    const int count = p->a->elements + ORBIT_SIZE;
    for (int first = 0; first < count; first += WIDTH) {
        lanes net[WIDTH], gross[WIDTH], signed_net[WIDTH];
        UNROLL
        for (int k = 0; k < WIDTH; k++)
            net[k] = gross[k] = lanes_all(0);
        EACH_CHUNK (grid, j) {
            UNROLL
            for (int k = 0; k < WIDTH; k++) {
                const lanes increment = p->varies[first + k]
                                            ? lanes_load(grid->increment[first + k] + j)
                                            : lanes_all(0);
                net[k] += increment;
                gross[k] += lanes_abs(increment);
            }
        }
        UNROLL
        for (int k = 0; k < WIDTH; k++)
            signed_net[k] = net[k] * bv_alternating_signs();
        const lanes nets = lanes_sum_each(net);
        const lanes grosses = with_errors ? lanes_sum_each(gross) : lanes_all(0);
        const lanes alternating = with_errors ? lanes_sum_each(signed_net) : lanes_all(0);
        UNROLL
        for (int k = 0; k < WIDTH; k++)
            sums[first + k] = (bv_sums){nets[k], grosses[k], alternating[k]};
    }
}

/* Gives the node of the closest approach. */
INLINE int sum_around_orbit(const pass *p, bool periodic, bool last, bv_orbit_average *found)
{
    const bv_quadrature *grid = &p->orbit->grid;
    lanes time = lanes_all(0), farthest = lanes_all(0);
    double least = INFINITY;
    int closest = 0;
    vec3 recoil = vec3_zero();
    EACH_CHUNK (grid, j) {
        lanes dt;
        const lanes r = evaluate_nodes(p, periodic, j, &dt, last && p->recoils ? &recoil : NULL);
        time += dt;
        if (!last)
            continue;
        farthest = lanes_max(farthest, lanes_if_less(lanes_all(0), r, r, lanes_all(INFINITY)));
        if (!p->with_closest || lanes_all_less(lanes_all(least), r))
            continue;
        for (int lane = 0; lane < WIDTH; lane++) {
            closest = r[lane] < least ? j + lane : closest;
            least = bv_min(r[lane], least);
        }
    }
    if (last && !p->with_errors)
        sum_rows(p, false, found->sums);
    else
        sum_rows(p, true, found->sums);
    found->time = bv_total(time, time);
    found->recoil =
        last && p->recoils ? tri_scale(1 / found->time.net, vec3_sum(recoil)) : (triple){0};
    const double one = p->mean[p->orbit->body[0]], other = p->mean[p->orbit->body[1]];
    found->farthest = lanes_largest(farthest) * bv_max(one, other) / (one + other);
    return closest;
}

/* The largest relative change of the separation that the periodic part of e makes. */
static double stretch(const bv_averager *a, const bv_quadrature *grid, const bv_ellipse *o)
{
    double *const *part = grid->periodic + a->elements + 3;
    lanes largest = lanes_all(0);
    EACH_CHUNK (grid, j) {
        const vec3 e =
            vec3_of(lanes_load(part[0] + j), lanes_load(part[1] + j), lanes_load(part[2] + j));
        const lanes c = lanes_load(grid->cos_f + j);
        const vec3 outward = vec3_mix(c, vec3_spread(o->pericentre), lanes_load(grid->sin_f + j),
                                      vec3_spread(o->ahead));
        largest = lanes_max(largest, lanes_abs(vec3_dot(e, outward)) / (1 + o->e * c));
    }
    return lanes_largest(largest);
}

static void measure_periodic_parts(const bv_averager *a, const bv_quadrature *grid, const double *y,
                                   const double *largest, const bv_average *all,
                                   bv_orbit_average *found)
{
    const bv_ellipse *o = &found->ellipse;
    const double of_e = sqrt(0.5) * tri_norm(tri_load(largest + a->elements + 3));
    double distortion =
        bv_max(tri_norm(tri_load(largest + a->elements)) / o->momentum,
               a->mean->means_in_time != 0 ? bv_max(of_e, stretch(a, grid, o)) : of_e / (1 - o->e));
    double slow = 0;
    for (int i = 0; i < a->sim->n; i++) {
        slow = bv_max(slow, largest[i] / bv_scale_of(a, y, all, i));
        distortion =
            bv_max(distortion, tri_norm(tri_load(largest + a->spins + 3 * i)) / all->spin_scale[i]);
    }
    found->distortion = bv_max(distortion, slow);
    for (int q = a->variables; q < a->elements; q++)
        slow = bv_max(slow, largest[q] / bv_scale_of(a, y, all, q));
    found->constant_structure = slow <= CONSTANT;
}

/* The true pericentre of a rounder orbit lies farther out than the one that was visited. */
static void note_closest(const pass *p, int j, double e, bv_node *node)
{
    const bv_averager *a = p->a;
    const bv_quadrature *grid = &p->orbit->grid;
    const bv_ellipse *o = p->ellipse;
    if (!p->with_closest)
        return;
    BV_ASSUME(a->elements > 0 && a->elements <= MOST_VARIABLES - ORBIT_SIZE);
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++) {
        const bool shapes = q < a->spins || (q >= a->variables && q < a->elements);
        const bool held =
            a->mean->first_order != 0 || !p->varies[q] || (shapes && p->constant_structure);
        node->quantity[q] = p->mean[q] + (held ? 0 : grid->periodic[q][j]);
    }
    if (o->e == ROUNDEST)
        tri_push(node->quantity + a->elements + 3, e - o->e, o->pericentre);
    node->outward = tri_step(tri_scale(grid->cos_f[j], o->pericentre), grid->sin_f[j], o->ahead);
}

void bv_find_pericentre(const bv_averager *a, const double *y, bv_orbit_average *average)
{
    bv_node *node = &average->closest;
    for (int q = 0; q < a->elements + LOGIT_E; q++)
        node->quantity[q] = y[q];
    tri_store(node->quantity + a->elements + 3, tri_scale(average->e, average->ellipse.pericentre));
    node->outward = average->ellipse.pericentre;
    average->constant_structure = true;
}

void bv_average_orbit(const bv_averager *a, int k, const bv_slow_state *at, bv_average *found)
{
    bv_orbit_average *average = &found->orbit[k];
    bv_quadrature *grid = (bv_quadrature *)&a->orbit[k].grid;
    const bv_ellipse *o = &average->ellipse;
    pass p;
    p.a = a;
    p.orbit = &a->orbit[k];
    p.ellipse = o;
    p.with_errors = a->compound || !at->without_errors;
    p.with_closest = a->compound || !at->without_boundaries;
    p.recoils = p.with_errors && (a->sim->plan->all.traits & BV_CHANGES_MASS);
    p.massive = bv_is_massive(p.orbit, at->y);
    BV_ASSUME(a->elements > 0 && a->elements <= MOST_VARIABLES - ORBIT_SIZE);
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++)
        p.mean[q] = q < a->elements ? at->y[q] : 0;
    memset(p.varies, false, sizeof p.varies);
    memset(p.varies + a->variables, true, (size_t)(a->elements + ORBIT_SIZE - a->variables));
    for (int i = 0; i < a->spins; i++) {
        p.varies[i] = bv_has_role(a, i, BV_MASS_VARIES);
        memset(p.varies + a->spins + 3 * i, bv_has_role(a, i, BV_SPIN_VARIES), 3);
    }
    tri_store(p.mean + a->elements, tri_load(at->y + p.orbit->first + MOMENTUM));
    tri_store(p.mean + a->elements + 3, tri_scale(o->e, o->pericentre));

    if (a->mean->first_order != 0) {
        note_closest(&p, sum_around_orbit(&p, false, true, average), average->e, &average->closest);
        average->distortion =
            p.with_errors ? bv_bound_on_distortion(a, at->y, p.orbit, average) : 0;
        average->kepler_time = average->time.net / average->period;
        average->constant_structure = true;
        grid->periodic_of = average->time.net;
        return;
    }
    if (at->nearby) {
        average->distortion = at->nearby->orbit[k].distortion;
        average->kepler_time = at->nearby->orbit[k].kepler_time;
        average->constant_structure = at->nearby->orbit[k].constant_structure;
    } else {
        double largest[MOST_VARIABLES];
        sum_around_orbit(&p, false, false, average);
        bv_find_periodic_parts(a, grid, average, largest);
        measure_periodic_parts(a, grid, at->y, largest, found, average);
        average->kepler_time = average->time.net / average->period;
    }
    p.constant_structure = average->constant_structure;
    note_closest(&p, sum_around_orbit(&p, true, true, average), average->e, &average->closest);
    average->period = average->time.net / average->kepler_time; /* the quadrature's error cancels */
    if (!at->nearby)
        grid->periodic_of = average->time.net;
}
