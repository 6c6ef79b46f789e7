/* The regimes of a donor and its accretor, and the ways in which they end as one body. */
#include "effects/laws/merger.h"
#include "effects/paper/roche_lobe.h"

/* The default merge radius is at least this share of the larger radius: a point mass needs one. */
#define LEAST_MERGE_RADIUS 1e-6

/* A wind that swells its star, and that overflow switches off, holds the star on its lobe. While
 * the flag changes within CHATTER of a dynamical time, its hysteresis widens up to MOST_SLACK. That
 * ends when the star stays detached for longer, or is brought back by its orbit and not its wind.
 */
#define CHATTER 0.1
#define MOST_SLACK 1e-3

/* Darwin's criterion applies to a donor within this many scale heights of its lobe, whose spin
 * differs from the orbit's by less than LOCKED, and that has less than this share of its mass left:
 * a spin that merely starts out synchronous is not yet shown to be held there. */
#define DARWIN_SCALE_HEIGHTS 10.0
#define LOCKED 0.1
#define DARWIN_SHARE_LEFT 0.9
#define FAR_FROM_UNSTABLE 0.5

/* Each is positive until its regime ends. Those that cannot end now are 1. */
typedef struct {
    lanes lobe, envelope, merger, runaway, contact, darwin, stripped;
} edges;

/* Overflow counts as a runaway from a scale height past the lobe, once its rate would take the
 * share `rlmt_runaway_share` of the donor in one orbit at the present separation. */
static lanes runaway_edge(const bv_effect *effect, const bv_batch *batch, lanes r, lanes lobe)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes overflow = lanes_min((donor->r - lobe) * w->inverse_Hp, lanes_all(MOST_OVERFLOW));
    const lanes critical =
        runaway_overflow(batch->G, p->rlmt_runaway_share, lanes_all(w->mdot0), donor, accretor, r);
    return (critical - overflow) / (1 + donor->r * w->inverse_Hp);
}

static lanes contact_edge(const bv_effect *effect, const bv_batch *batch, lanes r, lanes lobe)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes other_lobe = r * roche_fraction(accretor->m / donor->m);
    return lanes_max(lobe + p->rlmt_contact_depth / w->inverse_Hp - donor->r,
                     other_lobe + p->rlmt_contact_depth * w->returning_Hp - accretor->r) /
           r;
}

/* Darwin's instability: tides lock a donor whose spin holds too much of the angular momentum. From
 * the lighter star, overflow undoes each plunge that follows, in ever greater bursts. (A heavier
 * donor needs no rule: its overflow runs away.) */
static lanes darwin_edge(const bv_effect *effect, const bv_batch *batch, lanes r2, lanes fraction)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes reduced = donor->m * accretor->m / (donor->m + accretor->m);
    const lanes stable = 1 - donor->inertia / (p->rlmt_darwin_ratio * reduced * r2);
    if (lanes_all_less(lanes_all(FAR_FROM_UNSTABLE), stable))
        return lanes_all(FAR_FROM_UNSTABLE);
    const vec3 h =
        vec3_cross(vec3_between(&donor->x, &accretor->x), vec3_between(&donor->v, &accretor->v));
    const lanes slip = vec3_dot(vec3_get(&donor->spin), h) * r2 / vec3_square(h) - 1;
    const lanes gap = fraction * lanes_sqrt(r2) - DARWIN_SCALE_HEIGHTS / w->inverse_Hp - donor->r;
    const lanes has_given = donor->m / batch->sim->bodies[w->donor].m_given - DARWIN_SHARE_LEFT;
    const lanes edge =
        lanes_max(lanes_max(stable, lanes_max(donor->m / accretor->m - 1, has_given)),
                  lanes_max(lanes_abs(slip) - LOCKED, gap * lanes_rsqrt(r2)));
    return lanes_min(edge, lanes_all(FAR_FROM_UNSTABLE));
}

