/* The jumps of a star's own life: a new regime or type, the loss of its envelope, or its end. */
#include "effects/stellar/stars.h"

enum { WARNED_TOO_HEAVY = BV_WARNED_BY_KIND };

#define ELECTRON_CAPTURE_KICK 20.0 /* km/s, at most */

/* A step along a track ends before its mass or radius has changed by this share, or at the next
 * row. */
#define TRACK_STEP 1e-3

holdings bv_holdings(const bv_sim *sim)
{
    const bv_point centre = bv_barycentre(sim, sim->n);
    holdings held = {centre.m, {0, 0, 0}};
    for (const bv_body *body = sim->bodies; body < sim->bodies + sim->n; body++) {
        const triple h = tri_cross(tri_between(centre.x, body->x), tri_between(centre.v, body->v));
        held.momentum = tri_step(held.momentum, body->m, h);
        held.momentum = tri_step(held.momentum, bv_or(body->inertia, 0), bv_spin_of(body));
    }
    return held;
}

void bv_tally_jump(const bv_sim *sim, holdings before)
{
    bv_star_memory *memory = bv_stars_of(sim)->memory;
    const holdings after = bv_holdings(sim);
    const triple lost = tri_step(before.momentum, -1, after.momentum);
    memory->lost_mass.value += before.mass - after.mass;
    memory->lost_momentum[0].value += lost.x;
    memory->lost_momentum[1].value += lost.y;
    memory->lost_momentum[2].value += lost.z;
}

void bv_refit_star(bv_sim *sim, int body, const bv_metallicity *z, triple momentum)
{
    bv_body *own = &sim->bodies[body];
    bv_merging_star star;
    bv_inspect_star(sim, body, z, &star);
    bv_give_structure(sim, own, &star.s);
    own->low = (bv_low_bits){0};
    own->m_given = own->m;
    bv_mark_changed(sim);
    if (!(own->inertia > 0 && own->r > 0))
        return;
    const double fastest = BV_MOST_SPIN * sqrt(sim->set.G * own->m / own->r) / own->r;
    tri_store(own->spin,
              tri_scale(bv_min(1 / own->inertia, fastest / (tri_norm(momentum) + TINY)), momentum));
}

