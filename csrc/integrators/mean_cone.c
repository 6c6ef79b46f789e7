/* A second average, over the precession of misaligned spins.
 *
 * A tilted spin goes round the orbit's pole millions of times while its tilt changes once. In a
 * step "on the cone", each evolving spin is the slow pair (across the pole, 0, along it), and TILT
 * holds the spins' longitudes, which like the pericentre's are only carried along. Longitudes count
 * around the total angular momentum, whose direction the average keeps.
 *
 * The rates are averaged over a lattice of the two spins' angles from the pericentre. The lattice
 * also tells how far the tilts nod at each combination of those angles. Where that is not small, as
 * in a resonance between the spins, the precession is followed turn by turn instead, for as long as
 * that is affordable. */
#include <string.h>

#include "core/orbit.h"
#include "integrators/mean_orbit.h"

enum { LATTICE = 9, STRIDE = 5 };
enum { ACROSS = 0, ALONG = 2 };

#define FEWEST_TURNS 300.0 /* fewer are cheap to follow */
#define MOST_TURNS 2000.0  /* more take too long */
#define UPRIGHT 1e-6       /* a smaller tilt has no longitude to speak of */

static const int MODES[CONE_MODES][2] = {{1, -1}, {1, 1}, {2, 0}, {0, 2}};

static bool turns(const bv_averager *a, int body)
{
    return a->sim->bodies[body].roles & BV_SPIN_VARIES;
}

static triple in_frame(const triple *frame, triple a)
{
    return (triple){tri_dot(frame[0], a), tri_dot(frame[1], a), tri_dot(frame[2], a)};
}

static triple from_frame(const triple *frame, triple a)
{
    return tri_step(tri_step(tri_scale(a.x, frame[0]), a.y, frame[1]), a.z, frame[2]);
}

static triple on_cone(double across, double along, double angle)
{
    return (triple){across * cos(angle), across * sin(angle), along};
}

/* The direction of the total angular momentum in the orbit's frame, from the spins there. */
static triple total_direction(const bv_averager *a, const double *y, const triple *spins)
{
    const bool massive = y[MASS] > 0 && y[MASS + 1] > 0;
    triple total = {0, 0, massive ? y[MOMENTUM] : TINY};
    for (int i = 0; i < 2; i++)
        if (turns(a, i))
            total = tri_step(total, a->sim->bodies[i].inertia, spins[i]);
    return tri_norm(total) > 0 ? tri_unit(total) : (triple){0, 0, 1};
}

/* The ordinary variables for an orbit that lies along the base frame, with these spins in it. */
static void lay_flat(const bv_averager *a, const bv_cone *cone, const double *slow,
                     const triple *spins, double *y)
{
    memcpy(y, slow, SYSTEM_SIZE * sizeof *y);
    y[TILT] = y[TILT + 1] = y[PERICENTRE] = 0;
    for (int i = 0; i < 2; i++)
        tri_store(y + SPIN + 3 * i,
                  turns(a, i) ? from_frame(a->mean->base, spins[i]) : cone->held[i]);
}

/* The rates of the slow variables at one point of the lattice. */
static bool rates_at(const bv_averager *a, const double *slow, const double *angles,
                     bv_average_of *found, double *rate)
{
    double y[SYSTEM_SIZE], across[2];
    triple spins[2];
    for (int i = 0; i < 2; i++) {
        const double *spin = slow + SPIN + 3 * i;
        across[i] =
            copysign(bv_max(fabs(spin[ACROSS]), UPRIGHT * fabs(spin[ALONG]) + TINY), spin[ACROSS]);
        spins[i] = on_cone(across[i], spin[ALONG], angles[i]);
    }
    lay_flat(a, a->cone, slow, spins, y);
    if (!bv_average_over_orbit(a, y, found))
        return false;
    memcpy(rate, found->rate, sizeof found->rate);
    const triple pole_rate = {rate[TILT], rate[TILT + 1], 0}, total = total_direction(a, y, spins);
    const double twist = (total.y * pole_rate.x - total.x * pole_rate.y) / (1 + total.z + 1e-9);
    rate[PERICENTRE] += twist;
    rate[MEAN_LONGITUDE] += twist;
    for (int i = 0; i < 2; i++) {
        double *own = rate + SPIN + 3 * i;
        const triple torque = in_frame(a->mean->base, tri_load(own));
        const triple seen = tri_step(torque, -spins[i].z, pole_rate),
                     out = on_cone(1, 0, angles[i]);
        const triple slow_rate = {tri_dot(seen, out), 0, torque.z + tri_dot(spins[i], pole_rate)};
        tri_store(own, turns(a, i) ? slow_rate : (triple){0});
        rate[TILT + i] = turns(a, i) ? tri_cross(out, seen).z / across[i] + twist : 0;
    }
    return true;
}

