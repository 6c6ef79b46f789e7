/* What any sudden change of a star goes through: its transitions, its new body, and the ledger. */
#include "effects/stellar/jumps.h"

enum { WARNED_TOO_HEAVY = BV_WARNED_BY_KIND };

bv_conserved_totals bv_find_totals(const bv_sim *sim)
{
    const bv_point centre = bv_barycentre(sim, sim->n);
    bv_conserved_totals sum = {centre.m, {0, 0, 0}};
    for (const bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++) {
        const triple h = tri_cross(tri_between(centre.x, body->x), tri_between(centre.v, body->v));
        sum.momentum = tri_step(sum.momentum, body->m, h);
        sum.momentum = tri_step(sum.momentum, bv_or(body->inertia, 0), bv_spin_of(body));
    }
    return sum;
}

void bv_tally_jump(const bv_sim *sim, bv_conserved_totals before)
{
    bv_star_memory *memory = bv_star_memory_of(sim);
    const bv_conserved_totals after = bv_find_totals(sim);
    const triple lost = tri_step(before.momentum, -1, after.momentum);
    memory->lost_mass.value += before.mass - after.mass;
    memory->lost_momentum[0].value += lost.x;
    memory->lost_momentum[1].value += lost.y;
    memory->lost_momentum[2].value += lost.z;
}

/* The plan has found every record sound, and has the metallicity of each at hand. */
void bv_inspect_star(const bv_sim *sim, int body, bv_star *star, bv_structure *s)
{
    const double Z = bv_record_of(sim, body)->Z;
    star->z.Z = 0;
    EACH_STAR (sim, known)
        if (known->star.z.Z == Z && star->z.Z != Z)
            star->z = known->star.z;
    star->recipes = star_work_of(sim)->recipes;
    star->has_companions = sim->n > 1;
    star->is_donor = star->exchanges_mass = false;
    const bool is_sound = bv_load_star(sim, body, star);
    BV_ASSUME(is_sound);
    star->model->structure(star, s);
}

bv_status bv_cannot_exchange(bv_sim *sim, const bv_star *star, int body, const char *does,
                             int other)
{
    return BV_FAIL(sim, BV_FAILED, body, other,
                   "At t = %.10g particle %d %s particle %d, but it follows %s, which cannot say "
                   "how it responds. %s",
                   sim->set.t, body, does, other, star->model->source, star->model->remedy);
}

void bv_refit_star(bv_sim *sim, int body, triple momentum)
{
    bv_body *own = &sim->bodies[body];
    bv_star star;
    bv_structure s;
    bv_inspect_star(sim, body, &star, &s);
    bv_give_structure(sim, own, &s);
    own->low = (bv_low_bits){0};
    own->m_given = own->m;
    bv_mark_changed(sim);
    if (!(own->inertia > 0 && own->r > 0))
        return;
    const double fastest = BV_MOST_SPIN * sqrt(sim->set.G * own->m / own->r) / own->r;
    tri_store(own->spin,
              tri_scale(bv_min(1 / own->inertia, fastest / (tri_norm(momentum) + TINY)), momentum));
}

/* A supernova makes a new orbit, on which overflow must start afresh. */
static bv_status end_overflow(bv_sim *sim, int body)
{
    for (int j = 0; j < sim->n; j++) {
        for (int side = 0; side < 2; side++) {
            const int donor = side ? body : j, accretor = side ? j : body;
            bv_star_record *record = bv_record_of(sim, donor);
            if (record->accretor != bv_record_of(sim, accretor)->label || record->accretor == 0 ||
                record->envelope_radius > 0)
                continue;
            BV_TRY(bv_reserve_events(sim, 1));
            bv_log(sim, BV_RLOF_END, donor, accretor);
            record->accretor = 0;
        }
    }
    return BV_OK;
}

bv_status bv_find_transition(bv_sim *sim, int body, bv_star *star, bv_star_change *change)
{
    const bv_stellar_model *model = star->model;
    if (star->mass > model->most_mass * (1 + BV_SLIVER) && !bv_is_remnant((int)star->state.type))
        bv_warn_once(sim, &bv_stars_of(sim)->warned, WARNED_TOO_HEAVY,
                     "By t = %.6g particle %d has grown to %.4g Msun. The range of %s ends at %g "
                     "Msun, so it goes on with the structure of such a star.",
                     sim->set.t, body, star->mass, model->source, model->most_mass);
    if (model->transition(star, change))
        return bv_check_recipes(sim);
    return BV_FAIL(sim, BV_FAILED, body, -1,
                   "At t = %.10g no stage of %s suits particle %d, of type %g and %.6g Msun.",
                   sim->set.t, model->source, body, star->state.type, star->mass);
}

/* What leaves at once takes its own share of the spin. */
bv_status bv_apply_transition(bv_sim *sim, int body, int except, int was, const bv_star *star,
                              const bv_star_change *change, bv_star_outcome *outcome)
{
    const bool explodes = change->collapse.kind != BV_NO_SUPERNOVA;
    const bool is_gone = star->state.type == BV_NO_REMNANT;
    const bv_kick kick = explodes ? bv_choose_kick(sim, body, &change->collapse) : (bv_kick){0};
    BV_TRY(bv_check_recipes(sim));
    if (explodes)
        BV_TRY(end_overflow(sim, body));
    BV_TRY(bv_reserve_events(sim, BV_MOST_STAR_EVENTS));
    bv_body *own = &sim->bodies[body];
    bv_star_record *record = bv_record_of(sim, body);
    const bv_conserved_totals before = bv_find_totals(sim);
    const double mass_lost = is_gone ? own->m : change->mass_lost * star_work_of(sim)->unit.mass;
    const double share = 1 - mass_lost / own->m;
    int freed = -1;
    if (explodes) {
        freed = bv_explode(sim, body, except, mass_lost, kick);
        record->supernova = change->collapse.kind;
    } else {
        own->m -= mass_lost;
    }
    bv_store_state(record, &star->state);
    bv_refit_star(sim, body, tri_scale(share * bv_or(own->inertia, 0), bv_spin_of(own)));
    if (is_gone)
        own->inertia = 0;
    bv_tally_jump(sim, before);
    *outcome = (bv_star_outcome){own->identity, bv_identity(sim, freed), explodes,
                                 star->state.type != was, is_gone};
    return BV_OK;
}

bv_status bv_settle_star(bv_sim *sim, int body, int except, int was, bv_star_outcome *outcome)
{
    bv_star star;
    bv_structure s;
    bv_star_change change;
    bv_inspect_star(sim, body, &star, &s);
    BV_TRY(bv_find_transition(sim, body, &star, &change));
    return bv_apply_transition(sim, body, except, was, &star, &change, outcome);
}

bv_status bv_log_outcome(bv_sim *sim, const bv_star_outcome *outcome)
{
    if (!outcome->explodes && !outcome->changes_type)
        return BV_OK;
    const int body = bv_index(sim, outcome->star), freed = bv_index(sim, outcome->freed);
    BV_TRY(bv_reserve_events(sim, BV_MOST_STAR_EVENTS));
    if (outcome->explodes)
        bv_log(sim, BV_SUPERNOVA, body, -1);
    if (outcome->changes_type)
        bv_log(sim, BV_STELLAR_TYPE, body, -1);
    if (freed >= 0) {
        bv_log(sim, BV_UNBOUND, body, freed);
        bv_forget_groups(sim);
    }
    return outcome->is_gone ? bv_remove(sim, body) : BV_OK;
}
