/* Osculating quantities are the means plus their periodic parts. */
#include "drivers/averaging/system/osculating.h"

#include <string.h>

#include "core/origin.h"
#include "drivers/averaging/hierarchy/short_period.h"
#include "numerics/elements.h"

enum { POINTS = 8 }; /* of the interpolation between nodes, at most */

/* The search for the means ends at rounding, or where it stops gaining; it has then failed unless
 * it is close. */
enum { MOST_ROUNDS = 40, ROUNDS_THAT_REFINE = 2 };
#define SETTLED 1e-5 /* of what may be neglected, which serves as well as rounding */
#define STAGNANT 0.8
#define CLOSE 1e-6

/* A factor of Lagrange's interpolation: trigonometric where its points span the whole orbit. */
static double node_gap(const bv_quadrature *grid, double gap)
{
    return grid->nodes <= POINTS ? sin(BV_PI / grid->nodes * gap) : gap;
}

/* The osculating quantities less their means, at the true anomaly `f` of the orbit last averaged.
 * The means belong to the mean time, from which the real one departs by the equation of the centre.
 */
static void periodic_parts(bv_averager *a, int k, const bv_orbit_average *found, double f,
                           double *parts)
{
    bv_quadrature *grid = &a->orbit[k].grid;
    double largest[MOST_VARIABLES], weights[POINTS];
    bv_find_periodic_parts(a, grid, found, largest);
    const double place =
        bv_wrap(2 * atan2(sin(f / 2), grid->clustering * cos(f / 2))) / BV_TAU * grid->nodes;
    const int points = grid->nodes < POINTS ? grid->nodes : POINTS;
    const int first = (int)place - (points / 2 - 1);
    double from_place[POINTS], between[POINTS];
    for (int j = 0; j < points; j++) {
        from_place[j] = node_gap(grid, place - (first + j));
        between[j] = node_gap(grid, j);
    }
    for (int i = 0; i < points; i++) {
        double above = 1, below = 1;
        for (int j = 0; j < points; j++) {
            above *= j == i ? 1 : from_place[j];
            below *= j == i ? 1 : i > j ? between[i - j] : -between[j - i];
        }
        weights[i] = above / below *
                     (grid->nodes == points ? cos(BV_PI / points * (place - (first + i))) : 1);
    }
    const double lead = remainder(bv_mean_from_true(found->ellipse.e, f) - f, BV_TAU) / BV_TAU;
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++) {
        parts[q] = -lead * found->sums[q].net;
        for (int i = 0; i < points; i++)
            parts[q] +=
                weights[i] * grid->periodic[q][(first + i + grid->nodes) & (grid->nodes - 1)];
        /* The quadrature of a compound system's pair answers for those two alone. */
        const int body = q < a->spins ? q : (q - a->spins) / 3;
        if (a->compound && q < a->elements &&
            (q >= a->variables || !(bv_members_of(a, k) >> body & 1)))
            parts[q] = 0;
    }
}

/* The second side from the first. Adds the periodic parts of the other variables to `slow`. */
static bv_phase place_orbit(bv_averager *a, int k, const double *y, const bv_orbit_average *found,
                            double *slow)
{
    const bv_mean_orbit *orbit = &a->orbit[k];
    const bv_ellipse *o = &found->ellipse;
    const double *elements = y + orbit->first;
    const double apse = a->compound ? atan2(found->apse[1], found->apse[0]) : elements[PERICENTRE];
    const double f = bv_true_from_mean(found->e, elements[MEAN_LONGITUDE] - apse);
    double parts[MOST_VARIABLES] = {0};
    if (bv_has_periodic_parts(a, k))
        periodic_parts(a, k, found, f, parts);
    for (int q = 0; q < a->elements; q++)
        slow[q] += parts[q];
    const triple L = tri_step(tri_load(elements + MOMENTUM), 1, tri_load(parts + a->elements));
    const triple outward = tri_step(tri_scale(cos(f), o->pericentre), sin(f), o->ahead);
    return bv_phase_on_orbit(a->sim->set.G * bv_sum_over(bv_members_of(a, k), slow),
                             tri_scale(1 / bv_orbital_mass(orbit, slow), L),
                             tri_step(tri_load(parts + a->elements + 3), found->e, o->pericentre),
                             tri_carry(outward, o->pole, tri_unit(L)));
}

static void place_bodies(const bv_averager *a, const double *slow, bv_phase *orbits)
{
    bv_configuration system;
    bv_phase bodies[MOST_BODIES];
    bv_find_configuration(a, slow, NULL, &system);
    triple kicks[MOST_BODIES] = {0};
    if (a->compound) {
        bv_add_short_periods(&system, orbits, kicks);
        /* The next step counts from the first group as it is placed here. */
        tri_store(a->mean->y + a->motion + 3, tri_scale(-1, kicks[0]));
    }
    bv_arrange(&system, orbits, -1, bodies);
    for (int g = 0; g < a->tree.groups; g++) {
        system.group[g].v = tri_step(system.group[g].v, 1, kicks[g]);
        EACH_MEMBER (a->tree.group[g], i) {
            bv_body *body = &a->sim->bodies[i];
            tri_store(body->x, bodies[i].x);
            tri_store(body->v, bodies[i].v);
            body->low = (bv_low_bits){0};
            bv_move_body(body, system.group[g]);
        }
    }
}

