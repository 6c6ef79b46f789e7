/* A tilted spin goes round the orbit's pole millions of times while its tilt changes once. Here its
 * longitude, like the pericentre's, is only carried along. Longitudes count around the total
 * angular momentum, whose direction the average keeps.
 *
 * The rates are averaged over a lattice of the two spins' angles from the pericentre. The lattice
 * also tells the nutation: how far the tilts nod at each combination of those angles. Where that is
 * not small, as in a resonance between the spins, the precession is followed turn by turn instead,
 * for as long as that is affordable. */
#include "drivers/averaging/system/precession.h"

#include <string.h>

enum { ACROSS = 0, ALONG = 2 };

#define FEWEST_TURNS 300.0         /* fewer are cheap to follow */
#define UPRIGHT 1e-6               /* a smaller tilt has no longitude to speak of */
#define TILTED 1e-5                /* a smaller one changes no rate by more than 1e-10 */
#define MOST_NUTATION 0.01         /* radians */
#define FIRST_TURN 0.01            /* of a turn: the first step that follows the precession */
#define SAME_RATES 1e-12           /* of the precession's: rounding */
enum { STEPS_BETWEEN_TRIES = 40 }; /* about one turn */

/* Points (j, stride j) pi / points, which span half a turn: the other half has the same rates. */
typedef struct {
    int points, stride;
} lattice;

enum { MOST_POINTS = 9 };
static const lattice ONE_TILT = {3, 3}, TWO_TILTS = {MOST_POINTS, 5};
static const int MODES[NUTATION_MODES][2] = {{1, -1}, {1, 1}, {2, 0}, {0, 2}};

static bool turns(const bv_averager *a, int body)
{
    return bv_has_role(a, body, BV_SPIN_VARIES);
}

static bool is_tilted(const double *spin)
{
    return fabs(spin[ACROSS]) > TILTED * fabs(spin[ALONG]);
}

static triple in_frame(const bv_frame *frame, triple a)
{
    const triple *axis = frame->axis;
    return (triple){tri_dot(axis[0], a), tri_dot(axis[1], a), tri_dot(axis[2], a)};
}

static triple from_frame(const bv_frame *frame, triple a)
{
    const triple *axis = frame->axis;
    return tri_step(tri_step(tri_scale(a.x, axis[0]), a.y, axis[1]), a.z, axis[2]);
}

static triple on_cone(double across, double along, double angle)
{
    return (triple){across * cos(angle), across * sin(angle), along};
}

/* The orbit's share of the total angular momentum. */
static double orbital_momentum(const bv_averager *a, const double *slow)
{
    return bv_is_massive(a->orbit, slow) ? slow[a->elements + MOMENTUM] : 0;
}

/* The direction of the total angular momentum in the orbit's frame, from the spins there. A test
 * particle has no share in it. */
static triple total_direction(const bv_averager *a, double L, const triple *spins)
{
    triple total = {0, 0, L};
    for (int i = 0; i < 2; i++)
        total = tri_step(total, a->sim->bodies[i].m > 0, spins[i]);
    return tri_norm(total) > 0 ? tri_unit(total) : (triple){0, 0, 1};
}

/* The ordinary variables for an orbit that lies along the frame, with these spins in it. */
static void align_with(const bv_averager *a, const bv_frame *frame, const double *slow,
                       const triple *spins, double *y)
{
    memcpy(y, slow, (size_t)a->size * sizeof *y);
    tri_store(y + a->elements + MOMENTUM, tri_scale(slow[a->elements + MOMENTUM], frame->axis[2]));
    y[a->elements + PERICENTRE] = 0;
    for (int i = 0; i < 2; i++)
        tri_store(y + a->spins + 3 * i, from_frame(frame, spins[i]));
}

/* The rates of the slow variables at one point of the lattice. `cross_rate` is that of the term in
 * J^2 that they leave out: twice the product of the spins' parts across the pole. */
