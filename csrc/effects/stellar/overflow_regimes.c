/* When overflow from an ageing star starts and ends, and when it, or a touch, ends the pair. */
#include "effects/laws/merger.h"
#include "effects/laws/post_newtonian.h"
#include "effects/stellar/jumps.h"
#include "effects/stellar/overflow.h"
#include "numerics/elements.h"
#include "stars/donor.h"
#include "stars/response.h"

/* Ritter's rate is never zero, so overflow is said to start when it passes the star's wind. That is
 * at the lobe at the latest, and at the earliest this many scale heights, or this share of the
 * radius, before it. It ends when the lobe is a few percent wider again: the radius of a thin
 * envelope is too sensitive to its mass for any less to be resolved. */
#define EARLIEST_IN_HEIGHTS 9.0
#define EARLIEST_IN_RADII 0.02
#define DETACHED 1.04

/* At the pericentre of a very eccentric orbit the bulges' pull makes a bound pair look unbound, by
 * up to about a tenth of this in r / a. */
#define CLEARLY_UNBOUND 0.1

/* Transfer with no thermal limit that would take this share of it in one orbit has run away. */
#define RUNAWAY_SHARE 0.01

/* Transfer from a star that responds is faster than it can adjust to, from this many times its mass
 * in a thermal time, or this share of its mass in an orbit. */
#define FAST_IN_THERMAL_TIME 100.0
#define FAST_IN_AN_ORBIT 0.05

/* A star and one companion, at the instants of a batch. */
typedef struct {
    const ageing_star *star;
    const star_view *view;
    const bv_batch_body *donor, *accretor;
    lanes separation, lobe;
    lanes boundness; /* r / a, which is positive if they are bound */
    bv_batch_body centre;
} encounter;

INLINE void find_encounter(const ageing_star *star, int other, const bv_batch *batch, encounter *e)
{
    e->star = star;
    e->view = &star->view[batch->part];
    e->donor = &batch->body[star->body];
    e->accretor = companion_in(batch, star, other, &e->centre);
    e->separation = lanes_sqrt(vec3_square(vec3_between(&e->donor->x, &e->accretor->x)));
    e->lobe = roche_fraction(e->donor->m / e->accretor->m) * e->separation;
    e->boundness = 2 - vec3_square(vec3_between(&e->donor->v, &e->accretor->v)) * e->separation /
                           (batch->G * (e->donor->m + e->accretor->m));
}

/* The radius at which overflow starts, over the lobe's. */
static lanes filling(const encounter *e)
{
    const star_view *view = e->view;
    const double ratio = exp(EARLIEST_IN_HEIGHTS);
    const lanes over_wind = lanes_clamp(view->mdot0 / (lanes_abs(view->wind) + TINY), 1, ratio);
    const lanes heights = lanes_all_less(view->wind * ratio, view->mdot0)
                              ? lanes_all(EARLIEST_IN_HEIGHTS)
                              : lanes_log(over_wind);
    return (view->r + lanes_min(heights * view->scale_height, EARLIEST_IN_RADII * view->r)) /
           e->lobe;
}

/* The separation over that at the pericentre, of a bound pair. Averaging is there already. */
static lanes beyond_pericentre(const encounter *e, const bv_batch *batch)
{
    if (batch->averaged)
        return lanes_all(1);
    const vec3 h = vec3_cross(vec3_between(&e->donor->x, &e->accretor->x),
                              vec3_between(&e->donor->v, &e->accretor->v));
    const lanes latus =
        vec3_square(h) / (batch->G * (e->donor->m + e->accretor->m) * e->separation);
    const lanes eccentricity = lanes_sqrt(lanes_max(1 - latus * e->boundness, lanes_all(0)));
    return (1 + eccentricity) / lanes_max(latus, lanes_all(BV_SLIVER));
}

/* Positive until overflow starts. */
static lanes start_edge(const encounter *e)
{
    return lanes_max(1 - filling(e), -e->boundness);
}

