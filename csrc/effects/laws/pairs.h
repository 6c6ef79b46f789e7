/* The orbit of two bodies, for the jumps that read or change it. */
#ifndef BINEVO_PAIRS_H
#define BINEVO_PAIRS_H

#include "core/sim.h"

/* 1 / a, which is positive if they are bound. */
static inline double inverse_axis(const bv_sim *sim, int i, int j)
{
    const bv_body *one = &sim->bodies[i], *other = &sim->bodies[j];
    const triple v = tri_between(one->v, other->v);
    return 2 / sqrt(bv_distance2(one, other)) - tri_dot(v, v) / (sim->set.G * (one->m + other->m));
}

/* For a head-on pair, any direction across the line between them. */
static inline triple pole_of(const bv_body *one, const bv_body *other)
{
    const triple x = tri_between(one->x, other->x), h = tri_cross(x, tri_between(one->v, other->v));
    if (tri_norm(h) > 0)
        return tri_unit(h);
    return x.x != 0 || x.y != 0 ? tri_unit((triple){-x.y, x.x, 0}) : (triple){0, 1, 0};
}

/* Puts `other` at `x` from `one`, with the relative velocity `v`, keeping their barycentre. */
static inline void place_pair_at(bv_body *one, bv_body *other, triple x, triple v)
{
    const triple dx = tri_step(x, -1, tri_between(one->x, other->x));
    const triple dv = tri_step(v, -1, tri_between(one->v, other->v));
    const double share = one->m / (one->m + other->m);
    tri_push(other->x, share, dx);
    tri_push(other->v, share, dv);
    tri_push(one->x, share - 1, dx);
    tri_push(one->v, share - 1, dv);
}

#endif