static bool rates_at(const bv_averager *a, const bv_slow_state *at, const double *angles,
                     bv_average *found, double *rate, double *cross_rate)
{
    const double *slow = at->y;
    double y[MOST_VARIABLES], across[2];
    triple spins[2];
    for (int i = 0; i < 2; i++) {
        const double *spin = slow + a->spins + 3 * i;
        across[i] = copysign(bv_max(fabs(spin[ACROSS]), UPRIGHT * fabs(spin[ALONG])), spin[ACROSS]);
        spins[i] = on_cone(across[i], spin[ALONG], angles[i]);
    }
    align_with(a, at->frames, slow, spins, y);
    if (!bv_average_orbits(a,
                           &(bv_slow_state){.y = y,
                                            .frames = at->frames,
                                            .later = at->later,
                                            .without_boundaries = at->without_boundaries},
                           found))
        return false;
    memcpy(rate, found->rate, (size_t)a->size * sizeof *rate);
    double *orbit = rate + a->elements;
    const triple L_rate = in_frame(at->frames, tri_load(orbit + MOMENTUM));
    const triple pole_rate =
        tri_scale(1 / slow[a->elements + MOMENTUM], (triple){L_rate.x, L_rate.y, 0});
    const triple total = total_direction(a, orbital_momentum(a, slow), spins);
    const double twist =
        (total.y * pole_rate.x - total.x * pole_rate.y) / (1 + total.z + UPRIGHT * UPRIGHT);
    orbit[MOMENTUM] = L_rate.z;
    orbit[PERICENTRE] += twist;
    orbit[MEAN_LONGITUDE] += twist;
    for (int k = 0; k < a->sim->variable_count; k++) {
        double *tally = rate + a->variables + k; /* only its part along the total is left */
        if (bv_variables(a->sim)[k].starts_vector)
            tri_store(tally, tri_scale(tri_dot(in_frame(at->frames, tri_load(tally)), total),
                                       at->frames->axis[2]));
    }
    *cross_rate = 0;
    for (int i = 0; i < 2; i++) {
        double *own = rate + a->spins + 3 * i;
        const triple torque = in_frame(at->frames, tri_load(own));
        const triple seen = tri_step(torque, -spins[i].z, pole_rate),
                     out = on_cone(1, 0, angles[i]);
        tri_store(own, (triple){tri_dot(seen, out), 0, torque.z + tri_dot(spins[i], pole_rate)});
        orbit[SPIN_LONGITUDE + i] = across[i] != 0 ? tri_cross(out, seen).z / across[i] + twist : 0;
        *cross_rate += 2 * (seen.x * spins[1 - i].x + seen.y * spins[1 - i].y);
    }
    return true;
}

/* For each mode, its frequency, and how fast it forces the slow variable that it forces most. */
static void find_modes(const bv_averager *a, const double *slow, lattice grid,
                       double (*rates)[MOST_VARIABLES], bv_average *found)
{
    const double *orbit = found->rate + a->elements;
    for (int m = 0; m < NUTATION_MODES; m++) {
        const int harmonic = MODES[m][0] + grid.stride * MODES[m][1];
        double in_phase[MOST_VARIABLES] = {0}, behind[MOST_VARIABLES] = {0};
        bool present = true;
        found->frequency[m] = found->forcing[m] = 0;
        for (int i = 0; i < 2; i++) {
            found->frequency[m] += MODES[m][i] * (orbit[SPIN_LONGITUDE + i] - orbit[PERICENTRE]);
            present = present && (MODES[m][i] == 0 || is_tilted(slow + a->spins + 3 * i));
        }
        for (int j = 0; j < grid.points && present; j++) {
            const triple wave = on_cone(2. / grid.points, 0, BV_PI * j * harmonic / grid.points);
            for (int k = a->spins; k < a->size; k++) {
                in_phase[k] += wave.x * rates[j][k];
                behind[k] += wave.y * rates[j][k];
            }
        }
        const int L = a->elements + MOMENTUM, e = a->elements + LOGIT_E;
        found->forcing[m] = hypot(in_phase[L], behind[L]) / slow[L] +
                            hypot(in_phase[e], behind[e]) * found->orbit[0].ellipse.e;
        for (int i = 0, k = a->spins; i < 2; i++, k += 3) {
            const double size =
                hypot(tri_norm(tri_load(in_phase + k)), tri_norm(tri_load(behind + k)));
            found->forcing[m] = bv_max(found->forcing[m], size / found->spin_scale[i]);
        }
    }
}

/* The square of the total angular momentum, without the term that depends on the longitudes. */
static double mean_square_total(double L, const triple *spins)
{
    const double along = L + spins[0].z + spins[1].z;
    return along * along + spins[0].x * spins[0].x + spins[0].y * spins[0].y +
           spins[1].x * spins[1].x + spins[1].y * spins[1].y;
}