/* 1 for an orbit that is shorter than the star's present stage, falling to 0 at twice that. */
static lanes comes_round(const encounter *e, const bv_batch *batch)
{
    const lanes a = e->separation / lanes_max(e->boundness, lanes_all(BV_SLIVER));
    const lanes period = BV_TAU * a * lanes_sqrt(a / (batch->G * (e->donor->m + e->accretor->m)));
    return lanes_clamp(2 - period * e->view->ageing, 0, 1);
}

/* Positive until it ends. An episode goes on for as long as the star fills its lobe at a pericentre
 * that will come round, and in a hierarchy at the closest pericentre of its cycles. */
static lanes end_edge(const encounter *e, const bv_batch *batch)
{
    const double pumped = batch->sim->bodies[e->star->body].pumped_e;
    lanes beyond = beyond_pericentre(e, batch);
    if (!batch->averaged)
        beyond = 1 + (beyond - 1) * comes_round(e, batch);
    if (pumped > 0)
        beyond = lanes_max(beyond, e->boundness / (1 - pumped));
    return lanes_min(1 - 1 / (DETACHED * filling(e) * beyond), e->boundness + CLEARLY_UNBOUND);
}

/* Positive unless the accretor overflows too, while the donor still does. */
static lanes contact_edge(const encounter *e, const bv_batch *batch)
{
    const ageing_star *taker = star_at(batch->sim, e->star->accretor);
    if (!taker || taker->accretor != e->star->body || e->accretor == &e->centre)
        return lanes_all(1);
    encounter back;
    find_encounter(taker, e->star->body, batch, &back);
    return 1 - lanes_min(filling(e), filling(&back));
}

