/* A body's partners, and the orbits of groups. */
#include "core/partners.h"

/* Whether `one` has a better claim than `other` to be looked at beside `body`. */
static bool is_closer(const bv_body *body, const bv_body *one, const bv_body *other)
{
    if ((one->m > 0) != (other->m > 0))
        return one->m > 0;
    return bv_distance2(body, one) < bv_distance2(body, other);
}

/* The body itself, and then its neighbours. */
static bv_group find_neighbours(const bv_sim *sim, int body, int except)
{
    const bv_body *all = sim->bodies;
    bv_group near = bv_alone(body);
    for (int j = 0; j < sim->n; j++) {
        if (j == body || j == except)
            continue;
        int place = near.count;
        for (; place > 1 && is_closer(&all[body], &all[j], &all[near.body[place - 1]]); place--)
            if (place < BV_MOST_NESTED)
                near.body[place] = near.body[place - 1];
        if (place < BV_MOST_NESTED)
            near.body[place] = j;
        near.count += near.count < BV_MOST_NESTED;
    }
    return near;
}

static bv_group group_of(const bv_sim *sim, const bv_group *near, bv_members members)
{
    bv_group group = {0};
    EACH_MEMBER (members, k) {
        const int body = near->body[k];
        int place = group.count++;
        for (; place > 0; place--) {
            const int before = group.body[place - 1];
            const double excess = sim->bodies[body].m - sim->bodies[before].m;
            if (excess < 0 || (excess == 0 && before < body))
                break;
            group.body[place] = before;
        }
        group.body[place] = body;
    }
    return group;
}

int bv_find_partners(const bv_sim *sim, int body, int except,
                     bv_partnership found[BV_MOST_NESTED - 1])
{
    const bv_group near = find_neighbours(sim, body, except);
    bv_body bodies[BV_MOST_NESTED];
    bv_hierarchy tree;
    for (int k = 0; k < near.count; k++)
        bodies[k] = sim->bodies[near.body[k]];
    (void)bv_nest_bodies(sim->set.G, bodies, near.count, BV_MOST_NESTED, &tree);
    int count = 0;
    for (int k = 0; k < tree.orbits; k++)
        for (int side = 0; side < 2; side++)
            if (tree.side[k][side] & 1U)
                found[count++] = (bv_partnership){group_of(sim, &near, tree.side[k][side]),
                                                  group_of(sim, &near, tree.side[k][!side])};
    return count;
}

bv_point bv_centre_of(const bv_sim *sim, const bv_group *group)
{
    bv_point centre = bv_point_of(&sim->bodies[group->body[0]]);
    for (int k = 1; k < group->count; k++) {
        const bv_point member = bv_point_of(&sim->bodies[group->body[k]]);
        bv_absorb(&centre, &member);
    }
    return centre;
}

bv_pair bv_pair_of(const bv_sim *sim, const bv_group *one, const bv_group *other)
{
    const bv_point from = bv_centre_of(sim, one), to = bv_centre_of(sim, other);
    return (bv_pair){{from.m, to.m},
                     sim->set.G * (from.m + to.m),
                     tri_between(from.x, to.x),
                     tri_between(from.v, to.v)};
}

triple bv_pole_of(const bv_pair *pair)
{
    const triple x = pair->x, h = tri_cross(x, pair->v);
    if (tri_norm(h) > 0)
        return tri_unit(h);
    return x.x != 0 || x.y != 0 ? tri_unit((triple){-x.y, x.x, 0}) : (triple){0, 1, 0};
}

static void move_group(bv_sim *sim, const bv_group *group, double share, triple dx, triple dv)
{
    for (int k = 0; k < group->count; k++) {
        tri_push(sim->bodies[group->body[k]].x, share, dx);
        tri_push(sim->bodies[group->body[k]].v, share, dv);
    }
}

void bv_place_pair(bv_sim *sim, const bv_group *one, const bv_group *other, triple x, triple v)
{
    const bv_pair now = bv_pair_of(sim, one, other);
    const triple dx = tri_step(x, -1, now.x), dv = tri_step(v, -1, now.v);
    const double share = now.mass[0] / (now.mass[0] + now.mass[1]);
    move_group(sim, other, share, dx, dv);
    move_group(sim, one, share - 1, dx, dv);
}