static bool may_be_darwin_unstable(const bv_sim *sim, const bv_effect *effect)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    return bv_shared_of(sim, w->donor)->feels_tides != 0 && isfinite(p->rlmt_darwin_ratio) &&
           transfers(effect);
}

static edges find_edges(const bv_effect *effect, const bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const roche_memory *memory = effect->memory;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes r2 = vec3_square(vec3_between(&donor->x, &accretor->x)), one = lanes_all(1);
    const lanes fraction = roche_fraction(donor->m / accretor->m);
    const lanes merge_radius =
        p->merge_eps > 0 ? lanes_all(p->merge_eps)
                         : lanes_max(LEAST_MERGE_RADIUS * lanes_max(donor->r, accretor->r),
                                     0.5 * lanes_min(donor->r, accretor->r));
    /* No orbit that enters the envelope is averaged, so there the pair counts as outside it. */
    edges e = {bv_separation_boundary(r2, donor->r / fraction, memory->within_lobe != 0) +
                   (batch->averaged ? 0 : memory->slack),
               bv_separation_boundary(r2, donor->r, memory->engulfed != 0 && !batch->averaged),
               bv_separation_boundary(r2, merge_radius, false),
               one,
               one,
               one,
               one};
    if (may_be_darwin_unstable(batch->sim, effect))
        e.darwin = darwin_edge(effect, batch, r2, fraction);
    if (memory->within_lobe != 0 && transfers(effect)) {
        const lanes r = lanes_sqrt(r2);
        if (isfinite(p->rlmt_runaway_share))
            e.runaway = runaway_edge(effect, batch, r, fraction * r);
        if (isfinite(p->rlmt_contact_depth * w->returning_Hp))
            e.contact = contact_edge(effect, batch, r, fraction * r);
    }
    if (memory->engulfed != 0 && w->drags)
        e.stripped = donor->m / batch->sim->bodies[w->donor].m_given - p->ce_stripped_share;
    return e;
}

void bv_roche_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                         bv_boundaries *found)
{
    (void)group;
    const roche_memory *memory = effect->memory;
    const edges e = find_edges(effect, batch);
    bv_add_kink(found, e.lobe);
    bv_add_limit(found, e.envelope);
    bv_add_limit(found, e.merger);
    if (may_be_darwin_unstable(batch->sim, effect))
        bv_add_kink(found, e.darwin);
    if (memory->within_lobe != 0) {
        bv_add_kink(found, e.runaway);
        bv_add_kink(found, e.contact);
    }
    if (memory->engulfed != 0)
        bv_add_kink(found, e.stripped);
}

static void cross_lobe(const bv_sim *sim, bv_effect *effect, bool averaged)
{
    const roche_work *w = effect->work.data;
    roche_memory *memory = effect->memory;
    memory->within_lobe = memory->within_lobe == 0;
    if (averaged)
        return;
    const bv_body *donor = &sim->bodies[w->donor], *accretor = &sim->bodies[w->accretor];
    const double r2 = bv_distance2(donor, accretor);
    const double dwell = fabs(sim->set.t - memory->switched_at) *
                         sqrt(sim->set.G * (donor->m + accretor->m) / (r2 * sqrt(r2)));
    const bool enters = memory->within_lobe != 0;
    const bool swelled = 1 - donor->m / memory->mass_at_switch > memory->slack / 4;
    if (dwell < CHATTER && (swelled || !enters))
        memory->slack = bv_min(4 * memory->slack + BV_HYSTERESIS, MOST_SLACK);
    else if (dwell > 1 ? enters : enters && !swelled)
        memory->slack = 0;
    memory->switched_at = sim->set.t;
    memory->mass_at_switch = donor->m;
}

