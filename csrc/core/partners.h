/* Who is whose partner: the nested orbits that one body lies in, among any number of bodies. */
#ifndef BINEVO_PARTNERS_H
#define BINEVO_PARTNERS_H

#include "core/hierarchy.h"

/* Bodies that count as one, at their barycentre. The heaviest comes first. */
typedef struct {
    int count, body[BV_MOST_NESTED];
} bv_group;

static inline bv_group bv_alone(int body)
{
    return (bv_group){1, {body}};
}

static inline bool bv_is_in_group(const bv_group *group, int body)
{
    for (int k = 0; k < group->count; k++)
        if (group->body[k] == body)
            return true;
    return false;
}

/* An orbit, seen from a body on its `own` side. */
typedef struct {
    bv_group own, partner;
} bv_partnership;

/* The orbits that `body` lies in, from the innermost out, as bv_find_hierarchy() nests them. Gives
 * their number. The body `except`, which may be -1, is left out. Of more than BV_MOST_NESTED
 * bodies, the nearest count, and those with mass first. */
int bv_find_partners(const bv_sim *sim, int body, int except,
                     bv_partnership found[BV_MOST_NESTED - 1]);

/* The mass and the barycentre of a group. */
bv_point bv_centre_of(const bv_sim *sim, const bv_group *group);

/* Two groups as a pair: `x` and `v` are those of the second from the first. */
typedef struct {
    double mass[2], mu;
    triple x, v;
} bv_pair;

bv_pair bv_pair_of(const bv_sim *sim, const bv_group *one, const bv_group *other);

/* 1 / a, which is positive if they are bound. */
static inline double bv_inverse_axis(const bv_pair *pair)
{
    return 2 / tri_norm(pair->x) - tri_dot(pair->v, pair->v) / pair->mu;
}

/* For a head-on pair, any direction across the line between them. */
triple bv_pole_of(const bv_pair *pair);

/* Puts `other` at `x` from `one`, with the relative velocity `v`. Their barycentre stays, and so
 * does each body's place in its group. */
void bv_place_pair(bv_sim *sim, const bv_group *one, const bv_group *other, triple x, triple v);

#endif
