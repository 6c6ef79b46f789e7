/* Finding the nested orbits. */
#include "core/hierarchy.h"

static double mass_of(const bv_body *bodies, bv_members members)
{
    double mass = 0;
    EACH_MEMBER (members, i)
        mass += bodies[i].m;
    return mass;
}

double bv_mass_of(const bv_sim *sim, bv_members members)
{
    return mass_of(sim->bodies, members);
}

/* The barycentre of some bodies, relative to the first of them. */
static bv_phase centre_of(const bv_body *bodies, bv_members members)
{
    bv_phase centre = {0};
    const double mass = mass_of(bodies, members);
    const bv_body *first = &bodies[__builtin_ctz(members)];
    EACH_MEMBER (members &(members - 1), i)
        centre = bv_phase_step(centre, bodies[i].m / (mass + TINY),
                               bv_relative_phase(first, &bodies[i]));
    return centre;
}

bv_phase bv_phase_among(const bv_body *bodies, bv_members from, bv_members to)
{
    const bv_phase firsts =
        bv_relative_phase(&bodies[__builtin_ctz(from)], &bodies[__builtin_ctz(to)]);
    return bv_phase_step(bv_phase_step(firsts, 1, centre_of(bodies, to)), -1,
                         centre_of(bodies, from));
}

bv_phase bv_phase_between(const bv_sim *sim, bv_members from, bv_members to)
{
    return bv_phase_among(sim->bodies, from, to);
}

/* 0 unless they are bound. */
static double period_for(double mu, bv_phase between)
{
    const double a = 1 / (2 / tri_norm(between.x) - tri_dot(between.v, between.v) / mu);
    const double period = BV_TAU * a * sqrt(a / mu);
    return isnormal(period) ? period : 0;
}

static double period_of(double G, const bv_body *bodies, bv_members one, bv_members other)
{
    return period_for(G * mass_of(bodies, one | other), bv_phase_among(bodies, one, other));
}

static void part_all(int n, bv_hierarchy *h)
{
    h->groups = n;
    for (int i = 0; i < n; i++)
        h->group[i] = 1U << i;
}

/* Joins two groups in the place of the earlier, or in the first place for the first orbit. */
static void join(bv_hierarchy *h, int earlier, int later, bool is_first)
{
    const bv_members joined = h->group[earlier] | h->group[later];
    for (int g = later; g + 1 < h->groups; g++)
        h->group[g] = h->group[g + 1];
    h->groups--;
    for (; is_first && earlier > 0; earlier--)
        h->group[earlier] = h->group[earlier - 1];
    h->group[earlier] = joined;
}

double bv_nest_bodies(double G, const bv_body *bodies, int n, int most, bv_hierarchy *found)
{
    part_all(n, found);
    for (found->orbits = 0;; found->orbits++) {
        double shortest = 0;
        int pair[2] = {0, 0};
        for (int g = 0; g < found->groups; g++) {
            for (int other = g + 1; other < found->groups; other++) {
                const double period = period_of(G, bodies, found->group[g], found->group[other]);
                if (period > 0 && (shortest == 0 || period < shortest)) {
                    shortest = period;
                    pair[0] = g;
                    pair[1] = other;
                }
            }
        }
        if (shortest == 0 || found->orbits >= most)
            return shortest;
        const bv_members sides[2] = {found->group[pair[0]], found->group[pair[1]]};
        const bool swap = __builtin_popcount(sides[1]) > __builtin_popcount(sides[0]);
        found->side[found->orbits][0] = sides[swap];
        found->side[found->orbits][1] = sides[!swap];
        join(found, pair[0], pair[1], found->orbits == 0);
    }
}

double bv_find_hierarchy(const bv_sim *sim, int most, bv_hierarchy *found)
{
    return bv_nest_bodies(sim->set.G, sim->bodies, sim->n, most, found);
}

bool bv_find_groups(int n, bv_hierarchy *hierarchy)
{
    part_all(n, hierarchy);
    for (int k = 0; k < hierarchy->orbits; k++) {
        int place[2] = {-1, -1};
        for (int g = 0; g < hierarchy->groups; g++)
            for (int side = 0; side < 2; side++)
                place[side] = hierarchy->group[g] == hierarchy->side[k][side] ? g : place[side];
        if (place[0] < 0 || place[1] < 0 || place[0] == place[1])
            return false;
        const bool swap = place[1] < place[0];
        join(hierarchy, place[swap], place[!swap], k == 0);
    }
    return true;
}

double bv_shortest_period(const bv_sim *sim)
{
    bv_hierarchy unused;
    return sim->n > 2 && sim->n <= BV_MOST_NESTED ? bv_find_hierarchy(sim, 0, &unused)
                                                  : bv_pair_period(sim);
}

double bv_pair_period(const bv_sim *sim)
{
    const bv_body *pair = sim->bodies;
    return sim->n == 2
               ? period_for(sim->set.G * (pair[0].m + pair[1].m), bv_relative_phase(pair, pair + 1))
               : 0;
}
