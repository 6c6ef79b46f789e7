/* The product of a merger in which a star takes part. It has the metallicity and the age of the
 * heavier body. A plain body that takes in a star stays plain, and a star that swallows a plain
 * body goes on with its mass. */
#include "effects/stellar/jumps.h"

static triple spin_momentum(const bv_body *body)
{
    return tri_scale(bv_or(body->inertia, 0), bv_spin_of(body));
}

/* Two black holes radiate mass, and their remnant recoils. Its direction within the orbit's plane
 * turns with the last orbits, which are not followed, and so is drawn. */
static void merge_black_holes(const bv_sim *sim, const int *bodies, const bv_pair *pair,
                              bv_stellar_merger *merger)
{
    const double per_mass2 = sim->set.G * sim->metres / (BV_SI_C * sim->seconds); /* G / c */
    bv_draws draws = bv_draws_for(&star_work_of(sim)->recipes, BV_FOR_RECOIL);
    const double phase = BV_TAU * bv_draw_uniform(&draws), turn = BV_TAU * bv_draw_uniform(&draws);
    const triple pole = bv_pole_of(pair), first = tri_unit(tri_across(pole));
    const triple second = tri_cross(pole, first);
    bv_black_hole holes[2];
    for (int k = 0; k < 2; k++) {
        const bv_body *body = &sim->bodies[bodies[k]];
        const triple spin = tri_scale(1 / (per_mass2 * body->m * body->m), spin_momentum(body));
        holes[k] = (bv_black_hole){
            body->m, {tri_dot(spin, first), tri_dot(spin, second), tri_dot(spin, pole)}};
    }
    const bv_merged_hole merged = bv_merge_black_holes(holes[0], holes[1], phase);
    const triple s = merged.hole.spin, v = merged.recoil;
    const triple along = tri_step(tri_scale(cos(turn), first), sin(turn), second);
    merger->mass = merged.hole.mass;
    merger->momentum = tri_scale(per_mass2 * merger->mass * merger->mass,
                                 tri_step(tri_step(tri_scale(s.x, first), s.y, second), s.z, pole));
    merger->recoil = tri_scale(
        bv_km_per_s(sim),
        tri_step(tri_step(tri_scale(v.x, along), v.y, tri_cross(pole, along)), v.z, pole));
}

static bv_status find_product(bv_sim *sim, const int *bodies, const bv_pair *pair,
                              bv_stellar_merger *merger)
{
    bv_star guest, *const stars[2] = {&merger->product, &guest};
    bv_structure s[2];
    for (int k = 0; k < 2; k++) {
        bv_inspect_star(sim, bodies[k], stars[k], &s[k]);
        if (!bv_can_exchange_mass(stars[k]))
            return bv_cannot_exchange(sim, stars[k], bodies[k], "merges with", bodies[!k]);
    }
    merger->product.model->merge(&merger->product, &guest);
    if (merger->product.mass < s[0].mass + s[1].mass)
        merger->mass = merger->product.mass * star_work_of(sim)->unit.mass;
    merger->radiates = physics_of(sim)->merger_recoil != 0 && s[0].type == BV_BLACK_HOLE &&
                       s[1].type == BV_BLACK_HOLE;
    if (merger->radiates)
        merge_black_holes(sim, bodies, pair, merger);
    return BV_OK;
}

bv_status bv_begin_stellar_merger(bv_sim *sim, int survivor, int absorbed, bool *absorbed_is_host,
                                  bv_stellar_merger *merger)
{
    merger->has_star = bv_is_star(sim, survivor) || bv_is_star(sim, absorbed);
    if (!merger->has_star)
        return BV_OK;
    *absorbed_is_host = sim->bodies[absorbed].m > sim->bodies[survivor].m;
    const int host = *absorbed_is_host ? absorbed : survivor, guest = survivor + absorbed - host;
    const bv_group sides[2] = {bv_alone(host), bv_alone(guest)};
    const bv_pair pair = bv_pair_of(sim, &sides[0], &sides[1]);
    const triple spins =
        tri_step(spin_momentum(&sim->bodies[host]), 1, spin_momentum(&sim->bodies[guest]));
    merger->has_two_stars = bv_is_star(sim, host) && bv_is_star(sim, guest);
    merger->radiates = false;
    merger->was =
        (int)bv_or(bv_record_of(sim, bv_is_star(sim, survivor) ? survivor : host)->state.type, 0);
    merger->before = bv_find_totals(sim);
    merger->momentum = tri_step(spins, pair.mass[0] * pair.mass[1] / (pair.mass[0] + pair.mass[1]),
                                tri_cross(pair.x, pair.v));
    merger->mass = NAN;
    merger->inertia_is_given = sim->bodies[host].inertia_is_given;
    return merger->has_two_stars ? find_product(sim, (int[]){host, guest}, &pair, merger) : BV_OK;
}

/* A star that overflowed onto the absorbed body goes on onto the product. Between the two, overflow
 * has ended with the merger. */
static void hand_over_donors(const bv_sim *sim, int survivor, int absorbed)
{
    const double gone = bv_record_of(sim, absorbed)->label;
    for (int j = 0; j < sim->n; j++) {
        bv_star_record *record = bv_record_of(sim, j);
        const bool is_parent = j == survivor || j == absorbed;
        if (j == absorbed && bv_is_star(sim, j))
            record->accretor = 0;
        else if (gone > 0 && record->accretor == gone)
            record->accretor = is_parent ? 0 : label_of(sim, survivor);
    }
}

bv_status bv_settle_product(bv_sim *sim, int survivor, int absorbed,
                            const bv_stellar_merger *merger, bv_star_outcome *outcome)
{
    *outcome = (bv_star_outcome){.star = -1, .freed = -1};
    if (!merger->has_star)
        return BV_OK;
    bv_body *product = &sim->bodies[survivor];
    bv_star_record *record = bv_record_of(sim, survivor);
    const bool is_star = bv_is_star(sim, survivor);
    hand_over_donors(sim, survivor, absorbed);
    sim->bodies[absorbed].m = sim->bodies[absorbed].inertia = 0;
    product->inertia_is_given = merger->inertia_is_given;
    product->m = bv_or(merger->mass, product->m);
    if (merger->has_two_stars)
        bv_store_state(record, &merger->product.state);
    if (is_star)
        bv_refit_star(sim, survivor, merger->momentum);
    if (merger->radiates) {
        tri_push(product->v, 1, merger->recoil);
        if (product->inertia > 0)
            tri_store(product->spin, tri_scale(1 / product->inertia, merger->momentum));
        bv_star_memory_of(sim)->draws++;
    }
    bv_tally_jump(sim, merger->before);
    const bool settles = is_star && bv_model_of(record)->strip && !merger->radiates;
    const bv_status status =
        settles ? bv_settle_star(sim, survivor, absorbed, merger->was, outcome) : BV_OK;
    bv_shared *shared = bv_shared_of(sim, survivor);
    if (is_star && !isnan(shared->spin_size))
        shared->spin_size = bv_spin_of(product).z;
    return status;
}
