/* Gauss's equations for a pair, averaged over its orbit with the effects' own rates. Whatever adds
 * to the accelerations in `add_perturbations` is averaged with them: the place for outer bodies. */
#include <float.h>

#include "integrators/mean_orbit.h"

#define EACH_CHUNK(ring, j) for (int(j) = 0; (j) < (ring)->nodes; (j) += WIDTH)

static void wrap_round(double *values, int nodes)
{
    for (int k = 0; k < RING_MARGIN / 2; k++) {
        values[-1 - k] = values[nodes - 1 - k];
        values[nodes + k] = values[k];
    }
}

/* Sums of one row, lane by lane. */
typedef struct {
    lanes net, gross;
} tally;

INLINE void count(tally *t, lanes value)
{
    t->net += value;
    t->gross += lanes_abs(value);
}

INLINE bv_sums total(tally t)
{
    static const row signs = {{1, -1, 1, -1, 1, -1, 1, -1}};
    if (lanes_all_less(t.gross, lanes_all(DBL_MIN))) /* as half of them are in a planar system */
        return (bv_sums){0};
    return (bv_sums){lanes_sum(t.net), lanes_sum(t.gross), lanes_sum(t.net * signs.part[0])};
}

/* Integrates gain - <gain> over the longitude with an eight-point rule, to a mean of zero. The
 * gains are used up. */
static double find_wave(const bv_ring *ring, double net, double *gain, double *wave)
{
    /* The first is exact for polynomials of degree 7. Where eight points span the whole orbit, the
     * second is exact for its three harmonics. */
    static const double rules[2][4] = {
        {68323. / 120960, -9531. / 120960, 1879. / 120960, -191. / 120960},
        {0.5842603818109307, -0.12205379102173691, 0.05374390483794624, -0.01595049562714002}};
    const double *rule = rules[ring->nodes == FEWEST_NODES], per_weight = ring->per_weight;
    lanes moment = lanes_all(0), largest = lanes_all(0);
    EACH_CHUNK(ring, j)
    lanes_store(gain + j, lanes_load(gain + j) - net * per_weight * lanes_load(ring->df + j));
    wrap_round(gain, ring->nodes);
    EACH_CHUNK(ring, j)
    {
        const double *g = gain + j;
        lanes sum = lanes_all(0);
        UNROLL
        for (int k = 0; k < 4; k++)
            sum += rule[k] * (lanes_load(g - 1 - k) + lanes_load(g + k));
        lanes_store(wave + j, sum);
    }
    lanes before = lanes_all(0);
    EACH_CHUNK(ring, j)
    {
        const lanes sums = before + lanes_running_sum(lanes_load(wave + j));
        before = lanes_all(sums[WIDTH - 1]);
        moment += sums * lanes_load(ring->df + j);
        lanes_store(wave + j, sums);
    }
    const double mean = lanes_sum(moment) * per_weight;
    EACH_CHUNK(ring, j)
    {
        const lanes centred = lanes_load(wave + j) - mean;
        largest = lanes_max(largest, lanes_abs(centred));
        lanes_store(wave + j, centred);
    }
    return lanes_largest(largest);
}

void bv_find_waves(bv_ring *ring, const bv_sums *sums, double *largest)
{
    for (int q = 0; q < QUANTITIES; q++) {
        largest[q] = 0;
        if (sums[q].gross != 0)
            largest[q] = find_wave(ring, sums[q].net, ring->gain[q], ring->wave[q]);
        else
            EACH_CHUNK(ring, j)
        lanes_store(ring->wave[q] + j, lanes_all(0));
    }
    ring->waves_of = NAN;
}

/* One pass around the orbit. */
typedef struct {
    const bv_averager *a;
    const double *y;
    bv_ellipse ellipse;
    double soft_limit; /* the widest, at the mean masses */
    bool rigid;        /* the masses vary so little around the orbit that radii and limits do not */
} pass;

INLINE lanes waved(const bv_ring *ring, bool waves, int q, int j, double mean)
{
    return waves ? mean + lanes_load(ring->wave[q] + j) : lanes_all(mean);
}

INLINE vec3 waved_vector(const bv_ring *ring, bool waves, int q, int j, triple mean)
{
    return vec3_of(waved(ring, waves, q, j, mean.x), waved(ring, waves, q + 1, j, mean.y),
                   waved(ring, waves, q + 2, j, mean.z));
}

typedef struct {
    vec3 h, e;
    lanes r;
} node;