/* Dissipation that correlates with the nutation is of third order in spin over orbit, and is not in
 * the lattice's mean. Its share of the total angular momentum is put back, in proportion. */
static void keep_total(const bv_averager *a, const double *slow, double cross_rate, double *rate)
{
    const double L = orbital_momentum(a, slow);
    const triple spins[2] = {tri_load(slow + a->spins), tri_load(slow + a->spins + 3)};
    const double growth = cross_rate / (2 * mean_square_total(L, spins) + TINY);
    rate[a->elements + MOMENTUM] += growth * L;
    for (int i = 0; i < 2; i++)
        tri_push(rate + a->spins + 3 * i, growth, spins[i]);
}

bool bv_average_precession(const bv_averager *a, const bv_slow_state *at, bv_average *found)
{
    /* The lattice is chosen by the start of the step, so that the rates are smooth within it. */
    const double *slow = at->y, *start = a->mean->y + a->spins;
    const int first = is_tilted(start) ? 0 : 1;
    const lattice grid = is_tilted(start) && is_tilted(start + 3) ? TWO_TILTS : ONE_TILT;
    double rates[MOST_POINTS][MOST_VARIABLES], cross_rate = 0, limit = 1;
    for (int j = grid.points - 1; j >= 0; j--) {
        double angles[2], cross = 0;
        angles[first] = BV_PI * j / grid.points;
        angles[1 - first] = grid.stride * angles[first];
        if (!rates_at(a, at, angles, found, rates[j], &cross))
            return false;
        cross_rate += cross / grid.points;
        limit = bv_min(limit, found->limit);
    }
    for (int k = 0; k < a->size; k++) {
        found->rate[k] = 0;
        for (int j = 0; j < grid.points; j++)
            found->rate[k] += rates[j][k] / grid.points;
    }
    for (int i = 0; i < 2; i++) {
        const double *spin = slow + a->spins + 3 * i;
        found->rate[a->spins + 3 * i] *=
            bv_min(1, fabs(spin[ACROSS]) / (UPRIGHT * fabs(spin[ALONG]) + TINY));
    }
    if (grid.points == MOST_POINTS && bv_is_massive(a->orbit, slow))
        keep_total(a, slow, cross_rate, found->rate);
    found->limit = limit;
    found->orbit[0].momentum_rate = found->rate[a->elements + MOMENTUM];
    found->orbit[0].tilt_rate = 0;
    find_modes(a, slow, grid.points == MOST_POINTS ? grid : (lattice){grid.points, 1}, rates,
               found);
    return true;
}

static bool nutation_allows(const bv_averager *a, const bv_average *start, const bv_average *end,
                            double h, double most)
{
    double nutation = 0;
    for (int m = 0; m < NUTATION_MODES; m++) {
        const double from = start->frequency[m], to = end->frequency[m];
        /* A mode forces for a radian of its phase, or for as long as a resonance takes to pass. */
        const double time =
            from * to < 0 ? sqrt(BV_TAU * h / fabs(to - from)) : 1 / (fabs(to) + TINY);
        nutation = bv_max(nutation, end->forcing[m] * time);
    }
    return nutation < most || a->nutation_forced;
}

/* A step may go twice as far as is allowed at its start, so that the next one sees the need. */
bool bv_nutation_allows(const bv_averager *a, const bv_average *end, double h)
{
    return nutation_allows(a, &a->now, end, h, 2 * MOST_NUTATION);
}

/* The fastest precession of a tilted spin about the orbit's pole, in turns per unit time. */
static double turning_rate(const bv_averager *a)
{
    const bv_ellipse *o = &a->now.orbit[0].ellipse;
    const double *y = a->mean->y, *rate = a->now.rate;
    const triple pole_rate = tri_scale(1 / o->momentum, tri_load(rate + a->elements + MOMENTUM));
    double fastest = 0;
    for (int i = 0; i < 2; i++) {
        const double *own = y + a->spins + 3 * i;
        const triple spin = tri_load(own), side = tri_cross(o->pole, spin);
        const triple seen =
            tri_step(tri_load(rate + a->spins + 3 * i), -tri_dot(spin, o->pole), pole_rate);
        if (a->mean->precessing != 0 && is_tilted(own))
            fastest = bv_max(fastest, fabs(rate[a->elements + SPIN_LONGITUDE + i]));
        if (a->mean->precessing == 0 && tri_norm(side) > TILTED * tri_norm(spin))
            fastest = bv_max(fastest, fabs(tri_dot(seen, side)) / tri_dot(side, side));
    }
    return fastest / BV_TAU;
}

