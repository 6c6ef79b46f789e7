/* As many orbits are averaged as can be, from the shortest period up. The rest are followed. */
#include "drivers/averaging/start.h"

#include "drivers/averaging/hierarchy/slowdown.h"
#include "drivers/averaging/stepper/step.h"
#include "drivers/averaging/system/osculating.h"
#include "numerics/elements.h"

#define NOT_KEPLERIAN "an orbit is too eccentric, or too far from Keplerian"

#define FIRST_CHANGE 0.03 /* of the fastest variable, in the first step */

/* A lone pair takes its means in time: always from the first e, and from the second where it must.
 * It goes back below the third. */
#define ALWAYS_IN_TIME 0.995
#define MAYBE_IN_TIME 0.9
#define NEVER_IN_TIME 0.8

/* Periods of an orbit that is followed, until averaging it is tried again; or crossing times. */
#define REVIEW_AFTER 3.0

static bv_status reserve(bv_sim *sim)
{
    const double per_body = 4 + ORBIT_SIZE;
    const size_t most = (size_t)bv_min(MOST_VARIABLES, per_body * sim->n + sim->variable_count);
    const size_t square = most * most;
    BV_TRY(bv_reserve(sim, &sim->driver_space[BV_BY_AVERAGING],
                      sizeof(bv_averager) + (3 * square + most * MOST_VARIABLES) * sizeof(double)));
    BV_TRY(bv_reserve(sim, &sim->driver_memory[BV_BY_AVERAGING],
                      sizeof(bv_mean) + square * sizeof(double)));
    BV_TRY(bv_reserve(sim, &sim->lasting_memory, sizeof(bv_lasting)));
    bv_averager *a = bv_averager_of(sim);
    a->sim = sim;
    a->accuracy = bv_accuracy_of(sim);
    a->lasting = sim->lasting_memory.data;
    a->mean = sim->driver_memory[BV_BY_AVERAGING].data;
    a->factors.real = (double *)(a + 1);
    a->factors.paired = (double _Complex *)(a->factors.real + square);
    a->factors.columns = a->factors.real + 3 * square;
    a->stale = a->bodies_lag = false;
    return BV_OK;
}

/* Places the slow variables for the tree. */
static void lay_out(bv_averager *a)
{
    const int n = a->sim->n;
    a->orbits = a->tree.orbits;
    a->compound = n > 2 || a->tree.groups > 1;
    a->spins = n;
    a->variables = a->spins + 3 * n;
    a->elements = a->variables + a->sim->variable_count;
    a->motion = a->elements + ORBIT_SIZE * a->orbits;
    a->size = a->motion + (a->compound ? MOTION_SIZE * a->tree.groups : 0);
    EACH_ORBIT (a, k) {
        bv_mean_orbit *orbit = &a->orbit[k];
        for (int side = 0; side < 2; side++) {
            orbit->side[side] = a->tree.side[k][side];
            orbit->body[side] = __builtin_ctz(orbit->side[side]);
        }
        orbit->first = a->elements + ORBIT_SIZE * k;
        orbit->grid.nodes = 0;
        /* Whatever the order of the orbits, each has its own body here. */
        orbit->cycles = &a->lasting->cycles[(int)bv_max(orbit->body[0], orbit->body[1]) - 1];
        orbit->parent = -1;
        for (int outer = a->orbits - 1; outer > k; outer--)
            orbit->parent = bv_side_holding(a, outer, k) >= 0 ? outer : orbit->parent;
        for (int g = 0; g < a->tree.groups; g++)
            orbit->group = bv_lies_in(orbit->side[0], a->tree.group[g]) ? g : orbit->group;
    }
}

/* Takes the tree from the memory. What comes from a file is not taken on trust. */
static bool recall(bv_averager *a)
{
    const bv_mean *mean = a->mean;
    bv_hierarchy *tree = &a->tree;
    const bool is_pair = mean->compound == 0 && a->sim->n == 2;
    for (tree->orbits = 0;
         tree->orbits + 1 < a->sim->n && (is_pair || mean->sides[tree->orbits][0] > 0);
         tree->orbits++)
        for (int side = 0; side < 2; side++)
            tree->side[tree->orbits][side] =
                is_pair ? 1U << side : (bv_members)mean->sides[tree->orbits][side];
    if (!bv_find_groups(a->sim->n, tree))
        return false;
    lay_out(a);
    bool sound = mean->step > 0 && a->compound == (mean->compound != 0) &&
                 (mean->precessing == 0 || is_pair) && (mean->first_order == 0 || is_pair);
    EACH_ORBIT (a, k) {
        int exponent = 0;
        sound = sound && frexp(mean->nodes[k], &exponent) == 0.5 &&
                2 * mean->nodes[k] >= FEWEST_NODES && mean->clustering[k] > 0 &&
                (mean->second_order[k] == 0 || bv_is_pair(a, k));
    }
    return sound;
}

const char *bv_find_refusal(const bv_averager *a, double share, int *orbit)
{
    *orbit = a->now.limit < 0 && a->orbits > 1 ? a->orbits - 1 : 0; /* it may only be the swing */
    if (a->now.limit < 0)
        return AT_A_LIMIT;
    for (int i = 0; i < a->sim->n; i++)
        if (a->mean->y[i] < 2 * BV_DEPLETED_SHARE * a->sim->bodies[i].m_given)
            return "a star is all but gone";
    const bv_validity validity = bv_validity_of(a, a->mean->y, &a->now);
    if (validity.is_marginal)
        bv_note_chance(a->sim, BV_HUNG_ON_CHAOS);
    *orbit = validity.orbit;
    return validity.ratio <= share ? NULL : validity.cause;
}

