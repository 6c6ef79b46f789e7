/* When overflow from an ageing star starts and ends, and when it, or a touch, ends the pair. */
#include "effects/laws/merger.h"
#include "effects/laws/pairs.h"
#include "effects/laws/post_newtonian.h"
#include "effects/stellar/stellar_overflow.h"
#include "numerics/elements.h"

/* Ritter's rate is never zero, so overflow is said to start when it passes the star's wind. That is
 * at the lobe at the latest, and at the earliest this many scale heights, or this share of the
 * radius, before it. It ends when the lobe is a few percent wider again: the radius of a thin
 * envelope is too sensitive to its mass for any less to be resolved. */
#define EARLIEST_IN_HEIGHTS 9.0
#define EARLIEST_IN_RADII 0.02
#define DETACHED 1.04

/* Transfer with no thermal limit that would take this share of it in one orbit has run away. */
#define RUNAWAY_SHARE 0.01

static lanes separation2(const bv_batch *batch, int i, int j)
{
    return vec3_square(vec3_between(&batch->body[i].x, &batch->body[j].x));
}

/* r / a, which is positive if they are bound. */
static lanes boundness(const bv_batch *batch, int i, int j)
{
    const bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
    return 2 - vec3_square(vec3_between(&one->v, &other->v)) *
                   lanes_sqrt(separation2(batch, i, j)) / (batch->G * (one->m + other->m));
}

static lanes lobe_of(const bv_batch *batch, int i, int j)
{
    return roche_fraction(batch->body[i].m / batch->body[j].m) *
           lanes_sqrt(separation2(batch, i, j));
}

/* The radius at which overflow starts, over the lobe's. */
static lanes filling(const ageing_star *star, int other, const bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    const double ratio = exp(EARLIEST_IN_HEIGHTS);
    const lanes over_wind = lanes_clamp(view->mdot0 / (lanes_abs(view->wind) + TINY), 1, ratio);
    const lanes heights = lanes_all_less(view->wind * ratio, view->mdot0)
                              ? lanes_all(EARLIEST_IN_HEIGHTS)
                              : lanes_log(over_wind);
    return (view->r + lanes_min(heights * view->scale_height, EARLIEST_IN_RADII * view->r)) /
           lobe_of(batch, star->body, other);
}

/* Positive until overflow onto `other` starts, or until it ends. */
static lanes lobe_edge(const ageing_star *star, int other, const bv_batch *batch)
{
    const lanes filled = filling(star, other, batch), bound = boundness(batch, star->body, other);
    if (star->accretor == other)
        return lanes_min(1 - 1 / (DETACHED * filled), bound + BV_SLIVER);
    return lanes_max(1 - filled, -bound);
}

/* Positive unless the accretor overflows too, while the donor still does. */
static lanes contact_edge(const ageing_star *star, const bv_batch *batch)
{
    const ageing_star *taker = star_at(batch->sim, star->accretor);
    if (!taker || taker->accretor != star->body)
        return lanes_all(1);
    return 1 - lanes_min(filling(star, taker->body, batch), filling(taker, star->body, batch));
}

/* Positive while transfer is stable. */
static lanes stability_edge(const ageing_star *star, const bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    const bv_batch_body *donor = &batch->body[star->body], *accretor = &batch->body[star->accretor];
    lanes critical = lanes_all(0);
    for (int lane = 0; lane < WIDTH; lane++)
        critical[lane] = bv_critical_mass_ratio(&star->z, structure_at(view, lane));
    const lanes edge = lanes_max(1 - donor->m / (critical * accretor->m),
                                 1 - filling(star, star->accretor, batch));
    if (!bv_responds_dynamically(star->type))
        return edge;
    const lanes r = lanes_sqrt(separation2(batch, star->body, star->accretor));
    const lanes runaway =
        runaway_overflow(batch->G, RUNAWAY_SHARE, view->mdot0, donor, accretor, r);
    return lanes_min(
        edge,
        (lobe_of(batch, star->body, star->accretor) + runaway * view->scale_height) / view->r - 1);
}

/* A donor reaches no farther than its lobe would on a circle of its orbit's size. */
static lanes extent(const bv_batch *batch, int body, int other)
{
    const ageing_star *star = star_at(batch->sim, body);
    const lanes radius = batch->body[body].r;
    if (!star || star->accretor != other)
        return radius;
    return lanes_min(radius, lobe_of(batch, body, other) /
                                 lanes_max(boundness(batch, body, other), lanes_all(BV_SLIVER)));
}