INLINE node visit(const pass *p, bool waves, int j, bv_batch *batch)
{
    const bv_ring *ring = p->a->ring;
    const bv_ellipse *o = &p->ellipse;
    for (int i = 0; i < 2; i++) {
        batch->star[i].m = waved(ring, waves, Q_MASS + i, j, p->y[MASS + i]);
        vec3_put(&batch->star[i].spin,
                 waved_vector(ring, waves, Q_SPIN + 3 * i, j, tri_load(p->y + SPIN + 3 * i)));
    }
    const vec3 h = waved_vector(ring, waves, Q_H, j, tri_scale(o->h, o->pole));
    const vec3 e = waved_vector(ring, waves, Q_E, j, tri_scale(o->e, o->pericentre));
    const vec3 outward = vec3_mix(lanes_load(ring->cos_f + j), vec3_spread(o->pericentre),
                                  lanes_load(ring->sin_f + j), vec3_spread(o->ahead));
    return (node){h, e, bv_place_pair(batch, outward, vec3_spread(o->pole), h, e)};
}

/* The share of each node's interval that lies within the soft limit. The edge is blurred over 1e-4
 * of the limit, so that a circular orbit can rest on it. */
INLINE void find_overflow(const pass *p, bool waves)
{
    const bv_ring *ring = p->a->ring;
    const bv_ellipse *o = &p->ellipse;
    const double semilatus = o->h * o->h / o->mu;
    const bool never = semilatus > 1.1 * p->soft_limit * (1 + o->e);
    if (never || semilatus < 0.9 * p->soft_limit * (1 - o->e)) {
        EACH_CHUNK(ring, j)
        lanes_store(ring->overflowing + j, lanes_all(!never));
        return;
    }
    EACH_CHUNK(ring, j)
    lanes_store(ring->r + j, visit(p, waves, j, p->a->sim->plan->part).r);
    wrap_round(ring->r, ring->nodes);
    EACH_CHUNK(ring, j)
    {
        const lanes r = lanes_load(ring->r + j);
        const lanes width = 0.5 * (lanes_abs(lanes_load(ring->r + j + 1) - r) +
                                   lanes_abs(lanes_load(ring->r + j - 1) - r));
        const lanes inside =
            (p->soft_limit - r) / lanes_max(width, lanes_all(2e-4 * p->soft_limit));
        lanes_store(ring->overflowing + j, lanes_clamp(0.5 + inside, 0, 1));
    }
}

INLINE void add_perturbations(bv_plan *plan, bv_batch *batch)
{
    for (int i = 0; i < 2; i++) {
        vec3_put(&batch->star[i].a, vec3_zero());
        vec3_put(&batch->star[i].spin_rate, vec3_zero());
        batch->star[i].m_rate = lanes_all(0);
    }
    bv_add_rates(batch, &plan->active, 2);
}

/* The largest limit / r: of the hard limits, and of each soft one in `a->soft`. */
INLINE lanes watch(const bv_averager *a, const bv_batch *batch, lanes r)
{
    const bv_sim *sim = a->sim;
    const lanes per_r = 1 / r;
    lanes hard = bv_contact_distance(sim->plan, &batch->star[0], &batch->star[1],
                                     sim->set.collision != BV_COLLISIONS_NONE);
    double *soft = a->soft;
    EACH_EFFECT (effect, sim->plan->watching) {
        bv_distances limits;
        effect->kind->limits(effect, batch, &limits);
        for (int k = BV_SOFT_LIMIT + 1; k < BV_LIMITS; k++)
            hard = lanes_max(hard, limits.at[k]);
        *soft = bv_max(*soft, lanes_largest(limits.at[BV_SOFT_LIMIT] * per_r));
        soft++;
    }
    return hard * per_r;
}

INLINE void gain_vector(const bv_ring *ring, tally *tallies, int q, int j, lanes dt, vec3 rate)
{
    const lanes gains[3] = {dt * rate.x, dt * rate.y, dt * rate.z};
    for (int c = 0; c < 3; c++) {
        lanes_store(ring->gain[q + c] + j, gains[c]);
        count(&tallies[q + c], gains[c]);
    }
}