bool bv_from_mean(bv_averager *a)
{
    bv_sim *sim = a->sim;
    double y[MOST_VARIABLES], slow[MOST_VARIABLES];
    bv_frame frames[MOST_ORBITS];
    memcpy(y, a->mean->y, sizeof y);
    memcpy(frames, a->mean->frames, sizeof frames);
    if (a->mean->precessing != 0)
        bv_resolve_precession(a, y, frames);
    memcpy(slow, y, sizeof y);
    bv_average found;
    if (a->orbits && !bv_average_orbits(a, &(bv_slow_state){.y = y, .frames = frames}, &found))
        return false;
    bv_phase orbits[MOST_ORBITS];
    EACH_ORBIT (a, k)
        orbits[k] = place_orbit(a, k, y, &found.orbit[k], slow);
    place_bodies(a, slow, orbits);
    for (int i = 0; i < sim->n; i++) {
        bv_body *body = &sim->bodies[i];
        const triple momentum = tri_load(slow + a->spins + 3 * i);
        body->m = slow[i];
        if (bv_has_role(a, i, BV_SPIN_VARIES) && (!isnan(body->spin[0]) || tri_norm(momentum) > 0))
            tri_store(body->spin, tri_scale(1 / body->inertia, momentum));
    }
    for (int k = 0; k < sim->variable_count; k++)
        *bv_variables(sim)[k].stored = (bv_variable){slow[a->variables + k], 0};
    bv_present(sim, sim->plan->part);
    return true;
}

/* `kicks` are the periodic parts of the groups' velocities. */
static void take_slow_state(const bv_averager *a, const triple *kicks)
{
    const bv_sim *sim = a->sim;
    double *y = a->mean->y;
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        y[i] = body->m;
        tri_store(
            y + a->spins + 3 * i,
            tri_scale(bv_has_role(a, i, BV_SPIN_VARIES) ? body->inertia : 0, bv_spin_of(body)));
    }
    for (int k = 0; k < sim->variable_count; k++)
        y[a->variables + k] = bv_variables(sim)[k].stored->value;
    for (int g = 1; g < a->tree.groups; g++) {
        const bv_phase between = bv_phase_between(sim, a->tree.group[0], a->tree.group[g]);
        tri_store(y + a->motion + MOTION_SIZE * g, between.x);
        tri_store(y + a->motion + MOTION_SIZE * g + 3,
                  tri_step(between.v, 1, tri_step(kicks[0], -1, kicks[g])));
    }
    if (a->compound)
        tri_store(y + a->motion + 3, tri_scale(-1, kicks[0]));
}

/* An orbit as it is now, and the present guess at its periodic parts. */
typedef struct {
    triple L, e, outward;
    double f;
    double parts[MOST_VARIABLES];
} osculation;

/* False if gravity's periodic parts cannot be taken off. */
static bool osculate(const bv_averager *a, osculation *now, triple *kicks)
{
    const double *y = a->mean->y;
    bv_configuration system;
    bv_phase orbits[MOST_ORBITS];
    bv_find_configuration(a, y, NULL, &system);
    EACH_ORBIT (a, k)
        orbits[k] = bv_phase_between(a->sim, a->tree.side[k][0], a->tree.side[k][1]);
    if (a->compound && !bv_remove_short_periods(&system, orbits, kicks))
        return false;
    EACH_ORBIT (a, k) {
        bv_orbit shape;
        bv_orbit_shape(a->sim->set.G * bv_sum_over(bv_members_of(a, k), y), orbits[k].x,
                       orbits[k].v, &shape);
        now[k] =
            (osculation){.L = tri_scale(bv_orbital_mass(&a->orbit[k], y), tri_load(shape.hvec)),
                         .e = tri_load(shape.evec),
                         .outward = tri_unit(orbits[k].x)};
    }
    return true;
}

/* A central force makes a circle look eccentric, and a steep effect would then be evaluated far off
 * the real path. So the first guess at the periodic parts is that force's. */
static void guess_parts(const bv_averager *a, const bv_mean_orbit *orbit, osculation *now)
{
    bv_batch *batch = a->sim->plan->part;
    const bv_batch_body *one = &batch->body[orbit->body[0]], *other = &batch->body[orbit->body[1]];
    bv_find_rates(batch, &batch->active, batch->n);
    const vec3 x = vec3_between(&one->x, &other->x), f = vec3_between(&one->a, &other->a);
    const double pull = -tri_dot(vec3_first(&f), now->outward) * vec3_square(x)[0] /
                        (batch->G * (one->m[0] + other->m[0]));
    if (fabs(pull) < LAST_DISTORTION && tri_norm(now->e) < 3 * NEARLY_CIRCULAR + fabs(pull))
        tri_store(now->parts + a->elements + 3, tri_scale(pull, now->outward));
}

