/* Tides on ageing stars (Hurley, Tout & Pols 2002, section 2.3).
 *
 * Convection damps a tide fully only while the forcing is slower than pi / the turnover time. In a
 * close binary that leaves a window around synchronism which may be 1e-4 of the spin wide, outside
 * which the torque falls again. An implicit step cannot find so narrow a peak. So under averaging
 * being `synchronised` is a regime: the full damping is held, and the edge of the window is a kink.
 */
#include "effects/laws/tides.h"
#include "effects/stellar/bulges.h"
#include "effects/stellar/phases.h"

/* From farther than this many radii, a companion's tide is below 1e-13 of its pull. It fades over
 * the last share of that, for an edge would spoil the quadratures. */
#define TIDAL_RANGE 500.0
#define FADING 0.3

/* A star's flattening reaches farther. It only turns the orbit, and needs no lag there, but that
 * changes Kozai cycles, until at this many radii it is small beside relativity. */
#define RANGE_IN_HIERARCHY 2e4

/* An orbit is taken to be at most this many times the separation, so that a flyby has one too. */
#define WIDEST_ORBIT 1e6

/* The regime begins this far into the window, so that it cannot end at once, and only if that is
 * narrower than this share of the orbital frequency. */
#define WELL_INSIDE 0.7
#define NARROW_WINDOW 0.03

/* Bulges make a circular orbit faster than its osculating elements say, by twice their share of the
 * pull, which may be more than the window. So n is taken to be uncertain by this many times that.
 */
#define UNCERTAINTY 3.0

/* 1 / a, for u = 1 / the separation. */
INLINE lanes inverse_size(lanes mu, vec3 v, lanes u)
{
    return lanes_max(2 * u - vec3_square(v) / mu, u * (1 / WIDEST_ORBIT));
}

/* As the rates of overflow find it, which a boundary cannot count on. */
static star_figure figure_of(const ageing_star *star, const bv_batch *batch, int partner, lanes u)
{
    const star_view *view = &star->view[batch->part];
    const bv_batch_body *own = &batch->body[star->body];
    if (star->accretor != partner || star->responds || is_in_closer_group(star, partner))
        return (star_figure){view->r, vec3_get(&own->spin)};
    const lanes surface =
        confined_surface(view->r, roche_fraction(own->m / batch->body[partner].m) / u);
    const lanes faster = confined_spin_factor(view->inertia, view->core_inertia, surface / view->r);
    return (star_figure){surface, vec3_scale(faster, vec3_get(&own->spin))};
}

/* The pull of a star's bulges on its partner, for a spin that is about the orbit's pole. */
INLINE lanes mean_pull(const ageing_star *star, const bv_batch *batch, int partner,
                       star_figure figure, lanes u)
{
    return pull_of_bulges(batch->G, star->view[batch->part].love, figure, lanes_all(0),
                          batch->body[star->body].m, batch->body[partner].m, u);
}

/* |n - Omega|, less the uncertainty of the mean motion `n`. */
INLINE lanes forcing_frequency(const ageing_star *star, const bv_batch *batch, int partner,
                               star_figure own, vec3 d, vec3 v, lanes u, lanes *n)
{
    const ageing_star *other = star_at(batch->sim, partner);
    const lanes mu = batch->G * (batch->body[star->body].m + batch->body[partner].m);
    const lanes per_a = inverse_size(mu, v, u);
    lanes pull = mean_pull(star, batch, partner, own, per_a);
    if (other)
        pull += mean_pull(other, batch, star->body, figure_of(other, batch, star->body, u), per_a);
    const vec3 h = vec3_cross(d, v);
    *n = lanes_sqrt(mu * per_a) * per_a;
    const vec3 beat = vec3_step(own.spin, -*n * lanes_rsqrt(vec3_square(h) + TINY), h);
    return lanes_sqrt(vec3_square(beat)) - UNCERTAINTY * pull * *n;
}

/* Hut's time lag, from the damping rate k/T of bv_tidal_damping. */
INLINE lanes find_lag(const ageing_star *star, const bv_batch *batch, int partner, vec3 d, vec3 v,
                      vec3 spin, lanes u)
{
    const star_view *view = &star->view[batch->part];
    const bv_batch_body *own = &batch->body[star->body], *other = &batch->body[partner];
    const lanes total = own->m + other->m, R = star->exchange[batch->part].surface;
    lanes damping = view->convective;
    if (!(batch->averaged && star->synchronised == partner) &&
        !lanes_all_less(view->convective, lanes_all(TINY))) {
        lanes n;
        const lanes forcing =
            forcing_frequency(star, batch, partner, (star_figure){R, spin}, d, v, u, &n);
        const lanes excess = lanes_max(lanes_all(1), forcing * view->turnover * (1 / BV_PI));
        damping /=
            star->star.recipes.convective_damping->damping_exponent == 2 ? excess * excess : excess;
    }
    if (view->radiative[0] > 0 || view->degenerate[0] > 0) {
        const lanes per_a = inverse_size(batch->G * total, v, u);
        if (view->radiative[0] > 0)
            damping += view->radiative * R / view->r * lanes_power(total / own->m, 5. / 6) * per_a *
                       per_a * lanes_sqrt(per_a);
        if (view->degenerate[0] > 0)
            damping += view->degenerate * other->m / (total * per_a * per_a);
    }
    return damping * R * R * R / (batch->G * own->m * view->love);
}

