/* The rates of overflow from ageing stars. What the accretor does not keep leaves from it. */
#include "effects/stellar/overflow.h"
#include "effects/stellar/bulges.h"
#include "stars/donor.h"

/* A star this many scale heights inside its lobe gives nothing to speak of. */
#define NEGLIGIBLE_DEPTH 40.0

/* No lobe is smaller than this times the separation and the cube root of the star's share of mass.
 */
#define LEAST_LOBE 0.45

/* The thermal time of a supergiant, or of a thin envelope, can be shorter than an orbit. No stable
 * flow through the inner Lagrange point takes more than this share of the donor in one. */
#define MOST_IN_AN_ORBIT 3e-3

/* Where gravitational waves shrink the orbit faster than a star can relax, they set the rate: it is
 * 2 M (-d ln J / dt) / (zeta_star - zeta_lobe). The thermal limit gives way to this many times
 * M (-d ln J / dt), which is enough for any pair that is not on the edge of running away. */
#define FORCED_BY_INSPIRAL 10.0

/* Beyond its lobe, a star that responds loses this many times its envelope in an orbit, times the
 * cube of the share of its radius that is outside. */
#define THICK_FLOW 10.0

/* The stream's angular momentum is that of an orbit of about this share of the separation. */
#define CIRCULARISATION_RADIUS 0.1

/* In a step: the share of the donor, as for the paper's operator; and the e-folds of its spin. */
#define MOST_MOVED 1e-2
#define MOST_SPIN_DECAY 2.0

/* What is gained brings the angular momentum of the inner edge of its disc, until the star nears
 * break-up and the disc gives it back. */
static vec3 spin_up(const bv_batch *batch, const bv_batch_body *accretor, lanes gained, lanes r,
                    vec3 pole)
{
    const lanes Gm = batch->G * accretor->m, R = accretor->r;
    const lanes disc = lanes_sqrt(Gm * lanes_min(R, CIRCULARISATION_RADIUS * r));
    const lanes per_fastest = lanes_sqrt(R / Gm) * R * (1 / BV_MOST_SPIN);
    const vec3 spin = vec3_scale(per_fastest, vec3_get(&accretor->spin));
    return vec3_scale(gained * disc, vec3_step(pole, -vec3_square(spin), spin));
}

/* The spin angular momentum that a unit of the stream takes from its donor, over the donor's spin.
 * In equilibrium that is the equator's. Transfer that takes a star out of equilibrium lifts layers
 * from deep within, which bring the envelope's mean. With the equator's, rigid rotation would hand
 * a star's whole spin to the orbit in the first few percent of its loss, and feign stability. */
static lanes arm_of_stream(const ageing_star *star, const bv_batch *batch)
{
    const star_exchange *exchange = &star->exchange[batch->part];
    if (!star->responds)
        return exchange->surface * exchange->surface * exchange->spin_factor;
    const star_view *view = &star->view[batch->part];
    lanes gyration = lanes_all(0);
    for (int lane = 0; lane < WIDTH; lane++)
        gyration[lane] = structure_at(view, lane)->gyration;
    return gyration * view->r * view->r;
}

/* The spins trade with the orbit. A force between the stars has no torque along their line `x`. */
static void exchange_spin(const ageing_star *star, bv_batch_body *accretor,
                          const ageing_star *taker, bv_batch *batch, lanes lost, lanes gained,
                          vec3 x, vec3 v)
{
    bv_batch_body *donor = &batch->body[star->body];
    const lanes r2 = vec3_square(x), u2 = 1 / r2;
    vec3 torques[2] = {vec3_zero(), vec3_zero()};
    if (star->spins) {
        /* A condensed donor can lose its spin many times over in an orbit, and a step must follow.
         */
        const lanes drain = lost * arm_of_stream(star, batch);
        torques[0] = vec3_scale(-drain, vec3_get(&donor->spin));
        bv_limit_step(batch, drain / (MOST_SPIN_DECAY * donor->inertia));
    }
    if (taker && taker->spins) {
        const vec3 h = vec3_cross(x, v);
        torques[1] = spin_up(batch, accretor, gained, lanes_sqrt(r2),
                             vec3_scale(lanes_rsqrt(vec3_square(h) + TINY), h));
    }
    for (int k = 0; k < 2; k++)
        vec3_push(k ? &accretor->torque : &donor->torque, lanes_all(1),
                  vec3_step(torques[k], -vec3_dot(torques[k], x) * u2, x));
    const vec3 force =
        vec3_scale(u2, vec3_cross(x, vec3_step(torques[0], lanes_all(1), torques[1])));
    vec3_push(&accretor->a, 1 / accretor->m, force);
    vec3_push(&donor->a, -1 / donor->m, force);
}

