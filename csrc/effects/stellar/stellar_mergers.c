/* A merger in which a star takes part. */
#include "effects/laws/merger.h"
#include "effects/stellar/stars.h"

/* What two bodies have about their own barycentre. */
static triple momentum_of_pair(const bv_body *one, const bv_body *other)
{
    const triple h = tri_cross(tri_between(one->x, other->x), tri_between(one->v, other->v));
    const triple spins = tri_step(tri_scale(bv_or(one->inertia, 0), bv_spin_of(one)),
                                  bv_or(other->inertia, 0), bv_spin_of(other));
    return tri_step(spins, one->m * other->m / (one->m + other->m), h);
}

/* The heavier is the host, whose metallicity and age the product has; a plain body that takes in a
 * star stays plain. A star that swallows a plain body goes on with its mass. */
bv_status bv_merge_stars(bv_sim *sim, int survivor, int absorbed)
{
    const int host = sim->bodies[absorbed].m > sim->bodies[survivor].m ? absorbed : survivor;
    const int guest = survivor + absorbed - host;
    const bool both = bv_is_star(sim, host) && bv_is_star(sim, guest);
    if (both && bv_record_of(sim, host)->track_rows + bv_record_of(sim, guest)->track_rows > 0)
        return BV_FAIL(sim, BV_FAILED, survivor, absorbed,
                       "At t = %.10g particles %d and %d merge, but one follows a track, which "
                       "cannot say what they become. Give it no track, to use the fits.",
                       sim->set.t, survivor, absorbed);
    BV_TRY(bv_reserve_events(sim, 1));
    const holdings before = bv_holdings(sim);
    const triple momentum = momentum_of_pair(&sim->bodies[host], &sim->bodies[guest]);
    const double Msun = star_work_of(sim)->unit.mass;
    bv_metallicity z = {0};
    bv_merging_star stars[2];
    double mass = NAN;
    const int was =
        (int)bv_or(bv_record_of(sim, bv_is_star(sim, survivor) ? survivor : host)->state.type, 0);
    if (bv_set_metallicity(&z, bv_record_of(sim, host)->Z))
        bv_inspect_star(sim, host, &z, &stars[0]);
    if (both) {
        bv_metallicity other;
        (void)bv_set_metallicity(&other, bv_record_of(sim, guest)->Z);
        bv_inspect_star(sim, guest, &other, &stars[1]);
        for (int k = 0; k < 2; k++)
            bv_update_initial_mass(&stars[k].state, stars[k].s.mass, true);
        const bv_star_state product = bv_merger_product(&z, &stars[0], &stars[1], &mass);
        bv_store_state(bv_record_of(sim, host), &product);
    }
    sim->bodies[survivor].inertia_is_given = sim->bodies[host].inertia_is_given;
    bv_join(sim, survivor, absorbed, host == absorbed);
    sim->bodies[absorbed].m = sim->bodies[absorbed].inertia = 0;
    bv_star_record *record = bv_record_of(sim, survivor);
    const bool is_star = bv_is_star(sim, survivor);
    if (both && mass < stars[0].s.mass + stars[1].s.mass)
        sim->bodies[survivor].m = mass * Msun;
    if (is_star) {
        if (both)
            record->hydrogen = (bv_variable){0};
        bv_refit_star(sim, survivor, &z, momentum);
    }
    bv_tally_jump(sim, before);
    bv_log(sim, BV_MERGER, survivor, absorbed);
    const bool settles = is_star && record->track_rows == 0;
    BV_TRY(bv_remove(sim, absorbed));
    const int now = survivor - (absorbed < survivor);
    return settles ? bv_settle_star(sim, now, &z, was) : BV_OK;
}
