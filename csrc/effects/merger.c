/* Mergers. One of the two bodies is the host: the remnant is that body, grown by the other. */
#include "effects/laws/merger.h"

#include <string.h>

#include "effects/stellar/jumps.h"

/* The moments of inertia add, and so do the spins' angular momenta. A host without a moment of
 * inertia has a spin that nothing changes, or none, and stays so. */
static void merge_spins(bv_body *remnant, const bv_body *host, const bv_body *guest)
{
    remnant->inertia = host->inertia;
    memcpy(remnant->spin, host->spin, sizeof remnant->spin);
    if (!(host->inertia > 0 && guest->inertia > 0))
        return;
    remnant->inertia += guest->inertia;
    const triple momentum =
        tri_step(tri_scale(host->inertia, bv_spin_of(host)), guest->inertia, bv_spin_of(guest));
    if (!isnan(host->spin[0]) || !isnan(guest->spin[0]))
        tri_store(remnant->spin, tri_scale(1 / remnant->inertia, momentum));
}

/* The same for "OmegaMag", the rate of a spin about z. */
static double merged_spin_rate(const bv_body *host, double of_host, const bv_body *guest,
                               double of_guest)
{
    if (!(host->inertia > 0 && guest->inertia > 0) || (isnan(of_host) && isnan(of_guest)))
        return of_host;
    return (host->inertia * bv_or(of_host, 0) + guest->inertia * bv_or(of_guest, 0)) /
           (host->inertia + guest->inertia);
}

static bool names_its_bodies(const bv_kind *kind)
{
    for (const bv_param *param = kind->info.params; param->name; param++)
        if (param->type == BV_BODY)
            return true;
    return false;
}

static void swap_blocks(double *one, double *other, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        const double kept = one[k];
        one[k] = other[k];
        other[k] = kept;
    }
}

/* An effect that names its bodies goes on with the survivor, and so keeps what it holds for that.
 */
static void merge_params(bv_sim *sim, int survivor, int absorbed, bool absorbed_is_host)
{
    double *own = sim->body_data + (size_t)survivor * sim->data_per_body;
    double *other = sim->body_data + (size_t)absorbed * sim->data_per_body;
    const bv_shared before = *bv_shared_of(sim, survivor), gone = *bv_shared_of(sim, absorbed);
    for (const bv_kind *const *kind = sim->engine->kinds; *kind; kind++) {
        const size_t block = (*kind)->body_size / sizeof(double);
        if (absorbed_is_host && !names_its_bodies(*kind))
            swap_blocks(own, other, block);
        for (const bv_param *param = (*kind)->info.body_params; param && param->name; param++) {
            double *sum = bv_field(own, param);
            const double *term = bv_field(other, param);
            for (int c = 0; c < bv_width(param); c++)
                if ((param->flags & BV_ADDITIVE) && !isnan(term[c]))
                    sum[c] = bv_or(sum[c], 0) + term[c];
        }
        own += block;
        other += block;
    }
    bv_shared *after = bv_shared_of(sim, survivor);
    after->inside_ce = before.inside_ce;
    after->rlof_active = before.rlof_active;
    /* The other orbits need their centre still. */
    after->gr_source = fmax(before.gr_source, gone.gr_source);
    after->primary = fmax(before.primary, gone.primary);
}

/* Two test particles meet halfway, as two equal masses do. */
static void merge_motion(bv_body *remnant, const bv_body *other)
{
    bv_take_mass(remnant, other);
    if (remnant->m == 0) {
        tri_push(remnant->x, 0.5, tri_between(remnant->x, other->x));
        tri_push(remnant->v, 0.5, tri_between(remnant->v, other->v));
    }
}

static void join(bv_sim *sim, int survivor, int absorbed, bool absorbed_is_host)
{
    bv_body *remnant = &sim->bodies[survivor];
    const bv_body own = *remnant, *other = &sim->bodies[absorbed];
    const bv_body *host = absorbed_is_host ? other : &own, *guest = absorbed_is_host ? &own : other;
    merge_motion(remnant, other);
    remnant->r = cbrt(own.r * own.r * own.r + other->r * other->r * other->r);
    remnant->luminosity = host->luminosity;
    merge_spins(remnant, host, guest);
    const double rates[2] = {bv_shared_of(sim, survivor)->spin_size,
                             bv_shared_of(sim, absorbed)->spin_size};
    merge_params(sim, survivor, absorbed, absorbed_is_host);
    bv_shared_of(sim, survivor)->spin_size =
        merged_spin_rate(host, rates[absorbed_is_host], guest, rates[!absorbed_is_host]);
}

/* The event shows the product as it is once it has settled, and what that took is logged after it.
 * A recipe that fails for the product leaves it unsettled, for the next run to settle. */
static bv_status merge(bv_sim *sim, int survivor, int absorbed, bool absorbed_is_host)
{
    bv_stellar_merger stars;
    bv_star_outcome outcome;
    BV_TRY(bv_begin_stellar_merger(sim, survivor, absorbed, &absorbed_is_host, &stars));
    BV_TRY(bv_reserve_events(sim, 1 + BV_MOST_STAR_EVENTS + (size_t)sim->n));
    join(sim, survivor, absorbed, absorbed_is_host);
    const bv_status settled = bv_settle_product(sim, survivor, absorbed, &stars, &outcome);
    bv_log(sim, BV_MERGER, survivor, absorbed);
    BV_TRY(bv_remove(sim, absorbed));
    return settled == BV_OK ? bv_log_outcome(sim, &outcome) : settled;
}

bv_status bv_merge(bv_sim *sim, int survivor, int absorbed)
{
    return merge(sim, survivor, absorbed, false);
}

bv_status bv_merge_peers(bv_sim *sim, int one, int other)
{
    const int low = one < other ? one : other, high = one + other - low;
    return merge(sim, low, high, sim->bodies[high].m > sim->bodies[low].m);
}