/* Takes the mean orbit to be the osculating one less its periodic parts, with its frame's first
 * axis towards the second body. */
static void subtract(const bv_averager *a, int k, osculation *now)
{
    double *y = a->mean->y, *elements = y + a->orbit[k].first;
    triple *axis = a->mean->frames[k].axis;
    const triple L = tri_step(now->L, -1, tri_load(now->parts + a->elements));
    const triple e = tri_step(now->e, -1, tri_load(now->parts + a->elements + 3));
    axis[2] = tri_unit(L);
    axis[0] = tri_carry(now->outward, tri_unit(now->L), axis[2]);
    axis[1] = tri_cross(axis[2], axis[0]);
    const double along = tri_dot(e, axis[0]), across = tri_dot(e, axis[1]);
    const double size = bv_min(bv_max(hypot(along, across), LEAST_E), MOST_ECCENTRIC);
    const double apse = atan2(across, along), per_j = 1 / sqrt((1 - size) * (1 + size));
    tri_store(elements + MOMENTUM, L);
    elements[LOGIT_E] = a->compound ? along * per_j : log(size / (1 - size));
    elements[PERICENTRE] = a->compound ? across * per_j : apse;
    now->f = -apse;
    elements[MEAN_LONGITUDE] = apse + bv_mean_from_true(size, now->f);
    for (int q = 0; q < a->elements; q++)
        y[q] -= now->parts[q];
}

/* Takes new periodic parts from the last average, and gives how far they moved. */
static double renew_parts(bv_averager *a, int k, osculation *now)
{
    BV_ASSUME(a->elements > 0 && a->elements <= MOST_VARIABLES - ORBIT_SIZE);
    const double *parts = now->parts + a->elements;
    const triple L = tri_load(parts), e = tri_load(parts + 3);
    periodic_parts(a, k, &a->now.orbit[k], now->f, now->parts);
    return tri_norm(tri_step(L, -1, tri_load(parts))) / tri_norm(now->L) +
           tri_norm(tri_step(e, -1, tri_load(parts + 3)));
}

/* Chooses the quadratures of a compound system, and which of its pairs need the second pass. */
static bv_status choose_passes(bv_averager *a, osculation *now, bool *finite)
{
    EACH_ORBIT (a, k)
        subtract(a, k, &now[k]);
    *finite = bv_average_at(a, a->mean->y, 0, &a->now);
    if (*finite && bv_choose_order(a))
        BV_TRY(bv_lay_quadratures(a));
    bv_present(a->sim, a->sim->plan->part);
    return BV_OK;
}

bv_status bv_to_mean(bv_averager *a, bool in_time, bool *valid)
{
    bv_mean *mean = a->mean;
    osculation now[MOST_ORBITS] = {0};
    *valid = false;
    *mean = (bv_mean){
        .jacobian_age = -1, .compound = a->compound, .means_in_time = in_time || a->compound};
    triple kicks[MOST_BODIES] = {0};
    take_slow_state(a, kicks);
    if (!osculate(a, now, kicks))
        return BV_OK;
    EACH_ORBIT (a, k) {
        const double e = tri_norm(now[k].e);
        if (!(e < MOST_ECCENTRIC))
            return BV_OK;
        mean->nodes[k] =
            a->accuracy.loosening > 1 && !a->compound ? FEWEST_NODES : 2 * FEWEST_NODES;
        mean->clustering[k] = a->compound ? 1 : bv_even_clustering(e);
        for (int side = 0; side < 2; side++)
            mean->sides[k][side] = a->tree.side[k][side];
    }
    BV_TRY(bv_lay_quadratures(a));
    bool is_finite = true;
    if (a->compound && a->orbits)
        BV_TRY(choose_passes(a, now, &is_finite));
    if (!is_finite)
        return BV_OK;
    EACH_ORBIT (a, k)
        if (bv_has_periodic_parts(a, k))
            guess_parts(a, &a->orbit[k], &now[k]);
    double change = 0, last = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && a->orbits; round++) {
        take_slow_state(a, kicks);
        EACH_ORBIT (a, k)
            subtract(a, k, &now[k]);
        bool finite = bv_average_at(a, mean->y, 0, &a->now);
        if (finite && round < ROUNDS_THAT_REFINE)
            BV_TRY(bv_refine_quadratures(a, mean->y, 0, false, &a->now, &finite));
        change = 0;
        EACH_ORBIT (a, k) {
            if (!finite || a->now.orbit[k].distortion > 2 * LAST_DISTORTION)
                return BV_OK;
            change += bv_has_periodic_parts(a, k) ? renew_parts(a, k, &now[k]) : 0;
        }
        if (round > 0 && (change < bv_max(ROUNDING, SETTLED * a->accuracy.neglected) ||
                          (round > ROUNDS_THAT_REFINE && change > STAGNANT * last)))
            break;
        last = change;
    }
    *valid = change < CLOSE && bv_average_at(a, mean->y, 0, &a->now);
    return BV_OK;
}
