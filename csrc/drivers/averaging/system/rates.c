/* From the mean rates of each orbit's vectors to those of the slow variables. */
#include "drivers/averaging/system/rates.h"

#include "drivers/averaging/hierarchy/compound.h"

/* A spin that is slower than this share of its orbit is measured as if it were not. */
#define SLOWEST_SPIN 0.1

void bv_load_closest(const bv_averager *a, const double *y, const bv_average *found)
{
    a->sim->plan->part->t = lanes_all(a->sim->set.t);
    bv_load_slow_state(a, y);
    if (a->compound) {
        bv_place_closest(a, y, found);
    } else if (a->orbits) {
        bv_load_node(a, &found->orbit->closest);
        bv_place_at_node(a, 0, found->orbit->ellipse.pole, &found->orbit->closest);
    }
}

static void find_shape(const bv_averager *a, const double *elements, bv_orbit_average *average)
{
    if (!a->compound) {
        const double e = average->e = 1 / (1 + exp(-elements[LOGIT_E]));
        average->j = sqrt((1 - e) * (1 + e));
        average->apse[0] = cos(elements[PERICENTRE]);
        average->apse[1] = sin(elements[PERICENTRE]);
        return;
    }
    const double *u = elements + E_OVER_J, square = u[0] * u[0] + u[1] * u[1], size = sqrt(square);
    const bool has_apse = size > LEAST_E;
    average->j = 1 / sqrt(1 + square);
    average->e = size * average->j;
    average->apse[0] = has_apse ? u[0] / size : 1;
    average->apse[1] = has_apse ? u[1] / size : 0;
}

/* Sets the ellipse, its Kepler period, and the scale that this gives the spins. */
static void start_orbit(const bv_averager *a, int k, const bv_slow_state *at, bv_average *found)
{
    const bv_mean_orbit *orbit = &a->orbit[k];
    bv_orbit_average *average = &found->orbit[k];
    const double *elements = at->y + orbit->first;
    find_shape(a, elements, average);
    const triple *axis = at->frames[k].axis, L = tri_load(elements + MOMENTUM);
    const double momentum = tri_norm(L), h = momentum / bv_orbital_mass(orbit, at->y);
    const double mu = a->sim->set.G * bv_sum_over(orbit->side[0] | orbit->side[1], at->y);
    const triple pole = tri_scale(1 / momentum, L), first = tri_carry(axis[0], axis[2], pole);
    const triple pericentre =
        tri_step(tri_scale(average->apse[0], first), average->apse[1], tri_cross(pole, first));
    average->ellipse = (bv_ellipse){bv_max(average->e, ROUNDEST), momentum, mu, pericentre,
                                    tri_cross(pole, pericentre),  pole};
    average->size = h * h / (mu * average->j * average->j);
    average->period = BV_TAU * average->size * sqrt(average->size / mu);
    for (int side = 0; side < 2; side++) {
        const int i = orbit->body[side];
        const double inertia = a->sim->plan->part->body[i].inertia[0];
        if (bv_has_role(a, i, BV_SPIN_VARIES) && bv_is_single(orbit->side[side]))
            found->spin_scale[i] =
                bv_max(found->spin_scale[i], SLOWEST_SPIN * inertia * BV_TAU / average->period);
    }
}

static void take_mean_rates(const bv_averager *a, int k, const bv_slow_state *at, bv_average *found)
{
    bv_orbit_average *average = &found->orbit[k];
    const bv_ellipse *o = &average->ellipse;
    const bv_sums *sums = average->sums + a->elements;
    const double per_time = 1 / average->time.net;
    for (int q = 0; q < a->elements; q++)
        found->rate[q] = average->sums[q].net * per_time;
    const triple L_rate = tri_scale(per_time, (triple){sums[0].net, sums[1].net, sums[2].net});
    const triple e_rate = tri_scale(per_time, (triple){sums[3].net, sums[4].net, sums[5].net});
    const double twist = bv_twist(&at->frames[k], o, L_rate);
    double *rate = found->rate + a->orbit[k].first;
    tri_store(rate + MOMENTUM, L_rate);
    rate[LOGIT_E] = tri_dot(e_rate, o->pericentre) / (o->e * (1 - o->e));
    rate[PERICENTRE] = tri_dot(e_rate, o->ahead) / o->e + twist;
    rate[MEAN_LONGITUDE] = BV_TAU / average->period + twist;
    average->shape_rate = o->e * rate[LOGIT_E];
    average->momentum_rate = tri_dot(L_rate, o->pole);
    average->tilt_rate = tri_norm(tri_cross(o->pole, L_rate)) / o->momentum;
}

