/* What acts on ageing stars whether or not they overflow: winds and their accretion, magnetic
 * braking, tides and gravitational waves (Hurley, Tout & Pols 2002, sections 2.1 to 2.4). */
#include "effects/laws/post_newtonian.h"
#include "effects/stellar/stars.h"

#define MOST_CAPTURED 0.8       /* of a wind */
#define WIND_SPEED2 0.25        /* over G M / R */
#define BONDI_HOYLE_FACTOR 0.75 /* half of HTP's alpha_W */
#define MOST_BLOWN 0.1          /* of a star's mass, in a step */

/* At break-up, a star sheds its spin this many times over in its stage. */
#define SHEDDING 300.0
#define SHEDDING_ONSET 0.7 /* of the break-up speed */

typedef struct {
    double inverse_c; /* 0 for no waves */
} work;

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    if (!bv_stars_of(sim)->members)
        return BV_OK;
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(work)));
    const bool radiates = physics_of(sim)->gravitational_waves != 0 && !bv_has_radiation(sim);
    ((work *)effect->work.data)->inverse_c = radiates ? sim->metres / (BV_SI_C * sim->seconds) : 0;
    effect->traits = BV_CHANGES_MASS | BV_CHANGES_SPIN | BV_DISSIPATES;
    effect->traits |= sim->n > 1 ? BV_ACCELERATES : 0;
    effect->boundary_groups =
        sim->n > 1 && physics_of(sim)->tides != 0 ? bv_stars_of(sim)->members : 0;
    return BV_OK;
}

/* Bondi & Hoyle (1944). What is captured brings the velocity of the star that blew it. */
static void capture_wind(const ageing_star *star, lanes wind, bv_batch *batch)
{
    const bv_sim *sim = batch->sim;
    bv_batch_body *source = &batch->body[star->body];
    const lanes per_w2 = star->view[batch->part].surface / (WIND_SPEED2 * batch->G * source->m);
    for (int k = 0; k < batch->massive; k++) {
        const int j = batch->order[k];
        ageing_star *taker = star_at(sim, j);
        if (j == star->body || is_planet(sim, j) || (taker && taker->track.rows) ||
            share_an_envelope(sim, star->body, j))
            continue;
        bv_batch_body *other = &batch->body[j];
        const vec3 v = vec3_between(&other->v, &source->v);
        const lanes reach = batch->G * other->m * per_w2;
        const lanes share = BONDI_HOYLE_FACTOR * reach * reach /
                            vec3_square(vec3_between(&other->x, &source->x)) *
                            lanes_rsqrt_cubed(1 + vec3_square(v) * per_w2);
        const lanes taken = taker ? taker->view[batch->part].accreted : lanes_all(0);
        const lanes gained =
            lanes_min(lanes_min(share, lanes_all(MOST_CAPTURED)) * wind,
                      lanes_max(eddington_rate(batch, star, j) - taken, lanes_all(0)));
        wind -= gained;
        other->m_rate += gained;
        vec3_push(&other->a, gained / other->m, v);
        tally_mass(batch, -gained, other, source);
        if (taker)
            taker->view[batch->part].accreted += gained;
    }
}

/* The wind, braking, and the equatorial outflow of a star that has shrunk to break-up. */
static void lose_spin(const ageing_star *star, lanes wind, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    bv_batch_body *own = &batch->body[star->body];
    const vec3 spin = vec3_scale(view->spin_factor, vec3_get(&own->spin));
    const lanes spin2 = vec3_square(spin), R = view->surface;
    lanes rate = (2. / 3) * wind * R * R;
    if (bv_shared_of(batch->sim, star->body)->has_braking == 0) {
        const lanes shrunk = R / view->r;
        const lanes size = physics_of(batch->sim)->braking == BV_BRAKING_HURLEY
                               ? shrunk * shrunk * shrunk
                               : lanes_sqrt(shrunk);
        rate += view->braking * size * lanes_min(spin2, view->saturation);
    }
    const double onset = SHEDDING_ONSET * SHEDDING_ONSET;
    const lanes excess = lanes_max(spin2 * R * R * R / (batch->G * own->m) - onset, lanes_all(0)) *
                         (1 / (1 - onset));
    if (star->type < BV_HELIUM_WHITE_DWARF)
        rate += SHEDDING * excess * excess * excess * view->ageing * own->inertia;
    vec3_push(&own->torque, -rate, spin);
    tally_torque(batch, rate, spin);
}

static void blow(const ageing_star *star, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    bv_batch_body *own = &batch->body[star->body];
    const lanes wind = view->wind * view->surface / view->r, blown = lanes_max(wind, lanes_all(0));
    own->m_rate -= wind;
    tally_mass(batch, wind, own, own);
    bv_limit_step(batch, blown / (MOST_BLOWN * own->m));
    if (star->spins)
        lose_spin(star, blown, batch);
    if (physics_of(batch->sim)->wind_accretion != 0 && !lanes_all_less(blown, lanes_all(TINY)))
        capture_wind(star, blown, batch);
}

static void radiate(double inverse_c, bv_batch *batch)
{
    const bv_sim *sim = batch->sim;
    EACH_PAIR (batch, i, j) {
        if (!(star_at(sim, i) || star_at(sim, j)) || is_planet(sim, i) || is_planet(sim, j))
            continue;
        bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
        const vec3 pull = point_mass_pull((pn_orders){0, 0, 1}, batch->G, inverse_c, one, other);
        vec3_push(&one->a, other->m, pull);
        vec3_push(&other->a, -one->m, pull);
        tally_torque(batch, one->m * other->m, vec3_cross(vec3_between(&one->x, &other->x), pull));
    }
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const double inverse_c = ((const work *)effect->work.data)->inverse_c;
    EACH_STAR(batch->sim, star)
    {
        blow(star, batch);
        if (physics_of(batch->sim)->tides != 0 && star->view[batch->part].love[0] > 0)
            bv_raise_tides(star, batch);
    }
    if (inverse_c > 0)
        radiate(inverse_c, batch);
}

BV_KIND(stellar_forces) = {.info = {.name = "stellar_forces", .params = no_params},
                           .prepare = prepare,
                           .rates = rates,
                           .boundaries = bv_synchronism_boundary,
                           .jump = bv_cross_synchronism};