/* Each pair is judged once, and none that an operator of the user's has. */
static bool can_touch(const bv_sim *sim, int body, int other)
{
    return other != body && (other > body || !star_at(sim, other)) &&
           !share_an_envelope(sim, body, other) && bv_shared_of(sim, body)->gives_to != other &&
           bv_shared_of(sim, other)->gives_to != body;
}

static lanes touching_edge(const bv_batch *batch, int body, int other)
{
    const double c = BV_SI_C * batch->sim->seconds / batch->sim->metres;
    const lanes last_orbit =
        LAST_STABLE_ORBIT * batch->G / (c * c) * (batch->body[body].m + batch->body[other].m);
    return bv_separation_boundary(
        separation2(batch, body, other),
        lanes_max(extent(batch, body, other) + extent(batch, other, body), last_orbit), false);
}

/* A star has two groups: its touches, and its lobes. */
void bv_overflow_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                            bv_boundaries *found)
{
    (void)effect;
    const bv_sim *sim = batch->sim;
    const ageing_star *star = &star_work_of(sim)->stars[group / 2];
    if (group % 2 == 0) {
        for (int j = 0; j < batch->n; j++)
            if (can_touch(sim, star->body, j))
                bv_add_kink(found, touching_edge(batch, star->body, j));
    } else if (has_engulfed(star)) {
        bv_spiral_boundaries(star, batch, found);
    } else if (star->accretor >= 0 && can_overflow(sim, star, star->accretor)) {
        bv_add_kink(found, lobe_edge(star, star->accretor, batch));
        bv_add_kink(found, stability_edge(star, batch));
        bv_add_kink(found, contact_edge(star, batch));
    } else {
        for (int j = 0; j < batch->n; j++)
            if (can_overflow(sim, star, j))
                bv_add_kink(found, lobe_edge(star, j, batch));
    }
}

static bv_status touch(bv_sim *sim, int body, int other)
{
    if (is_planet(sim, other))
        return bv_merge(sim, body, other);
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_CONTACT, body, other);
    return bv_engulf(sim, body, other);
}

/* Whether the two will touch at pericentre, which no circularising could forestall. */
static bool will_touch(const bv_sim *sim, int i, int j)
{
    const bv_body *one = &sim->bodies[i], *other = &sim->bodies[j];
    bv_orbit orbit;
    bv_orbit_shape(sim->set.G * (one->m + other->m), tri_between(one->x, other->x),
                   tri_between(one->v, other->v), &orbit);
    return orbit.a * (1 - orbit.e) < one->r + other->r;
}

static bv_status start_overflow(bv_sim *sim, const ageing_star *star, int other, bv_batch *batch)
{
    if (star->track.rows)
        return BV_FAIL(
            sim, BV_FAILED, star->body, other,
            "At t = %.10g particle %d starts to overflow onto particle %d, but it follows "
            "a track, which cannot say how it responds to the loss. Give it no track, to "
            "use the fits.",
            sim->set.t, star->body, other);
    if (will_touch(sim, star->body, other))
        return touch(sim, star->body, other);
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_RLOF_START, star->body, other);
    star->record->accretor = label_of(sim, other);
    if (physics_of(sim)->circularise != 0)
        bv_circularise(sim, batch, star->body, other);
    bv_mark_changed(sim);
    return BV_OK;
}

static bv_status judge_overflow(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    const int other = star->accretor;
    if (!can_overflow(sim, star, other) || lobe_edge(star, other, batch)[0] < 0) {
        BV_TRY(bv_reserve_events(sim, 1));
        bv_log(sim, BV_RLOF_END, star->body, other);
        star->record->accretor = 0;
        bv_mark_changed(sim);
        return BV_OK;
    }
    if (contact_edge(star, batch)[0] < 0)
        return touch(sim, star->body, other);
    return stability_edge(star, batch)[0] < 0 ? bv_engulf(sim, star->body, other) : BV_OK;
}

static bv_status judge(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    if (has_engulfed(star))
        return bv_end_spiral(sim, star, batch);
    if (star->accretor >= 0)
        return judge_overflow(sim, star, batch);
    for (int j = 0; j < sim->n; j++)
        if (can_overflow(sim, star, j) && lobe_edge(star, j, batch)[0] < 0)
            return start_overflow(sim, star, j, batch);
    return BV_OK;
}

bv_status bv_overflow_jump(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    if (!effect->boundary_groups)
        return BV_OK;
    EACH_STAR(sim, star)
    {
        BV_TRY(judge(sim, star, batch));
        if (!sim->planned)
            return BV_OK;
    }
    EACH_STAR(sim, star)
    for (int j = 0; j < sim->n; j++)
        if (can_touch(sim, star->body, j) && touching_edge(batch, star->body, j)[0] < 0)
            return touch(sim, star->body, j);
    return BV_OK;
}
