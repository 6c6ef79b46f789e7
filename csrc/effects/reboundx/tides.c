/* The end of a tidal plunge. Inside a star the tide keeps draining the orbit, but ever more slowly,
 * so a companion would circle the centre for ever. The two merge once the whole orbit of one lies
 * within the other, unless an envelope's drag has them. A body that only passes through goes on. */
#include "effects/laws/tides.h"

#include "effects/laws/merger.h"

/* A step covers a small part of an orbit, and no orbit that reaches this many radii is about to lie
 * within one. */
#define NEAR 1.1

static bool plunges(const bv_sim *sim, const tidal_body *member, int other)
{
    return member->lag > 0 && is_tidal_pair(sim, member, other);
}

bool bv_plunge_is_near(const bv_sim *sim, const bv_effect *effect)
{
    const tidal_body *members = effect->work.data;
    for (const tidal_body *member = members; member < members + effect->members; member++) {
        const bv_body *body = &sim->bodies[member->body];
        for (int j = 0; j < sim->n; j++) {
            const double reach = NEAR * bv_max(body->r, sim->bodies[j].r);
            if (plunges(sim, member, j) && bv_distance2(body, &sim->bodies[j]) < reach * reach)
                return true;
        }
    }
    return false;
}

static int larger(const bv_sim *sim, int i, int j)
{
    return sim->bodies[i].r >= sim->bodies[j].r ? i : j;
}

/* 1 - the radius under the skin / apocentre. Inside a star its bulge pulls as an inverse square,
 * and so adds to G M.
 */
static lanes plunge_boundary(const bv_effect *effect, const bv_batch *batch, int i, int j)
{
    const int host = larger(batch->sim, i, j), inner = i + j - host;
    if (bv_shared_of(batch->sim, host)->drags_on == inner ||
        bv_shared_of(batch->sim, inner)->dragged_by == host)
        return lanes_all(1);
    const bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
    const vec3 x = vec3_between(&one->x, &other->x), v = vec3_between(&one->v, &other->v);
    const lanes u = lanes_rsqrt(vec3_square(x)), u2 = u * u, v2 = vec3_square(v);
    lanes pull = lanes_all(1);
    const tidal_body *members = effect->work.data;
    for (const tidal_body *member = members; member < members + effect->members; member++) {
        const bv_batch_body *star = &batch->body[member->body];
        if (member->massive && (member->body == i || member->body == j))
            pull += 3 * (one->m + other->m - star->m) / star->m *
                    (tidal_response(member, star, 1 / u) * u) * (u2 * u2);
    }
    const lanes per_mu = 1 / (pull * batch->G * (one->m + other->m));
    const lanes e =
        lanes_sqrt(vec3_square(vec3_mix(v2 * per_mu - u, x, -vec3_dot(x, v) * per_mu, v)));
    return 1 - (1 - members->skin) * batch->body[host].r * (2 * u - v2 * per_mu) / (1 + e);
}

void bv_plunge_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                          bv_boundaries *found)
{
    const tidal_body *member = (const tidal_body *)effect->work.data + group;
    for (int j = 0; j < batch->n; j++)
        if (plunges(batch->sim, member, j))
            bv_add_kink(found, plunge_boundary(effect, batch, member->body, j));
}

bv_status bv_end_plunge(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    if (!batch->averaged && !bv_plunge_is_near(sim, effect))
        return BV_OK;
    const tidal_body *members = effect->work.data;
    for (const tidal_body *member = members; member < members + effect->members; member++) {
        for (int j = 0; j < sim->n; j++) {
            const int i = member->body, host = larger(sim, i, j);
            if (plunges(sim, member, j) && plunge_boundary(effect, batch, i, j)[0] < 0)
                return bv_merge(sim, host, i + j - host);
        }
    }
    return BV_OK;
}
