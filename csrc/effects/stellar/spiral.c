/* A companion in a common envelope, followed orbit by orbit under the paper's drag. */
#include "effects/laws/gas_drag.h"
#include "effects/stellar/jumps.h"
#include "effects/stellar/phases.h"

/* The last of the envelope goes at once, since the drag fades with what is left. */
#define LAST_OF_THE_ENVELOPE 0.01

/* A stellar companion's accretion radius is not far below the size of its wake, the orbit's. */
#define COULOMB_LOGARITHM 1.0

/* The range of Mach numbers, on each side of 1, over which the drag is made continuous. */
#define SONIC_BAND 0.01

/* The host loses mass as in a wind, but the two share the recoil: what leaves has the position and
 * the velocity of their barycentre, as it does when the envelope goes at once. The gas never had
 * the core's speed, so the pair keeps its kinetic energy. */
static void blow_from_pair(const ageing_star *star, const bv_batch *batch, bv_batch_body *guest,
                           lanes lost)
{
    bv_batch_body *host = &batch->body[star->body];
    bv_group all = members_of(star, star->accretor);
    all.body[all.count++] = star->body;
    const vec3 x = vec3_between(&host->x, &guest->x), v = vec3_between(&host->v, &guest->v);
    const lanes total = host->m + guest->m, share = guest->m / total;
    host->m_rate -= lost;
    for (int k = 0; k < 2; k++) {
        vec3_push(k ? &guest->a : &host->a, -lost * share / total, v);
        vec3_push(k ? &guest->shift : &host->shift, -lost * share / total, x);
    }
    tally_mass_of_group(batch, lost, &all, total);
    bv_pull_apart(guest, host, vec3_scale(0.5 * lost * share / host->m, v));
    tally_torque(batch, 0.5 * lost * share * share, vec3_cross(x, v));
}

/* The envelope is a polytrope of index 2 in the pull of its core, so that its density goes as
 * (R / r - 1)^2. Mass leaves at the rate that keeps the binding energy lost at alpha times the
 * energy that the orbit has lost: the work of the drag, less what the departing mass gives back. */
void bv_add_spiral(const ageing_star *star, bv_batch *batch)
{
    const bv_star_record *record = star->record;
    bv_batch_body centre, *host = &batch->body[star->body];
    bv_batch_body *guest = companion_in(batch, star, star->accretor, &centre);
    const double G = batch->G, R = record->envelope_radius,
                 alpha = physics_of(batch->sim)->alpha_ce;
    const vec3 x = vec3_between(&host->x, &guest->x), v = vec3_between(&host->v, &guest->v);
    const lanes u = lanes_rsqrt(vec3_square(x)), v2 = vec3_square(v);
    const lanes core = star->view[batch->part].core_mass;
    const lanes envelope = lanes_max(host->m - core, lanes_all(0));
    const lanes s = lanes_min(1 / (u * R), lanes_all(1)), depth = 1 - s;
    const lanes outside = depth * depth * depth; /* the share of the envelope */
    const gas here = {3 * envelope * depth * depth / (4 * BV_PI * R * R * R * s * s),
                      lanes_sqrt(0.5 * G * (host->m - envelope * outside) * u *
                                 lanes_max(depth, lanes_all(BV_SLIVER)))};
    const lanes rate = bv_gas_friction(G, guest->m, &here, lanes_sqrt(v2), COULOMB_LOGARITHM,
                                       lanes_all(SONIC_BAND));
    const vec3 force =
        vec3_mix(-rate * guest->m, v, G * guest->m * envelope * outside * u * u * u, x);
    vec3_push(&guest->a, 1 / guest->m, force);
    vec3_push(&host->a, -1 / host->m, force);
    tally_torque(batch, rate * guest->m, vec3_cross(x, v));

    const lanes potential =
        (1 - outside) * u + 3 / R * (0.5 * (1 - s * s) - 2 * depth - lanes_log(s));
    const lanes given_back = G * guest->m * potential;
    const lanes lost = alpha * rate * guest->m * v2 /
                       (record->binding * (2 * host->m - core) + alpha * given_back);
    blow_from_pair(star, batch, guest, lost);
    bv_limit_step(batch, rate);
    if (guest == &centre)
        bv_share_among_group(batch, &star->partners, &centre, false);
}

typedef struct {
    lanes ejection, merger;
} spiral_edges;

static spiral_edges find_edges(const ageing_star *star, const bv_batch *batch)
{
    bv_batch_body centre;
    const bv_batch_body *host = &batch->body[star->body];
    const bv_batch_body *guest = companion_in(batch, star, star->accretor, &centre);
    return (spiral_edges){
        (host->m - star->view[batch->part].core_mass) / (star->record->first_envelope_mass + TINY) -
            LAST_OF_THE_ENVELOPE,
        bv_separation_boundary(vec3_square(vec3_between(&host->x, &guest->x)),
                               lanes_all(star->record->merging_separation), false)};
}

void bv_spiral_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    const spiral_edges e = find_edges(star, batch);
    bv_add_limit(found, batch->averaged ? lanes_all(-1) : e.ejection);
    bv_add_limit(found, e.merger);
}

bv_status bv_update_spiral(bv_sim *sim, const ageing_star *star, const bv_batch *batch)
{
    const spiral_edges e = find_edges(star, batch);
    if (e.ejection[0] < 0 || !bv_has_core_and_envelope(star->type))
        return bv_end_spiral(sim, star, BV_SPIRAL_EJECTS);
    if (e.merger[0] < 0)
        return bv_end_spiral(sim, star, BV_SPIRAL_MERGES);
    if (is_in_closer_group(star, star->accretor) && bv_has_entered_group(star, batch))
        return bv_end_spiral(sim, star, BV_SPIRAL_REACHES_GROUP);
    return BV_OK;
}