/* A body's flags are up while any operator that names it says so. */
static void update_flags(const bv_sim *sim, const bv_effect *effect, int body)
{
    bv_shared *flags = bv_shared_of(sim, body);
    const roche_memory *own = effect->memory;
    if (flags->rlof_active == own->overflowing && flags->inside_ce == own->engulfed)
        return;
    flags->rlof_active = flags->inside_ce = 0;
    for (int k = 0; k < sim->effect_count; k++) {
        const bv_effect *other = sim->effects[k];
        const roche_params *p = other->given;
        const roche_memory *memory = other->memory;
        if (other->kind == effect->kind && (p->rlmt_donor == body || p->rlmt_accretor == body)) {
            flags->rlof_active = bv_max(flags->rlof_active, memory->overflowing);
            flags->inside_ce = bv_max(flags->inside_ce, memory->engulfed);
        }
    }
}

/* Overflow is held off within the envelope, where `rlmt_skip_in_CE` says so. */
static bv_status update_overflow(bv_sim *sim, bv_effect *effect, bv_batch *batch, const edges *e,
                                 bv_overflow_change *change)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    roche_memory *memory = effect->memory;
    const bool overflows =
        memory->within_lobe != 0 && !(memory->engulfed != 0 && p->rlmt_skip_in_CE != 0);
    const bool changes = overflows != (memory->overflowing != 0);
    const bv_overflowing_pair pair = {w->donor, bv_alone(w->accretor), &memory->overflowing, 1,
                                      p->rlmt_circularise != 0};
    const bv_overflow_edges criteria = {lanes_all(changes ? -1 : 1),
                                        changes ? lanes_all(1) : e->contact, e->runaway};
    return bv_update_overflow_state(sim, batch, &pair, &criteria, change);
}

bv_status bv_roche_jump(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    roche_memory *memory = effect->memory;
    BV_TRY(bv_reserve_events(sim, 3));
    edges e = find_edges(effect, batch);
    const bool was_engulfed = memory->engulfed != 0;
    const bool engulfed = (was_engulfed && !batch->averaged) != (e.envelope[0] < 0);
    if (e.lobe[0] < 0)
        cross_lobe(sim, effect, batch->averaged);
    if (was_engulfed && !engulfed)
        bv_log(sim, BV_CE_END, w->donor, w->accretor);
    memory->engulfed = engulfed;
    if (engulfed != was_engulfed)
        e = find_edges(effect, batch);
    bv_overflow_change change;
    BV_TRY(update_overflow(sim, effect, batch, &e, &change));
    if (engulfed && !was_engulfed)
        bv_log(sim, BV_CE_START, w->donor, w->accretor);
    update_flags(sim, effect, w->donor);
    update_flags(sim, effect, w->accretor);
    if (engulfed != was_engulfed)
        bv_mark_changed(sim);
    if (change == BV_OVERFLOW_STARTED && p->rlmt_circularise != 0)
        return BV_OK;
    if (change == BV_OVERFLOW_STARTED || change == BV_OVERFLOW_ENDED) {
        e = find_edges(effect, batch);
        BV_TRY(update_overflow(sim, effect, batch, &e, &change));
    }
    if (change == BV_INTO_CONTACT || change == BV_RUNS_AWAY || e.merger[0] < 0 || e.darwin[0] < 0 ||
        e.stripped[0] < 0)
        return bv_merge(sim, w->donor, w->accretor);
    bv_watch_eccentricity(sim, effect, batch);
    return BV_OK;
}

void bv_roche_reset(bv_sim *sim, bv_effect *effect)
{
    const roche_params *p = effect->given;
    roche_memory *memory = effect->memory;
    const double pair[2] = {p->rlmt_donor, p->rlmt_accretor};
    for (int k = 0; k < 2; k++) {
        if (pair[k] < sim->n && memory->overflowing != 0)
            bv_shared_of(sim, (int)pair[k])->rlof_active = 0;
        if (pair[k] < sim->n && memory->engulfed != 0)
            bv_shared_of(sim, (int)pair[k])->inside_ce = 0;
    }
    *memory = (roche_memory){0};
}