/* For each mode, its frequency, and how fast it drives the slow variable that it drives most. */
static void find_modes(const double *slow, double (*rates)[SYSTEM_SIZE], bv_average_of *found)
{
    for (int m = 0; m < CONE_MODES; m++) {
        double in_phase[STIFF_SIZE] = {0}, behind[STIFF_SIZE] = {0};
        for (int j = 0; j < LATTICE; j++) {
            const triple wave = on_cone(2. / LATTICE, 0,
                                        BV_PI * j * (MODES[m][0] + STRIDE * MODES[m][1]) / LATTICE);
            for (int k = 0; k < STIFF_SIZE; k++) {
                in_phase[k] += wave.x * rates[j][k];
                behind[k] += wave.y * rates[j][k];
            }
        }
        double drive = hypot(in_phase[MOMENTUM], behind[MOMENTUM]) / slow[MOMENTUM] +
                       hypot(in_phase[LOGIT_E], behind[LOGIT_E]) * found->ellipse.e;
        found->frequency[m] = 0;
        for (int i = 0; i < 2; i++) {
            const double size = hypot(tri_norm(tri_load(in_phase + SPIN + 3 * i)),
                                      tri_norm(tri_load(behind + SPIN + 3 * i)));
            drive = bv_max(drive, size / bv_spin_scale(slow, i, found));
            found->frequency[m] += MODES[m][i] * (found->rate[TILT + i] - found->rate[PERICENTRE]);
        }
        found->drive[m] = drive;
    }
}

bool bv_average_over_cone(const bv_averager *a, const double *slow, bv_average_of *found)
{
    double rates[LATTICE][SYSTEM_SIZE], clearance = 1, next_switch = 1;
    for (int j = 0; j < LATTICE; j++) {
        const double angles[2] = {BV_PI * j / LATTICE, BV_PI * j * STRIDE / LATTICE};
        if (!rates_at(a, slow, angles, found, rates[j]))
            return false;
        clearance = bv_min(clearance, found->clearance);
        next_switch = j == 0 ? found->next_switch : bv_max(next_switch, found->next_switch);
    }
    /* The lattice spans half a turn. The other half, with both spins turned, has the same rates. */
    for (int k = 0; k < SYSTEM_SIZE; k++) {
        found->rate[k] = 0;
        for (int j = 0; j < LATTICE; j++)
            found->rate[k] += rates[j][k] / LATTICE;
    }
    for (int i = 0; i < 2; i++) {
        const double *spin = slow + SPIN + 3 * i;
        found->rate[SPIN + 3 * i] *=
            bv_min(1, fabs(spin[ACROSS]) / (UPRIGHT * fabs(spin[ALONG]) + TINY));
    }
    found->clearance = clearance;
    found->next_switch = next_switch;
    find_modes(slow, rates, found);
    return true;
}

double bv_nodding(const bv_average_of *start, const bv_average_of *end, double h)
{
    double worst = 0;
    for (int m = 0; m < CONE_MODES; m++) {
        const double from = start->frequency[m], to = end->frequency[m];
        /* A mode drives for a radian of its phase, or for as long as a resonance takes to pass. */
        const double time =
            from * to < 0 ? sqrt(BV_TAU * h / fabs(to - from)) : 1 / (fabs(to) + TINY);
        worst = bv_max(worst, end->drive[m] * time);
    }
    return worst;
}

bool bv_may_nod(const bv_averager *a, double nodding)
{
    bv_sim *sim = a->sim;
    if (nodding >= MOST_NODDING && a->cone->forced)
        bv_warn_once(sim, &sim->run.warned, BV_WARNED_NODDING,
                     "From t = %.10g the spins trade tilt with each other or with the orbit, over "
                     "too many turns of "
                     "precession to follow. That trade is left out: the tilts may be off by %.2g "
                     "rad or more, and "
                     "the rates that depend on them likewise.",
                     sim->set.t, bv_min(nodding, 1));
    return nodding < MOST_NODDING || a->cone->forced;
}

/* The fastest precession of a tilted spin about the orbit's pole, in turns per unit time. */
static double turning_rate(const bv_averager *a, const bv_average_of *found)
{
    const triple pole = found->ellipse.pole, *base = a->mean->base;
    const double *y = a->mean->y, *rate = found->rate;
    const triple pole_rate = tri_scale(tri_dot(pole, base[2]),
                                       from_frame(base, (triple){rate[TILT], rate[TILT + 1], 0}));
    double fastest = 0;
    for (int i = 0; i < 2; i++) {
        const triple spin = tri_load(y + SPIN + 3 * i), side = tri_cross(pole, spin);
        const triple seen =
            tri_step(tri_load(rate + SPIN + 3 * i), -tri_dot(spin, pole), pole_rate);
        if (turns(a, i) && tri_norm(side) > 10 * UPRIGHT * tri_norm(spin))
            fastest = bv_max(fastest, fabs(tri_dot(seen, side)) / tri_dot(side, side));
    }
    return fastest / BV_TAU;
}

/* Whether the rates are the same with the whole pair turned, so that no effect holds a direction of
 * its own, such as a spin that does not evolve. */