/* Whether the rates are the same with the whole pair turned, so that no effect holds a direction of
 * its own, such as a spin that does not evolve. */
static bool is_isotropic(const bv_averager *a)
{
    const double *slow = a->mean->y, angles[2] = {0.7, 1.9}; /* any that are not special */
    const bv_frame *frame = a->mean->frames;
    bv_frame turned = {{from_frame(frame, (triple){2. / 7, 3. / 7, 6. / 7}),
                        from_frame(frame, (triple){3. / 7, -6. / 7, 2. / 7})}};
    turned.axis[2] = tri_cross(turned.axis[0], turned.axis[1]);
    double rates[2][MOST_VARIABLES], unused = 0;
    bv_average found;
    if (!rates_at(a, &(bv_slow_state){.y = slow, .frames = frame}, angles, &found, rates[0],
                  &unused) ||
        !rates_at(a, &(bv_slow_state){.y = slow, .frames = &turned}, angles, &found, rates[1],
                  &unused))
        return false;
    const int L = a->elements + MOMENTUM;
    double change = fabs(rates[1][L] - rates[0][L]) / slow[L], size = 0;
    for (int i = 0, k = a->spins; i < 2; i++, k += 3) {
        change += tri_norm(tri_between(rates[0] + k, rates[1] + k)) / found.spin_scale[i];
        size += fabs(rates[0][a->elements + SPIN_LONGITUDE + i]);
    }
    return change <= SAME_RATES * size;
}

/* Adds the nutation by which two spins keep the total angular momentum as they go round each other,
 * or with `sense` -1 takes it off. Each nods by its share of the first-order solution, and what
 * that leaves over goes into their sizes. `rates` are those of the precessing variables. */
static void nutate(const bv_averager *a, double L, const double *rates, double sense, triple *spins)
{
    enum { ITERATIONS = 8 };
    const double sizes[2] = {tri_norm(spins[0]), tri_norm(spins[1])};
    if (!(turns(a, 0) && turns(a, 1) && L > 0 && sizes[0] * sizes[1] > 0))
        return;
    const double *speed = rates + a->elements + SPIN_LONGITUDE;
    const double first = bv_max(bv_min(speed[1] / (speed[1] - speed[0]), 2), -1);
    const triple before[2] = {spins[0], spins[1]};
    const double crossed = 2 * (spins[0].x * spins[1].x + spins[0].y * spins[1].y);
    const double goal = sqrt(mean_square_total(L, spins) + (sense < 0 ? crossed : 0));
    for (int i = 0; i < 2; i++) {
        const double angle = sense * (i == 0 ? first : 1 - first) / (L + sizes[0] + sizes[1]);
        const triple axis = {-before[1 - i].y, before[1 - i].x, 0};
        spins[i] =
            tri_scale(sizes[i], tri_unit(tri_step(spins[i], angle, tri_cross(axis, spins[i]))));
    }
    for (int k = 0; k < ITERATIONS; k++) {
        const triple total = tri_step(tri_step((triple){0, 0, L}, 1, spins[0]), 1, spins[1]);
        const double size = sense > 0 ? tri_norm(total) : sqrt(mean_square_total(L, spins));
        for (int i = 0; i < 2; i++)
            spins[i] = tri_step(spins[i], (goal / size - 1) * sizes[i] / (sizes[0] + sizes[1]),
                                sense > 0 ? total : (triple){spins[i].x, spins[i].y, total.z});
    }
}

static void set_spins(const bv_averager *a, const triple *spins)
{
    for (int i = 0; i < 2; i++) {
        a->mean->y[a->elements + SPIN_LONGITUDE + i] = atan2(spins[i].y, spins[i].x);
        tri_store(a->mean->y + a->spins + 3 * i,
                  (triple){hypot(spins[i].x, spins[i].y), 0, spins[i].z});
    }
}