/* At most the separation of a pair, and if it is bound at most that anywhere on its orbit. */
INLINE lanes least_separation(lanes mu, vec3 d, vec3 v, lanes r)
{
    return lanes_min(r, vec3_square(vec3_cross(d, v)) / (2 * mu));
}

void bv_raise_tides(const ageing_star *star, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    bv_batch_body *own = &batch->body[star->body];
    const star_exchange *exchange = &star->exchange[batch->part];
    const vec3 spin = vec3_scale(exchange->spin_factor, vec3_get(&own->spin));
    for (int j = 0; j < batch->n; j++) {
        if (j == star->body || bv_are_isolated(batch, star->body, j) ||
            share_an_envelope(batch->sim, star->body, j))
            continue;
        bv_batch_body *other = &batch->body[j];
        const vec3 d = vec3_between(&other->x, &own->x), v = vec3_between(&other->v, &own->v);
        const lanes u = lanes_rsqrt(vec3_square(d)), r = vec3_square(d) * u;
        const lanes radii = least_separation(batch->G * (own->m + other->m), d, v, r) / view->r;
        const lanes within = 1 - radii * (batch->n > 2 ? 1 / RANGE_IN_HIERARCHY : 1 / TIDAL_RANGE);
        if (lanes_all_less(within, lanes_all(0)))
            continue;
        const lanes x = lanes_clamp(within * (1 / FADING), 0, 1);
        const lanes love = view->love * x * x * (3 - 2 * x);
        lanes lag = lanes_all(2 * bv_or(star->given.tau, 0));
        if (isnan(star->given.tau) && !lanes_all_less(lanes_all(TIDAL_RANGE), radii))
            lag = lanes_if_less(radii, lanes_all(TIDAL_RANGE),
                                find_lag(star, batch, j, d, v, spin, u), lag);
        const tidal_force f = spinning_tide(
            d, v, spin, u, response_within(love, exchange->surface, r), batch->G * other->m, lag);
        apply_tide(own, other, 1 / own->m, d, f);
        if (star->spins)
            vec3_push(&own->torque, other->m, vec3_cross(f.rest, d));
    }
}

/* The body with which the star is synchronised, or else with which it can be; or -1. */
static int tidal_partner(const ageing_star *star)
{
    if (star->synchronised >= 0)
        return star->synchronised;
    return star->partners.count == 1 ? star->partners.body[0] : -1;
}

/* Positive until the regime changes. */
static lanes synchronism_edge(const ageing_star *star, const bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    const bool held = star->synchronised >= 0;
    const int partner = tidal_partner(star);
    if (!batch->averaged || partner < 0 || !isnan(star->given.tau) ||
        !(held || view->convective[0] > 0))
        return lanes_all(1);
    const bv_batch_body *own = &batch->body[star->body], *other = &batch->body[partner];
    const vec3 d = vec3_between(&other->x, &own->x), v = vec3_between(&other->v, &own->v);
    const lanes u = lanes_rsqrt(vec3_square(d));
    lanes n;
    const lanes off =
        forcing_frequency(star, batch, partner, figure_of(star, batch, partner, u), d, v, u, &n) /
        n;
    const lanes window = lanes_min(BV_PI / (n * view->turnover + TINY), lanes_all(1));
    if (held) /* as a ratio, so that it is of order 1 */
        return (window - off) / (window + lanes_abs(off));
    return lanes_min(lanes_max(off - WELL_INSIDE * window, window - NARROW_WINDOW), lanes_all(1));
}

void bv_synchronism_boundary(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    if (physics_of(batch->sim)->tides != 0)
        bv_add_kink(found, synchronism_edge(star, batch));
}

bv_status bv_update_synchronism(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    if (physics_of(sim)->tides == 0 || !(synchronism_edge(star, batch)[0] < 0))
        return BV_OK;
    star->synchronised = star->synchronised < 0 ? tidal_partner(star) : -1;
    star->record->synchronised = star->synchronised < 0 ? 0 : label_of(sim, star->synchronised);
    return BV_OK;
}
