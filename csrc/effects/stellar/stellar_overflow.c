/* The rates of overflow from ageing stars: Ritter's law with the limits of Hurley, Tout & Pols
 * (2002), section 2.6. What the accretor does not keep leaves from it. */
#include "effects/stellar/stellar_overflow.h"

/* A star this many scale heights inside its lobe gives nothing to speak of. */
#define NEGLIGIBLE_DEPTH 40.0

/* No lobe is smaller than this times the separation and the cube root of the star's share of mass.
 */
#define LEAST_LOBE 0.45

/* The thermal time of a supergiant, or of a thin envelope, can be shorter than an orbit. No stable
 * flow through the inner Lagrange point takes more than this share of the donor in one. */
#define MOST_IN_AN_ORBIT 3e-3

/* A star takes in up to this many times its mass in a thermal time. */
#define THERMAL_INTAKE 10.0

/* Hydrogen on a white dwarf, in Msun / Myr: novae throw off nearly all of it below this rate.
 * The step to keeping it all is spread over a share NOVA_BLUR of that. */
#define STEADY_BURNING 0.103
#define KEPT_BY_NOVAE 1e-3
#define NOVA_BLUR 0.1

/* The stream's angular momentum is that of an orbit of about this share of the separation. */
#define CIRCULARISATION_RADIUS 0.1

/* In a step, as for the paper's operator. */
#define MOST_MOVED 1e-2

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    const int stars = bv_stars_of(sim)->members;
    effect->traits = stars ? BV_CHANGES_MASS | BV_CHANGES_SPIN : 0;
    if (!stars || sim->n == 1)
        return BV_OK;
    effect->traits |= BV_ACCELERATES | BV_SHIFTS;
    effect->boundary_groups = 2 * stars;
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i].roles |= is_planet(sim, i) ? 0 : BV_MASS_VARIES;
    EACH_STAR(sim, star)
    if (star->accretor >= 0)
        sim->bodies[star->body].recipient = sim->bodies[star->accretor].identity;
    return BV_OK;
}

static lanes kept_by_white_dwarf(const star_work *w, lanes offered)
{
    const double steady = STEADY_BURNING * w->unit.mass / w->unit.time;
    const lanes x = lanes_clamp(0.5 + (offered / steady - 1) / NOVA_BLUR, 0, 1);
    return offered * (KEPT_BY_NOVAE + (1 - KEPT_BY_NOVAE) * x * x * (3 - 2 * x));
}

static lanes find_gain(const bv_batch *batch, const ageing_star *donor, int body, lanes offered)
{
    const ageing_star *star = star_at(batch->sim, body);
    const double fraction = physics_of(batch->sim)->accreted_fraction;
    if (star && star->track.rows)
        return lanes_all(0);
    if (!isnan(fraction))
        return fraction * offered;
    const lanes gain = lanes_min(offered, eddington_rate(batch, donor, body));
    if (!star || star->type >= BV_NEUTRON_STAR || star->type == BV_GIANT_BRANCH ||
        star->type == BV_EARLY_AGB || star->type == BV_THERMALLY_PULSING_AGB)
        return gain;
    if (!bv_is_white_dwarf(star->type))
        return lanes_min(gain, THERMAL_INTAKE * star->view[batch->part].thermal_rate);
    return bv_is_hydrogen_rich(donor->type)
               ? lanes_min(gain, kept_by_white_dwarf(star_work_of(batch->sim), offered))
               : gain;
}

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

