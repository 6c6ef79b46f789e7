/* The winds of ageing stars, what companions capture of them, and the spin that they and magnetic
 * braking take (Hurley, Tout & Pols 2002, sections 2.1 and 2.4). */
#include "effects/stellar/phases.h"

#define MOST_CAPTURED 0.8       /* of a wind */
#define WIND_SPEED2 0.25        /* over G M / R */
#define BONDI_HOYLE_FACTOR 0.75 /* half of HTP's alpha_W */
#define MOST_BLOWN 0.1          /* of a star's mass, in a step */

/* At break-up, a star sheds its spin this many times over in its stage. */
#define SHEDDING 300.0
#define SHEDDING_ONSET 0.7 /* of the break-up speed */

/* Dust forms, and starts to drive the wind of an AGB star, at this temperature. */
#define DUST_TEMPERATURE 1500.0
#define MOST_FOCUSED 0.5 /* of a wind that overflows the lobe */

/* The share of such a wind that a companion captures (Abate et al. 2013). */
static lanes focused_share(const ageing_star *star, const bv_batch *batch,
                           const bv_batch_body *other, lanes separation)
{
    const star_view *view = &star->view[batch->part];
    const lanes ratio = other->m / batch->body[star->body].m;
    lanes warmth = lanes_all(0);
    for (int lane = 0; lane < WIDTH; lane++)
        warmth[lane] = structure_at(view, lane)->temperature / DUST_TEMPERATURE;
    const lanes dust_radius = 0.5 * view->r * warmth * warmth * lanes_sqrt(warmth);
    const lanes x = dust_radius / (roche_fraction(1 / ratio) * separation);
    return lanes_min((25. / 9) * ratio * ratio * ((0.918 - 0.284 * x) * x - 0.234),
                     lanes_all(MOST_FOCUSED));
}

/* Bondi & Hoyle (1944). What is captured brings the velocity of the star that blew it. What the
 * companion does not keep of that stays in the wind. */
static void capture_wind(const ageing_star *star, lanes wind, bv_batch *batch)
{
    const bv_sim *sim = batch->sim;
    bv_batch_body *source = &batch->body[star->body];
    const lanes per_w2 = star->exchange[batch->part].surface / (WIND_SPEED2 * batch->G * source->m);
    const bool overflows = physics_of(sim)->wind_overflow != 0 && bv_is_on_agb(star->type);
    for (int k = 0; k < batch->massive; k++) {
        const int j = batch->order[k];
        const ageing_star *taker = star_at(sim, j);
        if (j == star->body || bv_are_isolated(batch, star->body, j) || is_planet(sim, j) ||
            (taker && !bv_can_exchange_mass(&taker->star)) || share_an_envelope(sim, star->body, j))
            continue;
        bv_batch_body *other = &batch->body[j];
        const vec3 v = vec3_between(&other->v, &source->v);
        const lanes reach = batch->G * other->m * per_w2;
        const lanes r2 = vec3_square(vec3_between(&other->x, &source->x));
        lanes share = lanes_min(BONDI_HOYLE_FACTOR * reach * reach / r2 *
                                    lanes_rsqrt_cubed(1 + vec3_square(v) * per_w2),
                                lanes_all(MOST_CAPTURED));
        if (overflows)
            share = lanes_max(share, focused_share(star, batch, other, lanes_sqrt(r2)));
        const lanes gained = bv_accrete_wind(batch, star, j, share * wind);
        wind -= gained;
        other->m_rate += gained;
        vec3_push(&other->a, gained / other->m, v);
        tally_mass(batch, -gained, other, source);
    }
}

/* The wind, braking, and the equatorial outflow of a star that has shrunk to break-up. */
static void lose_spin(const ageing_star *star, lanes wind, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    bv_batch_body *own = &batch->body[star->body];
    const star_exchange *exchange = &star->exchange[batch->part];
    const vec3 spin = vec3_scale(exchange->spin_factor, vec3_get(&own->spin));
    const lanes spin2 = vec3_square(spin), R = exchange->surface;
    lanes rate = (2. / 3) * wind * R * R;
    if (bv_shared_of(batch->sim, star->body)->has_braking == 0) {
        const bool is_confined = !lanes_all_less(view->r - R, lanes_all(TINY));
        const lanes size = is_confined && view->braking[0] > 0
                               ? lanes_exp(star->braking_exponent * lanes_log(R / view->r))
                               : lanes_all(1);
        rate +=
            view->braking * size * spin2 / lanes_max(spin2 * view->per_saturation, lanes_all(1));
    }
    const double onset = SHEDDING_ONSET * SHEDDING_ONSET;
    const lanes excess = lanes_max(spin2 * R * R * R / (batch->G * own->m) - onset, lanes_all(0)) *
                         (1 / (1 - onset));
    if (star->type < BV_HELIUM_WHITE_DWARF)
        rate += SHEDDING * excess * excess * excess * view->ageing * own->inertia;
    vec3_push(&own->torque, -rate, spin);
    tally_torque(batch, rate, spin);
}

void bv_blow_wind(ageing_star *star, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    star_exchange *exchange = &star->exchange[batch->part];
    bv_batch_body *own = &batch->body[star->body];
    const lanes wind = view->wind * exchange->surface / view->r;
    const lanes blown = exchange->wind = lanes_max(wind, lanes_all(0));
    own->m_rate -= wind;
    tally_mass(batch, wind, own, own);
    bv_limit_step(batch, blown / (MOST_BLOWN * own->m));
    if (star->spins)
        lose_spin(star, blown, batch);
    if (physics_of(batch->sim)->wind_accretion != 0 && !lanes_all_less(blown, lanes_all(TINY)))
        capture_wind(star, blown, batch);
}
