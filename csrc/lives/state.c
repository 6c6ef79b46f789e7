/* The stars of a life and their orbits at one instant, as the rapid binary codes report them. */
#include "effects/laws/overflow.h"
#include "effects/stellar/bulges.h"
#include "lives/life.h"
#include "numerics/elements.h"
#include "stars/spin.h"

/* A star that is smaller than this share of the separation has a bulge whose pull is lost in the
 * error of a run. */
#define LEAST_DISTORTED 0.01

static const bv_life_orbit no_orbit = {NAN, NAN, NAN, {NAN, NAN}, {NAN, NAN, NAN}};

static bv_life_star *star_of(bv_life_state *state, int body)
{
    const int64_t identity = bv_identity(state->sim, body);
    return identity >= 0 && identity < BV_LIFE_STARS ? &state->star[identity] : NULL;
}

/* In equilibrium, a star that exceeds its lobe acts as if it ended about there. */
static star_figure figure_of(const bv_sim *sim, const bv_life_star *star, double lobe)
{
    const vec3 spin = vec3_spread(bv_spin_of(&sim->bodies[star->body]));
    const bv_structure *s = &star->s;
    if (star->star.recipes.is_thermal && !bv_is_remnant(s->type))
        return (star_figure){lanes_all(star->r), spin};
    const lanes surface = confined_surface(lanes_all(star->r), lanes_all(lobe));
    const lanes faster =
        confined_spin_factor(lanes_all(s->inertia),
                             lanes_all(bv_min(bv_core_inertia(s), s->inertia)), surface / star->r);
    return (star_figure){surface, vec3_scale(faster, spin)};
}

static double lobe_at(const bv_pair *pair, int side, double separation)
{
    return roche_fraction(lanes_all(pair->mass[side] / pair->mass[!side]))[0] * separation;
}

/* What the bulges of one side add to the pull of the pair, as a share of that. */
static double bulge_pull(bv_life_state *state, const bv_group *group, const bv_pair *pair, int side,
                         int needs)
{
    const bv_sim *sim = state->sim;
    bv_life_star *star = group->count == 1 ? star_of(state, group->body[0]) : NULL;
    const double r = tri_norm(pair->x);
    if (!star || !star->is_there || star->r < LEAST_DISTORTED * r ||
        !((needs & BV_NEEDS_STRUCTURE) || bv_read_star(sim, star->body, &star->star, &star->s)))
        return 0;
    const star_figure figure = figure_of(sim, star, lobe_at(pair, side, r));
    star->spin = tri_norm(vec3_first(&figure.spin));
    if (star->star.recipes.physics.tides == 0 || star->s.type >= BV_NEUTRON_STAR)
        return 0;
    return pull_of_bulges(sim->set.G, lanes_all(bv_star_love_number(&star->s)), figure,
                          vec3_dot(figure.spin, vec3_spread(tri_unit(pair->x))),
                          lanes_all(pair->mass[side]), lanes_all(pair->mass[!side]),
                          lanes_all(1 / r))[0];
}

static bv_life_orbit describe(bv_life_state *state, const bv_partnership *sides, int needs)
{
    const bv_pair pair = bv_pair_of(state->sim, &sides->own, &sides->partner);
    const double bulges = bulge_pull(state, &sides->own, &pair, 0, needs) +
                          bulge_pull(state, &sides->partner, &pair, 1, needs);
    bv_orbit orbit, distorted;
    bv_orbit_shape(pair.mu, pair.x, pair.v, &orbit);
    bv_orbit_shape(pair.mu * (1 + bulges), pair.x, pair.v, &distorted);
    if (!(orbit.a > 0 && isfinite(orbit.P)))
        return no_orbit;
    const double pericentre =
        distorted.h * distorted.h / (pair.mu * (1 + bulges) * (1 + distorted.e));
    for (int side = 0; side < 2; side++) {
        const bv_group *group = side ? &sides->partner : &sides->own;
        bv_life_star *star = group->count == 1 ? star_of(state, group->body[0]) : NULL;
        if (star)
            star->lobe = lobe_at(&pair, side, pericentre);
    }
    return (bv_life_orbit){
        orbit.a, orbit.P, distorted.e, {pair.mass[0], pair.mass[1]}, tri_load(orbit.hvec)};
}