/* Changes the variables to the precessing ones, and gives their average. */
static bool start_precessing(const bv_averager *a, bv_average *found)
{
    bv_mean *mean = a->mean;
    const bv_ellipse *o = &a->now.orbit[0].ellipse;
    const bv_frame own = {{o->pericentre, o->ahead, o->pole}};
    double *orbit = mean->y + a->elements;
    triple spins[2], *axis = mean->frames->axis;
    for (int i = 0; i < 2; i++)
        spins[i] = in_frame(&own, tri_load(mean->y + a->spins + 3 * i));
    orbit[MOMENTUM] = o->momentum;
    orbit[MEAN_LONGITUDE] -= orbit[PERICENTRE];
    orbit[PERICENTRE] = 0;
    const double L = orbital_momentum(a, mean->y);
    axis[2] = tri_unit(from_frame(&own, total_direction(a, L, spins)));
    axis[1] = tri_unit(tri_cross(axis[2], tri_carry(o->pericentre, o->pole, axis[2])));
    axis[0] = tri_cross(axis[1], axis[2]);
    mean->precessing = 1;
    set_spins(a, spins);
    if (!is_isotropic(a) || !bv_average_at(a, mean->y, 0, found))
        return false;
    nutate(a, L, found->rate, -1, spins);
    set_spins(a, spins);
    return bv_average_at(a, mean->y, 0, found);
}

void bv_resolve_precession(const bv_averager *a, double *y, bv_frame *frame)
{
    const double *slow = a->mean->y, *orbit = slow + a->elements, L = orbital_momentum(a, slow);
    const bv_frame *fixed = a->mean->frames;
    triple spins[2];
    for (int i = 0; i < 2; i++)
        spins[i] = on_cone(slow[a->spins + 3 * i + ACROSS], slow[a->spins + 3 * i + ALONG],
                           orbit[SPIN_LONGITUDE + i] - orbit[PERICENTRE]);
    nutate(a, L, a->now.rate, 1, spins);
    /* The pole leans away from the total angular momentum just as that leans away from the pole. */
    const triple total = total_direction(a, L, spins);
    const triple first = from_frame(fixed, on_cone(1, 0, orbit[PERICENTRE]));
    const bv_frame turned = {{first, tri_cross(fixed->axis[2], first), fixed->axis[2]}};
    frame->axis[2] = from_frame(&turned, (triple){-total.x, -total.y, total.z});
    frame->axis[0] = tri_carry(first, turned.axis[2], frame->axis[2]);
    frame->axis[1] = tri_cross(frame->axis[2], frame->axis[0]);
    align_with(a, frame, slow, spins, y);
    y[a->elements + MEAN_LONGITUDE] -= orbit[PERICENTRE];
}

static void restart(bv_mean *mean, double step)
{
    mean->last_step = 0;
    mean->jacobian_age = -1;
    mean->step = step;
}

bool bv_choose_variables(bv_averager *a, double span)
{
    if (a->orbits != 1 || a->compound)
        return true;
    bv_mean *mean = a->mean;
    double *turns_made = &a->lasting->spin_turns;
    const double rate = turning_rate(a), turns_in_all = *turns_made + rate * span;
    const double short_step = bv_max(FIRST_TURN / (rate + TINY), a->now.orbit[0].period);
    a->nutation_forced = turns_in_all > a->accuracy.turns_followed;
    if (mean->precessing != 0) {
        if (rate > 0 && nutation_allows(a, &a->now, &a->now, 0, MOST_NUTATION))
            return true;
        double y[MOST_VARIABLES];
        bv_frame frame;
        bv_resolve_precession(a, y, &frame);
        memcpy(mean->y, y, (size_t)a->size * sizeof *y);
        mean->frames[0] = frame;
        mean->precessing = 0;
        restart(mean, bv_min(mean->step, short_step));
        return bv_average_at(a, mean->y, 0, &a->now);
    }
    *turns_made += rate * mean->last_step;
    if (!(rate > 0 && fmod(mean->steps, STEPS_BETWEEN_TRIES) == 0 &&
          turns_in_all > bv_min(a->accuracy.turns_followed, FEWEST_TURNS)))
        return true;
    const bv_mean before = *mean;
    bv_average found;
    if (start_precessing(a, &found) && found.limit > 0 &&
        nutation_allows(a, &found, &found, 0, MOST_NUTATION)) {
        restart(mean, bv_max(mean->step, short_step / FIRST_TURN));
        *turns_made = bv_max(*turns_made, FEWEST_TURNS);
        a->now = found;
    } else {
        *mean = before;
    }
    return true;
}