static bv_star_summary summarise_accretor(const encounter *e, const bv_batch *batch, int lane)
{
    const ageing_star *taker = star_at(batch->sim, e->star->accretor);
    if (taker && e->accretor != &e->centre)
        return bv_summarise(&taker->star, structure_at(&taker->view[batch->part], lane));
    const double mass = e->accretor->m[lane] / star_work_of(batch->sim)->unit.mass;
    return (bv_star_summary){-1, mass, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
}

/* Positive while the mass ratio is below the critical one, or the star within its lobe. */
static lanes mass_ratio_edge(const encounter *e, const bv_batch *batch)
{
    const ageing_star *taker = star_at(batch->sim, e->star->accretor);
    const bool uniform = e->view->uniform && (!taker || taker->view[batch->part].uniform);
    lanes critical = lanes_all(0);
    for (int lane = 0; lane < (uniform ? 1 : WIDTH); lane++) {
        const bv_star_summary accretor = summarise_accretor(e, batch, lane);
        const double ratio =
            bv_critical_mass_ratio(&e->star->star, structure_at(e->view, lane), &accretor);
        critical[lane] = bv_max(bv_or(ratio, INFINITY), BV_SLIVER);
    }
    if (uniform)
        critical = lanes_all(critical[0]);
    return lanes_max(1 - e->donor->m / (critical * e->accretor->m), 1 - filling(e));
}

/* Positive until transfer is faster than the star can adjust to, while its lobe still shrinks
 * faster than the star does. */
static lanes response_edge(const encounter *e, const bv_batch *batch)
{
    const double Myr = star_work_of(batch->sim)->unit.time;
    const donor_orbit orbit =
        orbit_of_donor(batch, e->donor, e->accretor, e->lobe, 1 / e->separation);
    lanes steepness, of_star = lanes_all(0), thermal_time = lanes_all(1);
    const lanes lost = bv_overflow_rate(e->star, e->view, &orbit, &steepness) + TINY;
    for (int lane = 0; lane < WIDTH; lane++) {
        const bool is_same = lane > 0 && e->view->uniform;
        of_star[lane] = is_same ? of_star[0] : bv_adiabatic_exponent(structure_at(e->view, lane));
        thermal_time[lane] =
            is_same ? thermal_time[0] : bv_thermal_time(structure_at(e->view, lane)) * Myr;
    }
    const lanes fast = e->donor->m * lanes_min(FAST_IN_THERMAL_TIME / thermal_time,
                                               FAST_IN_AN_ORBIT * orbit.frequency);
    const lanes q = orbit.q;
    const lanes kept = e->accretor == &e->centre
                           ? lanes_all(kept_by_group(batch->sim, &e->star->partners))
                           : bv_gain_from_overflow(batch, e->star, e->star->accretor, lost) / lost;
    const lanes of_lobe = -2 + 2 * kept * q + (1 - kept) * q * (2 * q + 1) / (1 + q) +
                          (1 + kept * q) * roche_slope(q);
    return lanes_max((fast - lost) / (fast + lost),
                     (of_star - of_lobe) / (1 + lanes_abs(of_star) + lanes_abs(of_lobe)));
}

/* Positive while transfer is stable. */
static lanes stability_edge(const encounter *e, const bv_batch *batch)
{
    const ageing_star *star = e->star;
    if (!bv_has_critical_mass_ratio(&star->star.recipes, star->type))
        return response_edge(e, batch);
    const lanes edge = mass_ratio_edge(e, batch);
    if (star->responds || !bv_responds_dynamically(star->type))
        return edge;
    const lanes runaway = runaway_overflow(batch->G, RUNAWAY_SHARE, e->view->mdot0, e->donor,
                                           e->accretor, e->separation);
    return lanes_min(edge, (e->lobe + runaway * e->view->scale_height) / e->view->r - 1);
}

static bool is_overflowing(const bv_sim *sim, const ageing_star *star)
{
    return star->accretor >= 0 && can_overflow(sim, star, star->accretor);
}

static bv_overflow_edges edges_in_overflow(const ageing_star *star, const bv_batch *batch)
{
    encounter e;
    find_encounter(star, star->accretor, batch, &e);
    return (bv_overflow_edges){end_edge(&e, batch), contact_edge(&e, batch),
                               stability_edge(&e, batch)};
}

void bv_lobe_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    if (has_engulfed(star)) {
        bv_spiral_boundaries(star, batch, found);
    } else if (is_overflowing(batch->sim, star)) {
        const bv_overflow_edges edges = edges_in_overflow(star, batch);
        bv_add_kink(found, edges.lobe);
        bv_add_kink(found, edges.runaway);
        bv_add_kink(found, edges.contact);
    } else {
        for (int j = 0; j < batch->n; j++) {
            encounter e;
            if (!can_overflow(batch->sim, star, j))
                continue;
            find_encounter(star, j, batch, &e);
            bv_add_kink(found, start_edge(&e));
        }
    }
}

/* ---- Touches ---- */

/* A donor in equilibrium reaches no farther than its lobe would on a circle of its orbit's size: a
 * giant's envelope is peeled faster than it can swell. A dwarf cannot be held so far within its
 * radius, and meets a companion whose centre has come inside that. */
static lanes extent(const bv_batch *batch, int body, int other)
{
    const ageing_star *star = star_at(batch->sim, body);
    const lanes radius = batch->body[body].r;
    if (!star || star->responds || star->accretor != companion_with(star, other))
        return radius;
    encounter e;
    find_encounter(star, star->accretor, batch, &e);
    const lanes confined = lanes_min(radius, e.lobe / lanes_max(e.boundness, lanes_all(BV_SLIVER)));
    return bv_has_core_and_envelope(star->type)
               ? confined
               : lanes_max(confined, radius - batch->body[other].r);
}

/* Each pair is looked at once, and none that an operator of the user's has. */
static bool can_touch(const bv_sim *sim, int body, int other)
{
    return other != body && (other > body || !star_at(sim, other)) &&
           !share_an_envelope(sim, body, other) && bv_shared_of(sim, body)->gives_to != other &&
           bv_shared_of(sim, other)->gives_to != body;
}