/* The orbits that a star lies in, and the velocity of all that it is bound to. */
static void find_orbits(bv_life_state *state, int k, int ending, int needs)
{
    const bv_sim *sim = state->sim;
    bv_life_star *star = &state->star[k];
    bv_partnership found[BV_MOST_NESTED - 1];
    const int count = bv_find_partners(sim, star->body, ending, found);
    BV_ASSUME(count >= 0 && count < BV_MOST_NESTED);
    for (int level = 0; level < count; level++) {
        if (k == 0 && state->star[1].is_there &&
            bv_is_in_group(&found[level].partner, state->star[1].body))
            state->inner = describe(state, &found[level], needs);
        if (k == 2 && level == 0)
            state->outer = describe(state, &found[level], needs);
    }
    const bv_group alone = bv_alone(star->body);
    bv_point centre = bv_centre_of(sim, count > 0 ? &found[count - 1].own : &alone);
    if (count > 0) {
        const bv_point rest = bv_centre_of(sim, &found[count - 1].partner);
        bv_absorb(&centre, &rest);
    }
    star->v = tri_step(tri_load(centre.v), 1, tri_load(sim->origin.v));
}

/* A copy of the simulation tallies each flow, and its driver gives the mean rates of those. */
static bv_status find_flows(bv_life_state *state, int ending)
{
    const bv_sim *sim = state->sim;
    if (!state->copy)
        BV_TRY(bv_create_with(sim->engine, &sim->allocator, &state->copy));
    bv_sim *copy = state->copy;
    BV_TRY(bv_copy_state(copy, sim));
    for (int i = sim->n - 1; i >= 0; i--)
        if (i == ending || sim->bodies[i].m == 0)
            BV_TRY(bv_remove(copy, i));
    bv_star_memory *memory = bv_star_memory_of(copy);
    memory->measures_flows = 1;
    const bv_status status = copy->n > 0 ? copy->engine->find_mean_rates(copy) : BV_OK;
    copy->report.bad_value.field = NULL;
    for (int k = 0; k < BV_LIFE_STARS; k++) {
        const int i = bv_index(copy, k);
        for (int flow = 0; flow < BV_MEASURED_FLOWS && i >= 0; flow++)
            state->star[k].flow[flow] = status == BV_OK ? memory->flows[i][flow].value : NAN;
    }
    return status == BV_NO_MEMORY ? status : BV_OK;
}

static void find_star(const bv_sim *sim, int k, int ending, int needs, bv_life_star *star)
{
    const int i = star->body = bv_index(sim, k);
    star->is_there = i >= 0 && i != ending && sim->bodies[i].m > 0 && bv_is_star(sim, i);
    star->m = star->r = star->spin = star->lobe = NAN;
    star->v = (triple){NAN, NAN, NAN};
    for (int flow = 0; flow < BV_MEASURED_FLOWS; flow++)
        star->flow[flow] = NAN;
    if (!star->is_there)
        return;
    star->m = sim->bodies[i].m;
    star->r = sim->bodies[i].r;
    star->spin = tri_norm(bv_spin_of(&sim->bodies[i]));
    if (needs & BV_NEEDS_STRUCTURE)
        star->is_there = bv_read_star(sim, i, &star->star, &star->s);
}

bv_status bv_find_life_state(const bv_sim *sim, int ending, int needs, bv_life_state *state)
{
    state->sim = sim;
    state->inner = state->outer = no_orbit;
    for (int i = 0; i < sim->n; i++)
        ending = sim->bodies[i].m == 0 ? i : ending;
    for (int k = 0; k < BV_LIFE_STARS; k++)
        find_star(sim, k, ending, needs, &state->star[k]);
    for (int k = 0; k < BV_LIFE_STARS; k++)
        if (state->star[k].is_there)
            find_orbits(state, k, ending, needs);
    return needs & BV_NEEDS_FLOWS ? find_flows(state, ending) : BV_OK;
}