INLINE void go_round(const pass *p, bool waves, bv_average_of *found)
{
    const bv_ring *ring = p->a->ring;
    bv_plan *plan = p->a->sim->plan;
    bv_batch *batch = plan->part;
    bv_star *star = batch->star;
    tally tallies[QUANTITIES], time = {0};
    UNROLL
    for (int q = 0; q < QUANTITIES; q++)
        tallies[q].net = tallies[q].gross = lanes_all(0);
    lanes closest = lanes_all(0), farthest = lanes_all(0), nearest = lanes_all(INFINITY);
    if (plan->watching.effects[0])
        find_overflow(p, waves);
    EACH_CHUNK(ring, j)
    {
        const node at = visit(p, waves, j, batch);
        if (plan->watching.effects[0])
            star[0].overflowing = star[1].overflowing = lanes_load(ring->overflowing + j);
        if (waves && !p->rigid) {
            bv_shape(batch);
            closest = lanes_max(closest, watch(p->a, batch, at.r));
        }
        if (waves) {
            nearest = lanes_min(nearest, at.r);
            farthest =
                lanes_max(farthest, lanes_if_less(lanes_all(0), at.r, at.r, lanes_all(INFINITY)));
        }
        add_perturbations(plan, batch);

        const vec3 x = vec3_between(&star[0].x, &star[1].x),
                   v = vec3_between(&star[0].v, &star[1].v);
        const vec3 f = vec3_between(&star[0].a, &star[1].a), torque = vec3_cross(x, f);
        const lanes per_mu = 1 / (batch->G * (star[0].m + star[1].m));
        const lanes mu_rate = batch->G * (star[0].m_rate + star[1].m_rate) * per_mu;
        const vec3 e_rate = vec3_mix(per_mu, vec3_cross(vec3_step(f, -mu_rate, v), at.h), per_mu,
                                     vec3_cross(v, torque));
        const lanes dt = lanes_load(ring->df + j) * at.r * at.r * lanes_rsqrt(vec3_square(at.h));
        count(&time, dt);
        gain_vector(ring, tallies, Q_H, j, dt, torque);
        gain_vector(ring, tallies, Q_E, j, dt, e_rate);
        for (int i = 0; i < 2; i++) {
            lanes_store(ring->gain[Q_MASS + i] + j, dt * star[i].m_rate);
            count(&tallies[Q_MASS + i], dt * star[i].m_rate);
            gain_vector(ring, tallies, Q_SPIN + 3 * i, j, dt, vec3_get(&star[i].spin_rate));
        }
    }
    if (waves && p->rigid)
        closest = watch(p->a, batch, nearest);
    for (int q = 0; q < QUANTITIES; q++)
        found->sums[q] = total(tallies[q]);
    found->time = total(time);
    found->clearance = 1 - lanes_largest(closest);
    found->reach = lanes_largest(farthest) * bv_max(p->y[MASS], p->y[MASS + 1]) /
                   (p->y[MASS] + p->y[MASS + 1]);
}

static bv_ellipse ellipse_of(const bv_averager *a, const double *y)
{
    const triple *base = a->mean->base;
    const triple pole =
        tri_unit(tri_step(tri_step(base[2], y[TILT], base[0]), y[TILT + 1], base[1]));
    const triple first = bv_carry(base[0], base[2], pole);
    const triple pericentre =
        tri_step(tri_scale(cos(y[PERICENTRE]), first), sin(y[PERICENTRE]), tri_cross(pole, first));
    return (bv_ellipse){bv_max(bv_eccentricity(y), ROUNDEST),
                        y[MOMENTUM] / bv_orbital_mass(y),
                        a->sim->set.G * (y[MASS] + y[MASS + 1]),
                        pericentre,
                        tri_cross(pole, pericentre),
                        pole};
}

/* Radii and luminosities at the mean masses, and from them the widest soft limit. */
static double shape_at_mean(const bv_averager *a, const double *y)
{
    bv_batch *batch = a->sim->plan->part;
    for (int i = 0; i < 2; i++) {
        const bv_body *body = &a->sim->bodies[i];
        batch->star[i].m = lanes_all(y[MASS + i]);
        batch->star[i].r = lanes_all(body->r);
        batch->star[i].luminosity = lanes_all(body->luminosity);
        batch->star[i].overflowing = lanes_all(body->rlof_active > 0);
    }
    bv_shape(batch);
    double widest = 0, *soft = a->soft;
    EACH_EFFECT (effect, a->sim->plan->watching) {
        bv_distances limits;
        effect->kind->limits(effect, batch, &limits);
        widest = bv_max(widest, limits.at[BV_SOFT_LIMIT][0]);
        *soft++ = 0;
    }
    return widest;
}