/* Ritter's law within the lobe, and an optically thick flow beyond it. */
static lanes responding_rate(const star_view *view, const donor_orbit *orbit, lanes mdot0,
                             lanes *steepness)
{
    const lanes excess = view->r - orbit->lobe, heights = excess / view->scale_height;
    const lanes thin = ritter_rate(mdot0, lanes_min(heights, lanes_all(0)));
    const lanes share = lanes_max(excess, lanes_all(0)) / view->r;
    const lanes thick = THICK_FLOW * lanes_max(orbit->mass - view->core_mass, lanes_all(0)) *
                        orbit->frequency * share * share;
    const lanes lost = thin * (1 + lanes_max(heights, lanes_all(0))) + thick * share;
    *steepness = (thin * view->r / view->scale_height + 3 * thick) / (lost + TINY);
    return lost;
}

/* The fits give the radius of equilibrium, so Ritter's law alone would run away where a real star
 * shrinks back. Limits stand in for that (Hurley, Tout & Pols 2002, section 2.6). They join the law
 * smoothly, as the -1/4 power of the sum of their -4th powers. */
static lanes limited_rate(const ageing_star *star, const star_view *view, const donor_orbit *orbit,
                          lanes mdot0, lanes *steepness)
{
    const lanes ritter = ritter_rate(mdot0, (view->r - orbit->lobe) / view->scale_height);
    lanes limit =
        view->fastest *
        lanes_clamp(view->share_at_lobe + lanes_max(1 - orbit->lobe / view->r, lanes_all(0)), 0, 1);
    const lanes forced = FORCED_BY_INSPIRAL * orbit->mass * orbit->inspiral;
    limit = lanes_sqrt(limit * limit + forced * forced);
    if (!bv_responds_dynamically(star->type))
        limit /= 1 + limit / (MOST_IN_AN_ORBIT * (orbit->mass * orbit->frequency));
    const lanes ratio2 = ritter * ritter / (limit * limit), unlimited = 1 / (1 + ratio2 * ratio2);
    *steepness = unlimited * view->r / view->scale_height + 1 / view->share_at_lobe;
    return ritter * lanes_sqrt(lanes_sqrt(unlimited));
}

lanes bv_overflow_rate(const ageing_star *star, const star_view *view, const donor_orbit *orbit,
                       lanes *steepness)
{
    const double per_decade = 0.5 / LN_10; /* of Ritter's F(q), from 0.5 to 10 */
    const lanes factor = isnan(star->given.rlmt_mdot0)
                             ? 1.23 + per_decade * lanes_log(lanes_clamp(1 / orbit->q, 0.5, 10))
                             : lanes_all(1);
    return star->responds ? responding_rate(view, orbit, factor * view->mdot0, steepness)
                          : limited_rate(star, view, orbit, factor * view->mdot0, steepness);
}

/* Within a step of its recipe, what a white dwarf keeps swings many times more around the orbit
 * than what it is given. That raises e too, so the damping must grow with it. */
static lanes dwarf_steepness(const bv_batch *batch, const ageing_star *star, int other, lanes lost,
                             lanes gained)
{
    const double nudge = 1e-3;
    const ageing_star *taker = star_at(batch->sim, other);
    if (!taker || !bv_is_white_dwarf(taker->type) || is_in_closer_group(star, other))
        return lanes_all(1);
    const lanes change = bv_gain_from_overflow(batch, star, other, (1 + nudge) * lost) - gained;
    return lanes_max(lanes_abs(change) / (nudge * lost + TINY), lanes_all(1));
}