/* With no orbit there is nothing to average over. */
static void take_present_rates(const bv_averager *a, bv_average *found)
{
    bv_batch *batch = a->sim->plan->part;
    bv_find_rates(batch, &batch->active, batch->n);
    for (int i = 0; i < batch->n; i++) {
        const bv_batch_body *star = &batch->body[i];
        const triple torque =
            bv_has_role(a, i, BV_SPIN_VARIES) ? vec3_first(&star->torque) : (triple){0};
        found->rate[i] = bv_has_role(a, i, BV_MASS_VARIES) ? star->m_rate[0] : 0;
        tri_store(found->rate + a->spins + 3 * i, torque);
    }
    for (int k = 0; k < batch->variables; k++)
        found->rate[a->variables + k] = batch->variable_rate[k][0];
}

/* Adds to the `count` that are watched already, and gives the new count. */
static int watch(bv_average *found, int count, const row *values, int more)
{
    const int own = more < MOST_WATCHED - count ? more : MOST_WATCHED - count;
    for (int k = 0; k < own; k++)
        found->boundary[count + k] = values[k].at[0];
    for (int k = own; k < more; k++)
        found->boundary[MOST_WATCHED - 1] =
            bv_min(values[k].at[0], found->boundary[MOST_WATCHED - 1]);
    return count + own;
}

static void find_boundaries(const bv_averager *a, const bv_slow_state *at, bv_average *found)
{
    const bv_sim *sim = a->sim;
    const bv_plan *plan = sim->plan;
    bv_boundaries all = {lanes_all(1), lanes_all(1), plan->boundary_values, 0, 0, 0};
    if (a->compound && plan->bounded.effects[0]) {
        bv_place_closest(a, at->y, found);
    } else if (a->orbits && plan->bounded.effects[0]) {
        const bv_orbit_average *average = found->orbit;
        if (average->constant_structure)
            bv_load_spins(a, average->closest.quantity);
        else
            bv_load_node(a, &average->closest);
        bv_place_at_node(a, 0, average->ellipse.pole, &average->closest);
    }
    found->boundaries = 0;
    EACH_EFFECT (effect, plan->bounded) {
        for (int group = 0; group < effect->boundary_groups; group++) {
            all.count = 0;
            effect->kind->boundaries(effect, plan->part, group, &all);
            found->boundaries = watch(found, found->boundaries, all.values, all.count);
        }
    }
    found->kink = all.least_kink[0];
    found->nearness = all.nearness;
    found->limit = bv_min(all.least_limit[0], all.least_limit[a->compound ? SWUNG : 0]);
    if (sim->set.exit_max_distance > 0) {
        const triple home = tri_step(bv_origin_at(sim, sim->set.t + at->later), 1,
                                     a->compound ? tri_load(at->y + a->motion) : (triple){0});
        double farthest = tri_norm(home);
        for (int g = 1; g < a->tree.groups; g++)
            farthest =
                bv_max(farthest,
                       tri_norm(tri_step(home, 1, tri_load(at->y + a->motion + MOTION_SIZE * g))));
        EACH_ORBIT (a, k)
            farthest += found->orbit[k].farthest;
        found->limit = bv_min(found->limit, 1 - farthest / sim->set.exit_max_distance);
    }
    found->boundaries = watch(found, found->boundaries, &(row){{found->limit}}, 1);
}

bool bv_average_orbits(const bv_averager *a, const bv_slow_state *at, bv_average *found)
{
    const bv_sim *sim = a->sim;
    for (int i = 0; i < sim->n; i++) {
        if (sim->bodies[i].m > 0 && !(at->y[i] > 0))
            return false;
        found->spin_scale[i] = tri_norm(tri_load(at->y + a->spins + 3 * i)) + TINY;
    }
    sim->plan->part->t = lanes_all(sim->set.t + at->later);
    bv_load_slow_state(a, at->y);
    for (int i = 0; i < sim->n; i++)
        found->mass_scale[i] = sim->plan->part->body[i].mass_scale[0];
    EACH_ORBIT (a, k)
        start_orbit(a, k, at, found);
    if (at->without_rates && !a->compound && !(sim->set.exit_max_distance > 0) &&
        (!a->orbits || a->mean->first_order != 0)) {
        if (a->orbits)
            bv_find_pericentre(a, at->y, found->orbit);
        find_boundaries(a, at, found);
        return isfinite(found->kink);
    }
    if (a->compound) {
        bv_average_compound(a, at, found);
    } else if (a->orbits) {
        bv_average_orbit(a, 0, at, found);
        take_mean_rates(a, 0, at, found);
    } else {
        take_present_rates(a, found);
    }
    for (int k = 0; k < sim->variable_count; k++)
        if (bv_variables(sim)[k].mean_never_falls)
            found->rate[a->variables + k] = bv_max(0, found->rate[a->variables + k]);
    double sum = 0;
    EACH_ORBIT (a, k) {
        const bv_orbit_average *average = &found->orbit[k];
        sum += average->period > 0 ? average->farthest + average->distortion : NAN;
    }
    for (int k = 0; k < a->size; k++)
        sum += found->rate[k];
    found->kink = found->limit = 1;
    found->boundaries = 0;
    if (isfinite(sum) && !at->nearby && !at->without_boundaries)
        find_boundaries(a, at, found);
    return isfinite(sum);
}
