/* The partners of a star among three or more bodies. They are a regime: its tides lock to a single
 * partner, and a closer group beside it counts as one body for overflow and envelopes. */
#include "effects/stellar/phases.h"

/* A group counts as one body once the star is this many times as far from its barycentre as any
 * member is, and until it is only this far. A stable triple stays well outside both. */
#define OUTSIDE_GROUP 1.5
#define INSIDE_GROUP 1.1

/* The distance of the farthest member from the barycentre, over the star's; both squared. */
static lanes group_size2(const ageing_star *star, const bv_group *group, const bv_batch *batch)
{
    bv_batch_body centre;
    lanes farthest2 = lanes_all(0);
    find_barycentre(batch, group, &centre);
    for (int k = 0; k < group->count; k++)
        farthest2 = lanes_max(farthest2,
                              vec3_square(vec3_between(&centre.x, &batch->body[group->body[k]].x)));
    return farthest2 / (vec3_square(vec3_between(&centre.x, &batch->body[star->body].x)) + TINY);
}

static lanes group_edge(const ageing_star *star, const bv_batch *batch)
{
    return 1 - INSIDE_GROUP * INSIDE_GROUP *
                   lanes_min(group_size2(star, &star->partners, batch), lanes_all(2));
}

void bv_group_boundary(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    if (star->partners.count > 1)
        bv_add_kink(found, group_edge(star, batch));
}

bool bv_has_entered_group(const ageing_star *star, const bv_batch *batch)
{
    return star->partners.count > 1 && group_edge(star, batch)[0] < 0;
}

/* The other side of the star's innermost orbit. Planets are no part of a group. */
static bv_group find_partners(const bv_sim *sim, const ageing_star *star, const bv_batch *batch)
{
    bv_partnership found[BV_MOST_NESTED - 1];
    if (bv_find_partners(sim, star->body, -1, found) == 0)
        return (bv_group){0};
    bv_group partners = found->partner;
    while (partners.count > 1 && is_planet(sim, partners.body[partners.count - 1]))
        partners.count--;
    const bool is_outside =
        partners.count == 1 ||
        OUTSIDE_GROUP * OUTSIDE_GROUP * group_size2(star, &partners, batch)[0] < 1;
    return is_outside ? partners : (bv_group){0};
}

static bool have_same_members(const bv_group *one, const bv_group *other)
{
    bool same = one->count == other->count;
    for (int k = 0; k < one->count && same; k++)
        same = bv_is_in_group(other, one->body[k]);
    return same;
}

/* Through an episode of overflow or an envelope the partners stay, and the episode ends if the star
 * enters their group. */
bv_status bv_update_partners(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    if (sim->n <= 2)
        return BV_OK;
    const bool has_entered = bv_has_entered_group(star, batch);
    if (star->accretor >= 0 && (!has_entered || is_in_closer_group(star, star->accretor)))
        return BV_OK;
    const bv_group partners = star->accretor >= 0 ? (bv_group){0} : find_partners(sim, star, batch);
    if (have_same_members(&partners, &star->partners))
        return BV_OK;
    for (int k = 0; k < BV_MOST_NESTED - 1; k++)
        star->record->partners[k] = k < partners.count ? label_of(sim, partners.body[k]) : 0;
    if (partners.count > 1 || star->partners.count > 1)
        bv_mark_changed(sim);
    star->partners = partners;
    return BV_OK;
}
