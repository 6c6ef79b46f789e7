/* What a body keeps of the mass that reaches it (Hurley, Tout & Pols 2002, section 2.6). */
#include "effects/stellar/phases.h"
#include "stars/donor.h"

/* A star takes in up to this many times its mass in a thermal time. */
#define THERMAL_INTAKE 10.0

/* The Eddington rate of a compact `accretor`, or the rate that the user set; else infinite. */
static lanes eddington_rate(const bv_batch *batch, const ageing_star *donor, int accretor)
{
    const ageing_star *star = star_at(batch->sim, accretor);
    const star_work *w = star_work_of(batch->sim);
    const double given =
        batch->sim
            ->body_data[(size_t)accretor * batch->sim->data_per_body + w->given.rlmt_mdot_edd];
    if (!isnan(given) || !star || !bv_is_remnant(star->type))
        return lanes_all(given > 0 ? given : INFINITY);
    return bv_eddington_rate(bv_is_hydrogen_rich(donor->type) ? donor->star.z.hydrogen : 0) *
           w->unit.mass / (w->unit.length * w->unit.time) * batch->body[accretor].r;
}

typedef struct {
    lanes kept, piled_helium;
} dwarf_gain;

/* By the recipe, of all that a white dwarf is `fed` in hydrogen and in helium. */
static dwarf_gain gain_of_dwarf(const bv_batch *batch, const ageing_star *star, const lanes *fed)
{
    const star_work *w = star_work_of(batch->sim);
    const double flow = w->unit.mass / w->unit.time;
    dwarf_gain gain = {lanes_all(0), lanes_all(0)};
    if (lanes_all_less(fed[0] + fed[1], lanes_all(TINY)))
        return gain;
    for (int lane = 0; lane < WIDTH; lane++) {
        const bv_dwarf_gain found = w->recipes.white_dwarfs->dwarf.gain(
            structure_at(&star->view[batch->part], lane), fed[0][lane] / flow, fed[1][lane] / flow);
        gain.kept[lane] = found.kept * flow;
        gain.piled_helium[lane] = found.piled_helium * flow;
    }
    return gain;
}

/* What a donor's supply adds to the gain of a dwarf that was `fed` so much already, up to `most`.
 * The supply is added to `fed`. */
static dwarf_gain feed_dwarf(const bv_batch *batch, const ageing_star *donor,
                             const ageing_star *star, lanes supply, lanes most, lanes *fed)
{
    const dwarf_gain before = gain_of_dwarf(batch, star, fed);
    fed[!bv_is_hydrogen_rich(donor->type)] += supply;
    const dwarf_gain after = gain_of_dwarf(batch, star, fed);
    return (dwarf_gain){lanes_min(after.kept - before.kept, most),
                        lanes_min(after.piled_helium - before.piled_helium, most)};
}

static dwarf_gain find_gain(const bv_batch *batch, const ageing_star *donor, int body,
                            lanes offered, lanes *fed)
{
    const ageing_star *star = star_at(batch->sim, body);
    const double fraction = physics_of(batch->sim)->accreted_fraction;
    const lanes none = lanes_all(0);
    if (star && !bv_can_exchange_mass(&star->star))
        return (dwarf_gain){none, none};
    if (!isnan(fraction))
        return (dwarf_gain){fraction * offered, none};
    const lanes gain = lanes_min(offered, eddington_rate(batch, donor, body));
    if (!star || star->type >= BV_NEUTRON_STAR || star->type == BV_GIANT_BRANCH ||
        bv_is_on_agb(star->type))
        return (dwarf_gain){gain, none};
    if (bv_is_white_dwarf(star->type))
        return feed_dwarf(batch, donor, star, offered, gain, fed);
    return (dwarf_gain){lanes_min(gain, THERMAL_INTAKE * star->view[batch->part].thermal_rate),
                        none};
}

lanes bv_gain_from_overflow(const bv_batch *batch, const ageing_star *donor, int body,
                            lanes offered)
{
    return find_gain(batch, donor, body, offered, (lanes[]){lanes_all(0), lanes_all(0)}).kept;
}

static void enter_overflow(star_exchange *exchange, lanes gained, bool is_hydrogen)
{
    exchange->flow[BV_ACCRETED] += gained;
    exchange->flow[BV_NET_OVERFLOW] += gained;
    if (is_hydrogen)
        exchange->flow[BV_HYDROGEN_GAINED] += gained;
}

lanes bv_accrete_overflow(const bv_batch *batch, const ageing_star *donor, int body, lanes offered)
{
    ageing_star *star = star_at(batch->sim, body);
    if (!star)
        return bv_gain_from_overflow(batch, donor, body, offered);
    star_exchange *exchange = &star->exchange[batch->part];
    const dwarf_gain gain = find_gain(batch, donor, body, offered, exchange->fed);
    enter_overflow(exchange, gain.kept, bv_is_hydrogen_rich(donor->type));
    exchange->flow[BV_HELIUM_PILED_UP] += gain.piled_helium;
    return gain.kept;
}

lanes bv_accrete_wind(const bv_batch *batch, const ageing_star *donor, int body, lanes captured)
{
    ageing_star *star = star_at(batch->sim, body);
    if (!star)
        return lanes_min(captured, eddington_rate(batch, donor, body));
    star_exchange *exchange = &star->exchange[batch->part];
    const lanes room =
        lanes_max(eddington_rate(batch, donor, body) - exchange->flow[BV_ACCRETED], lanes_all(0));
    lanes gained = lanes_min(captured, room);
    if (star->star.recipes.white_dwarfs->dwarf.counts_winds && bv_is_white_dwarf(star->type) &&
        star->type != BV_HELIUM_WHITE_DWARF) {
        const dwarf_gain gain = feed_dwarf(batch, donor, star, captured, room, exchange->fed);
        gained = gain.kept;
        exchange->flow[BV_HELIUM_PILED_UP] += gain.piled_helium;
    }
    exchange->flow[BV_ACCRETED] += gained;
    return gained;
}

/* Mass is shared by mass. It brings no angular momentum about the barycentre, and so slows each
 * member about that. */
void bv_share_among_group(bv_batch *batch, const bv_group *group, const bv_batch_body *centre,
                          bool is_hydrogen)
{
    const lanes growth = centre->m_rate / centre->m;
    for (int k = 0; k < group->count; k++) {
        bv_batch_body *member = &batch->body[group->body[k]];
        ageing_star *star = star_at(batch->sim, group->body[k]);
        member->m_rate += growth * member->m;
        vec3_push(&member->a, lanes_all(1),
                  vec3_step(vec3_get(&centre->a), -growth, vec3_between(&centre->v, &member->v)));
        vec3_push(&member->shift, lanes_all(1), vec3_get(&centre->shift));
        if (star)
            enter_overflow(&star->exchange[batch->part], growth * member->m, is_hydrogen);
    }
}