static bool is_isotropic(const bv_averager *a, const double *slow)
{
    triple *base = a->mean->base;
    const triple kept[3] = {base[0], base[1], base[2]};
    const double angles[2] = {0.7, 1.9};
    double rates[2][SYSTEM_SIZE];
    bv_average_of found;
    bool finite = rates_at(a, slow, angles, &found, rates[0]);
    base[0] = from_frame(kept, (triple){2. / 7, 3. / 7, 6. / 7});
    base[1] = from_frame(kept, (triple){3. / 7, -6. / 7, 2. / 7});
    base[2] = tri_cross(base[0], base[1]);
    finite = finite && rates_at(a, slow, angles, &found, rates[1]);
    memcpy(base, kept, sizeof kept);
    if (!finite)
        return false;
    double change = fabs(rates[1][MOMENTUM] - rates[0][MOMENTUM]) / slow[MOMENTUM], size = 0;
    for (int i = 0; i < 2; i++) {
        const double scale = bv_spin_scale(slow, i, &found);
        change += tri_norm(tri_between(rates[0] + SPIN + 3 * i, rates[1] + SPIN + 3 * i)) / scale;
        size += fabs(rates[0][TILT + i]);
    }
    return change <= 1e-12 * size;
}

static void switch_to(bv_mean *mean, bool on_the_cone, double step)
{
    if ((mean->on_cone != 0) == on_the_cone)
        return;
    mean->on_cone = on_the_cone;
    mean->last_step = 0;
    mean->jacobian_age = -1;
    mean->step = step;
}

static void to_slow(const bv_averager *a, const bv_ellipse *o, bv_cone *cone)
{
    bv_mean *mean = a->mean;
    double *y = mean->y;
    const triple frame[3] = {o->pericentre, o->ahead, o->pole};
    triple spins[2];
    for (int i = 0; i < 2; i++) {
        cone->held[i] = tri_load(y + SPIN + 3 * i);
        spins[i] = in_frame(frame, cone->held[i]);
        y[TILT + i] = atan2(spins[i].y, spins[i].x);
        tri_store(y + SPIN + 3 * i, (triple){hypot(spins[i].x, spins[i].y), 0, spins[i].z});
    }
    y[MEAN_LONGITUDE] -= y[PERICENTRE];
    y[PERICENTRE] = 0;
    mean->base[2] = tri_unit(from_frame(frame, total_direction(a, y, spins)));
    mean->base[1] =
        tri_unit(tri_cross(mean->base[2], bv_carry(o->pericentre, o->pole, mean->base[2])));
    mean->base[0] = tri_cross(mean->base[1], mean->base[2]);
}

void bv_enter_cone(bv_averager *a, bv_cone *cone, double span, bv_average_of *found)
{
    bv_mean *mean = a->mean;
    const double rate = turning_rate(a, found),
                 gentle = bv_max(0.01 / (rate + TINY), found->period);
    if (mean->on_cone == 0)
        mean->turns += rate * mean->last_step;
    const bool due = mean->on_cone != 0 || fmod(mean->steps, 40) == 0;
    if (rate > 0 && due && mean->turns + rate * span > FEWEST_TURNS) {
        const bv_mean before = *mean;
        bv_average_of averaged;
        a->cone = cone;
        cone->forced = mean->turns + rate * span > MOST_TURNS;
        to_slow(a, &found->ellipse, cone);
        if (bv_average_over_cone(a, mean->y, &averaged) && averaged.next_switch > 0 &&
            averaged.clearance > 0 && is_isotropic(a, mean->y) &&
            bv_may_nod(a, bv_nodding(&averaged, &averaged, 0))) {
            switch_to(mean, true, bv_max(mean->step, 100 * gentle));
            mean->turns = bv_max(mean->turns, FEWEST_TURNS);
            *found = averaged;
            return;
        }
        a->cone = NULL;
        *mean = before;
    }
    switch_to(mean, false, bv_min(mean->step, gentle));
}

bool bv_leave_cone(bv_averager *a, bv_average_of *found)
{
    bv_mean *mean = a->mean;
    const bv_cone *cone = a->cone;
    if (!cone)
        return true;
    double slow[SYSTEM_SIZE];
    triple spins[2], *base = mean->base;
    memcpy(slow, mean->y, sizeof slow);
    for (int i = 0; i < 2; i++)
        spins[i] = on_cone(slow[SPIN + 3 * i + ACROSS], slow[SPIN + 3 * i + ALONG],
                           slow[TILT + i] - slow[PERICENTRE]);
    /* The pole leans away from the total angular momentum just as that leans away from the pole. */
    const triple total = total_direction(a, slow, spins);
    const triple first = from_frame(base, on_cone(1, 0, slow[PERICENTRE]));
    const triple turned[3] = {first, tri_cross(base[2], first), base[2]};
    base[2] = from_frame(turned, (triple){-total.x, -total.y, total.z});
    base[0] = bv_carry(first, turned[2], base[2]);
    base[1] = tri_cross(base[2], base[0]);
    lay_flat(a, cone, slow, spins, mean->y);
    mean->y[MEAN_LONGITUDE] -= slow[PERICENTRE];
    a->cone = NULL;
    return bv_average_rates(a, mean->y, found);
}