static lanes touching_edge(const bv_batch *batch, int body, int other)
{
    const bv_batch_body *one = &batch->body[body], *two = &batch->body[other];
    const double c = BV_SI_C * batch->sim->seconds / batch->sim->metres;
    const lanes last_orbit = LAST_STABLE_ORBIT * batch->G / (c * c) * (one->m + two->m);
    return bv_separation_boundary(
        vec3_square(vec3_between(&one->x, &two->x)),
        lanes_max(extent(batch, body, other) + extent(batch, other, body), last_orbit), false);
}

void bv_touch_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    for (int j = 0; j < batch->n; j++)
        if (can_touch(batch->sim, star->body, j))
            bv_add_kink(found, touching_edge(batch, star->body, j));
}

/* ---- Jumps ---- */

/* A giant that touches a member of the closer group beside it engulfs them all. */
static bv_status touch(bv_sim *sim, const ageing_star *star, int other)
{
    if (is_planet(sim, other))
        return bv_merge(sim, star->body, other);
    const ageing_star *back = star_at(sim, other);
    if (back && bv_has_core_and_envelope(back->type) && is_in_closer_group(back, star->body)) {
        other = star->body;
        star = back;
    }
    const bv_group touched =
        bv_has_core_and_envelope(star->type) ? members_of(star, other) : bv_alone(other);
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_CONTACT, star->body, other);
    return bv_engulf(sim, star->body, &touched);
}

bv_status bv_resolve_touches(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    for (int j = 0; j < sim->n; j++)
        if (can_touch(sim, star->body, j) && touching_edge(batch, star->body, j)[0] < 0)
            return touch(sim, star, j);
    return BV_OK;
}

/* Whether the two will touch at pericentre, which no circularising could forestall. */
static bool will_touch(const bv_sim *sim, int body, const bv_group *companion)
{
    const bv_group own = bv_alone(body);
    const bv_pair pair = bv_pair_of(sim, &own, companion);
    const double radius = companion->count == 1 ? sim->bodies[companion->body[0]].r : 0;
    bv_orbit orbit;
    bv_orbit_shape(pair.mu, pair.x, pair.v, &orbit);
    return orbit.a * (1 - orbit.e) < sim->bodies[body].r + radius;
}

/* The companion onto which the star starts to overflow, or -1. */
static int find_new_accretor(const ageing_star *star, const bv_batch *batch)
{
    for (int j = 0; j < batch->n; j++) {
        encounter e;
        if (!can_overflow(batch->sim, star, j))
            continue;
        find_encounter(star, j, batch, &e);
        if (start_edge(&e)[0] < 0)
            return j;
    }
    return -1;
}

bv_status bv_update_overflow(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    if (has_engulfed(star))
        return bv_update_spiral(sim, star, batch);
    const int other = star->accretor >= 0 ? star->accretor : find_new_accretor(star, batch);
    if (other < 0)
        return BV_OK;
    if (star->accretor < 0 && !bv_can_exchange_mass(&star->star))
        return bv_cannot_exchange(sim, &star->star, star->body, "starts to overflow onto", other);
    const bv_overflowing_pair pair = {star->body, members_of(star, other), &star->record->accretor,
                                      label_of(sim, other), physics_of(sim)->circularise != 0};
    bv_overflow_edges edges = {lanes_all(-1), lanes_all(1), lanes_all(1)};
    if (star->accretor < 0 && will_touch(sim, star->body, &pair.accretor))
        edges.contact = lanes_all(-1);
    const bool has_entered = pair.accretor.count > 1 && bv_has_entered_group(star, batch);
    if (is_overflowing(sim, star) && !has_entered)
        edges = edges_in_overflow(star, batch);
    BV_TRY(bv_check_recipes(sim));
    bv_overflow_change change;
    BV_TRY(bv_update_overflow_state(sim, batch, &pair, &edges, &change));
    if (change == BV_INTO_CONTACT)
        return touch(sim, star, other);
    if (change == BV_RUNS_AWAY)
        return bv_engulf(sim, star->body, &pair.accretor);
    if (change != BV_OVERFLOW_UNCHANGED)
        bv_mark_changed(sim);
    return BV_OK;
}