/* Most stars are, for most of their lives, so this needs no root. */
INLINE bool is_far_within_lobe(const star_view *view, const bv_batch_body *donor,
                               const bv_batch_body *accretor)
{
    const lanes r2 = vec3_square(vec3_between(&donor->x, &accretor->x));
    const lanes reach = (view->r + NEGLIGIBLE_DEPTH * view->scale_height) * (1 / LEAST_LOBE);
    const lanes share2 = reach * reach / r2, total = donor->m + accretor->m;
    return lanes_all_less(share2 * share2 * share2 * total * total, donor->m * donor->m);
}

static __attribute__((noinline)) void overflow_onto(ageing_star *star, int other,
                                                    bv_batch_body *accretor, bv_batch *batch)
{
    bv_batch_body *donor = &batch->body[star->body];
    const bool is_group = is_in_closer_group(star, other);
    const star_view *view = &star->view[batch->part];
    star_exchange *exchange = &star->exchange[batch->part];
    const vec3 x = vec3_between(&donor->x, &accretor->x);
    const lanes r2 = vec3_square(x), u = lanes_rsqrt(r2);
    const vec3 v = vec3_between(&donor->v, &accretor->v);
    const lanes lobe = roche_fraction(donor->m / accretor->m) * (r2 * u);
    const lanes opening = vec3_dot(x, v) * u * u, per_height = 1 / view->scale_height;
    limit_step_by_exponent(batch, (view->r - lobe) * per_height, opening * lobe * per_height);
    if (lanes_all_less(view->r + NEGLIGIBLE_DEPTH * view->scale_height, lobe))
        return;
    if (!star->responds && !lanes_all_less(view->r, lobe)) {
        exchange->surface = lanes_min(exchange->surface, confined_surface(view->r, lobe));
        exchange->spin_factor =
            confined_spin_factor(view->inertia, view->core_inertia, exchange->surface / view->r);
    }
    const donor_orbit orbit = orbit_of_donor(batch, donor, accretor, lobe, u);
    lanes steepness;
    const lanes lost = bv_overflow_rate(star, view, &orbit, &steepness);
    const lanes gained = is_group ? kept_by_group(batch->sim, &star->partners) * lost
                                  : bv_accrete_overflow(batch, star, other, lost);
    donor->m_rate -= lost;
    accretor->m_rate += gained;
    exchange->flow[BV_GIVEN] += lost;
    exchange->flow[BV_NET_OVERFLOW] -= lost;
    add_stream(donor, accretor, lost, x, v, vec3_step(v, -opening, x));
    exchange_spin(star, accretor, is_group ? NULL : star_at(batch->sim, other), batch, lost, gained,
                  x, v);
    if (physics_of(batch->sim)->circularise != 0 && star->accretor == other)
        bv_pull_apart(
            accretor, donor,
            vec3_scale(-opening * radial_damping(
                                      steepness * dwarf_steepness(batch, star, other, lost, gained),
                                      donor, accretor, lost),
                       x));
    bv_limit_step(batch, lost / (MOST_MOVED * donor->m));
    if (is_group) {
        tally_mass_of_group(batch, lost - gained, &star->partners, accretor->m);
        bv_share_among_group(batch, &star->partners, accretor, bv_is_hydrogen_rich(star->type));
    } else {
        tally_mass(batch, lost - gained, accretor, accretor);
    }
}

void bv_add_overflow(ageing_star *star, bv_batch *batch)
{
    if (star->type >= BV_NEUTRON_STAR || !bv_can_exchange_mass(&star->star))
        return;
    for (int k = 0; k < batch->massive; k++) {
        const int other = batch->order[k];
        if (other == star->body || bv_are_isolated(batch, star->body, other) ||
            companion_with(star, other) != other)
            continue;
        bv_batch_body centre, *accretor = companion_in(batch, star, other, &centre);
        if (!is_far_within_lobe(&star->view[batch->part], &batch->body[star->body], accretor) &&
            can_overflow(batch->sim, star, other))
            overflow_onto(star, other, accretor, batch);
    }
}