static double kick_sigma(const bv_sim *sim, const bv_star_state *state,
                         const bv_star_change *change)
{
    const double sigma = physics_of(sim)->kick_sigma;
    if (state->type == BV_NO_REMNANT)
        return 0;
    return (change->electron_capture ? bv_min(sigma, ELECTRON_CAPTURE_KICK) : sigma) *
           (state->type == BV_BLACK_HOLE ? 1 - change->fallback : 1);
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

/* Gives a star its new `state`. What leaves at once takes its own share of the spin. */
static bv_status apply_change(bv_sim *sim, int body, const bv_metallicity *z, int was,
                              const bv_star_state *state, const bv_star_change *change)
{
    if (change->supernova)
        BV_TRY(end_overflow(sim, body));
    BV_TRY(bv_reserve_events(sim, 3));
    const star_work *w = star_work_of(sim);
    bv_body *own = &sim->bodies[body];
    bv_star_record *record = bv_record_of(sim, body);
    const holdings before = bv_holdings(sim);
    const double mass_lost =
        state->type == BV_NO_REMNANT ? own->m : change->mass_lost * w->unit.mass;
    const double share = 1 - mass_lost / own->m;
    int freed = -1;
    if (change->supernova)
        freed = bv_explode(sim, body, mass_lost, kick_sigma(sim, state, change));
    else
        own->m -= mass_lost;
    bv_store_state(record, state);
    if (!bv_is_helium_star((int)state->type) && state->type != was)
        record->hydrogen = (bv_variable){0};
    bv_refit_star(sim, body, z, tri_scale(share * bv_or(own->inertia, 0), bv_spin_of(own)));
    if (state->type == BV_NO_REMNANT)
        own->inertia = 0;
    bv_tally_jump(sim, before);
    if (change->supernova)
        bv_log(sim, BV_SUPERNOVA, body, -1);
    if (state->type != was)
        bv_log(sim, BV_STELLAR_TYPE, body, -1);
    if (freed >= 0) {
        bv_log(sim, BV_UNBOUND, body, freed);
        bv_forget_groups(sim);
    }
    return state->type == BV_NO_REMNANT ? bv_remove(sim, body) : BV_OK;
}

static bv_status transition(bv_sim *sim, int body, const bv_metallicity *z, bv_landmarks *cache,
                            double mass, bv_star_state *state, bv_star_change *change)
{
    bv_update_initial_mass(state, mass, false);
    if (mass > BV_MAX_STELLAR_MASS * (1 + BV_SLIVER) && state->type < BV_HELIUM_WHITE_DWARF)
        bv_warn_once(sim, &bv_stars_of(sim)->warned, WARNED_TOO_HEAVY,
                     "By t = %.6g particle %d has grown to %.4g Msun. The stellar fits end at 100 "
                     "Msun, so it goes on with the structure of such a star.",
                     sim->set.t, body, mass);
    if (bv_star_transition(z, &star_work_of(sim)->recipes, cache, state, &mass, change))
        return BV_OK;
    return BV_FAIL(sim, BV_FAILED, body, -1,
                   "At t = %.10g no stage of the stellar fits suits particle %d, of type %g and "
                   "%.6g Msun.",
                   sim->set.t, body, state->type, mass);
}

bv_status bv_settle_star(bv_sim *sim, int body, const bv_metallicity *z, int was)
{
    bv_merging_star star;
    bv_landmarks cache = {0};
    bv_star_change change;
    bv_inspect_star(sim, body, z, &star);
    BV_TRY(transition(sim, body, z, &cache, sim->bodies[body].m / star_work_of(sim)->unit.mass,
                      &star.state, &change));
    return apply_change(sim, body, z, was, &star.state, &change);
}

static bv_status follow_track(bv_sim *sim, ageing_star *star)
{
    bv_star_record *record = star->record;
    const bv_track *track = &star->track;
    const double age = star->view->at->clock, last = track->rows[track->count - 1].age;
    if (sim->set.t > bv_stars_of(sim)->ends_at && age > last)
        return BV_FAIL(sim, BV_FAILED, star->body, -1,
                       "At t = %.10g the track of particle %d has ended.", sim->set.t, star->body);
    if (age < record->track_right && age >= record->track_left)
        return BV_OK;
    bv_track_cursor cursor = bv_track_seek(track, age);
    record->track_left = age;
    if (age < track->rows->age)
        record->track_right = track->rows->age;
    else
        record->track_right =
            age < last ? bv_track_step_limit(track, &cursor, age, TRACK_STEP) : age + fabs(age) + 1;
    if (cursor.stage_start == star->cursor.stage_start)
        return BV_OK;
    BV_TRY(bv_reserve_events(sim, 1));
    record->track_from = age;
    record->state.type = track->rows[cursor.stage_start].type;
    bv_log(sim, BV_STELLAR_TYPE, star->body, -1);
    bv_mark_changed(sim);
    return BV_OK;
}

static bv_status become_giant(bv_sim *sim, const ageing_star *star)
{
    bv_merging_star now;
    bv_inspect_star(sim, star->body, &star->z, &now);
    const bv_star_state giant = bv_giant_around(&star->z, &now, HYDROGEN_OF_A_GIANT * now.s.mass);
    bv_store_state(star->record, &giant);
    star->record->hydrogen = (bv_variable){0};
    return bv_settle_star(sim, star->body, &star->z, star->type);
}

/* Under averaging the view is that of the mean star, by which the boundaries were found. A change
 * of regime alone leaves the structure continuous, and the plan as it is. */
static bv_status cross(bv_sim *sim, ageing_star *star, const bv_batch *batch)
{
    const double mass = star->view->at->mass;
    if (star->hydrogen >= 0 && batch->variable[star->hydrogen][0] * star_work_of(sim)->unit.mass >=
                                   HYDROGEN_OF_A_GIANT * batch->body[star->body].m[0])
        return become_giant(sim, star);
    bv_star_state state = star->record->state;
    bv_star_change change;
    state.progress = star->view->at->clock;
    state.core_excess = star->view->at->core_excess;
    BV_TRY(transition(sim, star->body, &star->z, &star->cache, mass, &state, &change));
    if (change.type_changed || state.progress != star->view->at->clock ||
        state.core_excess != star->view->at->core_excess)
        return apply_change(sim, star->body, &star->z, star->type, &state, &change);
    state.progress = state.core_excess = 0;
    star->record->state = state;
    forget_structure(star);
    return BV_OK;
}

bv_status bv_cross_star_boundaries(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    (void)effect;
    EACH_STAR(sim, star)
    {
        BV_TRY(star->track.rows ? follow_track(sim, star) : cross(sim, star, batch));
        if (!sim->planned)
            break;
    }
    return BV_OK;
}
