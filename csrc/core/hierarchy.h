/* The nested orbits of a few bodies, found from their positions and velocities. */
#ifndef BINEVO_HIERARCHY_H
#define BINEVO_HIERARCHY_H

#include "core/sim.h"

enum { BV_MOST_NESTED = 10 };

/* A set of bodies, with a bit for each. */
typedef unsigned bv_members;

#define EACH_MEMBER(members, i)                                                                    \
    for (int left_ = (int)(members), (i) = 0; left_ && ((i) = __builtin_ctz(left_), true);         \
         left_ &= left_ - 1)

static inline bool bv_is_single(bv_members members)
{
    return (members & (members - 1)) == 0;
}

static inline bool bv_lies_in(bv_members part, bv_members whole)
{
    return (part & ~whole) == 0;
}

/* An orbit is that of the barycentres of its two sides, and comes after the orbits within them. Its
 * first side has at least as many bodies as its second. A group is what no orbit joins to anything
 * else; the first holds the first orbit. */
typedef struct {
    int orbits, groups;
    bv_members side[BV_MOST_NESTED - 1][2];
    bv_members group[BV_MOST_NESTED];
} bv_hierarchy;

/* Joins the bound pair with the shortest period, again and again, to at most `most` orbits. Gives
 * the period of the next that it could have joined, or 0. There are 1 to BV_MOST_NESTED bodies. */
double bv_find_hierarchy(const bv_sim *sim, int most, bv_hierarchy *found);

/* The same, and bv_phase_between(), for bodies that are not a simulation's. */
double bv_nest_bodies(double G, const bv_body *bodies, int n, int most, bv_hierarchy *found);
bv_phase bv_phase_among(const bv_body *bodies, bv_members from, bv_members to);

/* Sets the groups from the orbits. False if those are no hierarchy of `n` bodies. */
bool bv_find_groups(int n, bv_hierarchy *hierarchy);

double bv_mass_of(const bv_sim *sim, bv_members members);

/* The barycentre of `to` relative to that of `from`, to the precision of the bodies' low bits. */
bv_phase bv_phase_between(const bv_sim *sim, bv_members from, bv_members to);

/* The shortest period of a bound pair; 0 if there is none, or there are too many bodies to look. */
double bv_shortest_period(const bv_sim *sim);

#endif