static double largest_swing(const double *y, const bv_average_of *found, const double *largest)
{
    const bv_ellipse *o = &found->ellipse;
    double swing = bv_max(tri_norm(tri_load(largest + Q_H)) / o->h,
                          sqrt(0.5) * tri_norm(tri_load(largest + Q_E)) / (1 - o->e));
    for (int i = 0; i < 2; i++) {
        swing = bv_max(swing, largest[Q_MASS + i] / (y[MASS + i] + TINY));
        swing = bv_max(swing,
                       tri_norm(tri_load(largest + Q_SPIN + 3 * i)) / bv_spin_scale(y, i, found));
    }
    return swing;
}

/* From the mean rates of the vectors h and e to those of the slow variables. */
static void project(const bv_averager *a, const double *y, bv_average_of *found)
{
    const bv_ellipse *o = &found->ellipse;
    const triple *base = a->mean->base;
    double mean[QUANTITIES], *rate = found->rate;
    for (int q = 0; q < QUANTITIES; q++)
        mean[q] = found->sums[q].net / found->time.net;
    const triple h_rate = tri_scale(1 / o->h, tri_load(mean + Q_H)), e_rate = tri_load(mean + Q_E);
    const double up = tri_dot(o->pole, base[2]);
    const double twist = tri_dot(tri_cross(base[2], o->pole), h_rate) / (1 + up);
    double growth = tri_dot(h_rate, o->pole);
    for (int i = 0; i < 2 && y[MASS] > 0 && y[MASS + 1] > 0; i++)
        growth += mean[Q_MASS + i] * bv_orbital_mass(y) / (y[MASS + i] * y[MASS + i]);
    rate[MOMENTUM] = y[MOMENTUM] * growth;
    rate[LOGIT_E] = tri_dot(e_rate, o->pericentre) / (o->e * (1 - o->e));
    rate[PERICENTRE] = tri_dot(e_rate, o->ahead) / o->e + twist;
    rate[MEAN_LONGITUDE] = BV_TAU / found->period + twist;
    for (int i = 0; i < 2; i++) {
        rate[MASS + i] = mean[Q_MASS + i];
        rate[TILT + i] =
            (tri_dot(h_rate, base[i]) - tri_dot(o->pole, base[i]) * tri_dot(h_rate, base[2]) / up) /
            up;
        tri_store(rate + SPIN + 3 * i, tri_load(mean + Q_SPIN + 3 * i));
    }
}

bool bv_average_over_orbit(const bv_averager *a, const double *y, bv_average_of *found)
{
    for (int i = 0; i < 2; i++)
        if (a->sim->bodies[i].m > 0 && !(y[MASS + i] > 0))
            return false;
    pass p = {a, y, ellipse_of(a, y), shape_at_mean(a, y), false};
    const bv_ellipse *o = &p.ellipse;
    const double size = o->h * o->h / (o->mu * (1 - o->e) * (1 + o->e));
    found->ellipse = *o;
    found->period = BV_TAU * size * sqrt(size / o->mu);

    if (a->nearby) {
        found->swing = a->nearby->swing;
        found->kepler_time = a->nearby->kepler_time;
        p.rigid = found->rigid = a->nearby->rigid;
    } else {
        double largest[QUANTITIES];
        go_round(&p, false, found);
        bv_find_waves(a->ring, found->sums, largest);
        found->swing = largest_swing(y, found, largest);
        p.rigid = found->rigid =
            largest[Q_MASS] <= 1e-11 * y[MASS] && largest[Q_MASS + 1] <= 1e-11 * y[MASS + 1];
        found->kepler_time = found->time.net / found->period;
    }
    go_round(&p, true, found);
    found->period = found->time.net / found->kepler_time; /* the quadrature's error cancels */
    if (!a->nearby)
        a->ring->waves_of = found->time.net;
    project(a, y, found);

    /* The true pericentre of a rounder orbit lies farther out than the one that was visited. */
    const double rounder = o->e - bv_eccentricity(y);
    double *soft = a->soft, sum = found->reach + found->swing;
    found->clearance += rounder;
    found->next_switch = 1;
    EACH_EFFECT (effect, a->sim->plan->watching) {
        *soft = 1 - *soft + rounder;
        found->next_switch =
            bv_min(found->next_switch, effect->memory.inside[BV_SOFT_LIMIT] != 0 ? -*soft : *soft);
        soft++;
    }
    for (int k = 0; k < SYSTEM_SIZE; k++)
        sum += found->rate[k];
    return isfinite(sum) && found->period > 0 && o->h > 0;
}