/* The spins trade with the orbit. A force between the stars has no torque along their line `x`. */
static void exchange_spin(const ageing_star *star, int other, bv_batch *batch, lanes lost,
                          lanes gained, vec3 x, vec3 v)
{
    bv_batch_body *donor = &batch->body[star->body], *accretor = &batch->body[other];
    const star_view *view = &star->view[batch->part];
    const ageing_star *taker = star_at(batch->sim, other);
    const lanes r2 = vec3_square(x), u2 = 1 / r2;
    vec3 torques[2] = {vec3_zero(), vec3_zero()};
    if (star->spins)
        torques[0] = vec3_scale(-lost * view->surface * view->surface * view->spin_factor,
                                vec3_get(&donor->spin));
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

/* Ritter's rate and its limit join smoothly, as the -1/4 power of the sum of their -4th powers. The
 * `steepness` is -d ln(rate) / d ln(lobe), about. */
static lanes find_loss(const ageing_star *star, const star_view *view, lanes q, lanes lobe,
                       lanes per_orbit, lanes *steepness)
{
    const double per_decade = 0.5 / 2.302585092994046; /* of Ritter's F(q), from 0.5 to 10 */
    const lanes factor = isnan(star->mdot0)
                             ? 1.23 + per_decade * lanes_log(lanes_clamp(1 / q, 0.5, 10))
                             : lanes_all(1);
    const lanes mdot0 = factor * view->mdot0;
    const lanes ritter = ritter_rate(mdot0, (view->r - lobe) / view->scale_height);
    lanes limit =
        view->fastest *
        lanes_clamp(view->share_at_lobe + lanes_max(1 - lobe / view->r, lanes_all(0)), 0, 1);
    if (!bv_responds_dynamically(star->type))
        limit /= 1 + limit / (MOST_IN_AN_ORBIT * per_orbit);
    const lanes ratio2 = ritter * ritter / (limit * limit), unlimited = 1 / (1 + ratio2 * ratio2);
    const lanes lost = ritter * lanes_sqrt(lanes_sqrt(unlimited));
    *steepness = unlimited * view->r / view->scale_height + 1 / view->share_at_lobe;
    return lost;
}

static void add_overflow(ageing_star *star, int other, bv_batch *batch)
{
    bv_batch_body *donor = &batch->body[star->body], *accretor = &batch->body[other];
    star_view *view = &star->view[batch->part];
    const vec3 x = vec3_between(&donor->x, &accretor->x);
    const lanes r2 = vec3_square(x), u = lanes_rsqrt(r2);
    const lanes reach = (view->r + NEGLIGIBLE_DEPTH * view->scale_height) * u * (1 / LEAST_LOBE);
    if (lanes_all_less(reach * reach * reach * (donor->m + accretor->m), donor->m))
        return;
    const vec3 v = vec3_between(&donor->v, &accretor->v);
    const lanes q = donor->m / accretor->m, lobe = roche_fraction(q) * (r2 * u);
    const lanes opening = vec3_dot(x, v) * u * u, per_height = 1 / view->scale_height;
    limit_step_by_exponent(batch, (view->r - lobe) * per_height, opening * lobe * per_height);
    if (lanes_all_less(view->r + NEGLIGIBLE_DEPTH * view->scale_height, lobe))
        return;
    const lanes per_orbit =
        donor->m * lanes_sqrt(batch->G * (donor->m + accretor->m) * u) * u * (1 / BV_TAU);
    if (!lanes_all_less(view->r, lobe)) {
        view->surface = lanes_min(view->surface, confined_surface(view, lobe));
        view->spin_factor = confined_spin_factor(view, view->surface);
    }
    lanes steepness;
    const lanes lost = find_loss(star, view, q, lobe, per_orbit, &steepness),
                gained = find_gain(batch, star, other, lost);
    donor->m_rate -= lost;
    accretor->m_rate += gained;
    add_stream(donor, accretor, lost, x, v, vec3_step(v, -opening, x));
    tally_mass(batch, lost - gained, accretor, accretor);
    exchange_spin(star, other, batch, lost, gained, x, v);
    ageing_star *taker = star_at(batch->sim, other);
    if (taker) {
        taker->view[batch->part].accreted += gained;
        if (bv_is_hydrogen_rich(star->type))
            taker->view[batch->part].hydrogen_gained += gained;
    }
    if (physics_of(batch->sim)->circularise != 0 && star->accretor == other) {
        bv_pull_apart(accretor, donor,
                      vec3_scale(-opening * radial_damping(steepness, donor, accretor, lost), x));
    }
    bv_limit_step(batch, lost / (MOST_MOVED * donor->m));
}

/* This effect is the first of the stars' with rates, and so starts their sums. */
static void start_sums(const bv_batch *batch)
{
    star_work *w = star_work_of(batch->sim);
    lanes mass = lanes_all(0);
    vec3 x = vec3_zero(), v = vec3_zero();
    for (const bv_batch_body *body = batch->body; body < batch->body + batch->n; body++) {
        mass += body->m;
        x = vec3_step(x, body->m, vec3_get(&body->x));
        v = vec3_step(v, body->m, vec3_get(&body->v));
    }
    vec3_put(&w->lost[batch->part].x, vec3_scale(1 / mass, x));
    vec3_put(&w->lost[batch->part].v, vec3_scale(1 / mass, v));
    vec3_put(&w->lost[batch->part].momentum, vec3_zero());
    w->lost[batch->part].mass = lanes_all(0);
    EACH_STAR(batch->sim, star)
    {
        star_view *view = &star->view[batch->part];
        view->surface = view->r;
        view->spin_factor = lanes_all(1);
        view->accreted = view->hydrogen_gained = lanes_all(0);
    }
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    (void)effect;
    start_sums(batch);
    EACH_STAR(batch->sim, star)
    {
        if (has_engulfed(star))
            bv_add_spiral(star, batch);
        for (int k = 0; k < batch->massive && !has_engulfed(star) && !star->track.rows; k++)
            if (can_overflow(batch->sim, star, batch->order[k]))
                add_overflow(star, batch->order[k], batch);
    }
}

BV_KIND(stellar_overflow) = {.info = {.name = "stellar_overflow", .params = no_params},
                             .order = ORDER_STELLAR_OVERFLOW,
                             .prepare = prepare,
                             .rates = rates,
                             .boundaries = bv_overflow_boundaries,
                             .jump = bv_overflow_jump};