static double first_step(const bv_averager *a)
{
    double size[MOST_VARIABLES], fastest = TINY;
    bv_natural_sizes(a, size);
    for (int k = 0; k < a->size; k++)
        if (size[k] > TINY)
            fastest = bv_max(fastest, fabs(a->now.rate[k]) / size[k]);
    return bv_max(bv_first_period(a, &a->now), FIRST_CHANGE / fastest);
}

static double time_of_review(const bv_averager *a, double next_period)
{
    double time = next_period;
    for (int g = 1; g < a->tree.groups && next_period == 0; g++) {
        const double *motion = a->mean->y + a->motion + MOTION_SIZE * g;
        const double fall = tri_norm(tri_load(motion)) / (tri_norm(tri_load(motion + 3)) + TINY);
        time = bv_max(time, REVIEW_AFTER * REVIEW_AFTER * fall);
    }
    return bv_min(a->sim->set.t + REVIEW_AFTER * time, DBL_MAX);
}

static double osculating_e(const bv_sim *sim)
{
    const bv_phase between = bv_relative_phase(&sim->bodies[0], &sim->bodies[1]);
    bv_orbit orbit;
    bv_orbit_shape(sim->set.G * bv_mass_of(sim, 3), between.x, between.v, &orbit);
    return orbit.e;
}

static bv_status try_means(bv_averager *a, bool in_time, double share, const char **refusal,
                           int *orbit)
{
    bool valid = false;
    bv_present(a->sim, a->sim->plan->part);
    BV_TRY(bv_to_mean(a, in_time, &valid));
    *orbit = a->orbits - 1;
    if (valid && a->compound) {
        const bv_validity validity = bv_validity_of(a, a->mean->y, &a->now);
        bv_update_stability_trial(a, &validity);
    }
    *refusal = valid ? bv_find_refusal(a, share, orbit) : NOT_KEPLERIAN;
    return BV_OK;
}

/* Tries at most `most` orbits. Where it refuses, it gives the number to try next. */
static bv_status try_orbits(bv_averager *a, double share, const char **refusal, int *most)
{
    const double next_period = bv_find_hierarchy(a->sim, *most, &a->tree);
    lay_out(a);
    const double e = a->orbits && !a->compound ? osculating_e(a->sim) : 0;
    BV_TRY(try_means(a, e > ALWAYS_IN_TIME, share, refusal, most));
    if (*refusal && e > MAYBE_IN_TIME && e <= ALWAYS_IN_TIME)
        BV_TRY(try_means(a, true, share, refusal, most));
    a->mean->review_at = time_of_review(a, next_period);
    return BV_OK;
}

/* An outer orbit is averaged only with a margin, unless there is no other way. */
static bv_status start(bv_averager *a, double share, const char **refusal)
{
    bv_sim *sim = a->sim;
    const char *first = NULL;
    if (sim->progress.last_driver == BV_BY_AVERAGING)
        sim->progress.last_driver = BV_NO_DRIVER;
    const int rounds = sim->n > 2 && share > STARTING_MARGIN ? 2 : 1;
    *refusal = NOT_KEPLERIAN;
    for (int round = 0; round < rounds && *refusal; round++) {
        for (int most = MOST_ORBITS; most > 0 && *refusal;) {
            BV_TRY(try_orbits(a, round + 1 < rounds ? STARTING_MARGIN : share, refusal, &most));
            first = first ? first : *refusal;
        }
    }
    if (*refusal) {
        *refusal = first;
        return BV_OK;
    }
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i].pumped_e *= a->orbits > 1;
    if (a->compound) {
        bv_resume_slowdown(a);
        (void)bv_average_at(a, a->mean->y, 0, &a->now);
    }
    a->mean->step = first_step(a);
    sim->progress.last_driver = BV_BY_AVERAGING;
    return BV_OK;
}

bv_status bv_restart_averaging(bv_averager *a, const char **refusal)
{
    const bool had_orbits = a->orbits > 0;
    a->sim->progress.last_driver = BV_NO_DRIVER;
    BV_TRY(start(a, 1, refusal));
    if (!*refusal && had_orbits != (a->orbits > 0))
        *refusal = "a pair has become bound or unbound";
    return BV_OK;
}

bool bv_needs_restart(const bv_averager *a)
{
    if (a->compound)
        return a->tree.groups > 1 && a->sim->set.t > a->mean->review_at;
    const double e = a->orbits ? a->now.orbit->e : 0;
    return a->mean->means_in_time != 0 ? e < NEVER_IN_TIME : 2 * (1 - e) < 1 - ALWAYS_IN_TIME;
}

bv_status bv_begin_averaging(bv_sim *sim, const char **refusal)
{
    *refusal = NULL;
    if (sim->n == 0 || sim->n > MOST_BODIES)
        *refusal = "averaging takes one to ten bodies";
    else if ((4 + ORBIT_SIZE) * sim->n + sim->variable_count > MOST_VARIABLES)
        *refusal = "the effects have too many variables";
    if (*refusal)
        return BV_OK;
    BV_TRY(reserve(sim));
    bv_averager *a = bv_averager_of(sim);
    if (sim->progress.last_driver == BV_BY_AVERAGING && recall(a)) {
        BV_TRY(bv_lay_quadratures(a));
        if (bv_average_at(a, a->mean->y, 0, &a->now) && a->now.limit >= 0)
            return BV_OK;
    }
    if (sim->n > 1 && bv_shortest_period(sim) == 0 && !bv_changes_alone(sim)) {
        *refusal = "the bodies are not bound";
        return BV_OK;
    }
    return start(a, sim->progress.averaging != BV_STEPPING ? 1 : STARTING_MARGIN, refusal);
}
