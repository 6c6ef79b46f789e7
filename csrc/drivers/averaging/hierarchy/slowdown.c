/* Ten million Kozai cycles cannot be followed, and need not be: the slow evolution sees only their
 * average and their extremes. So all precession that conserves energy is slowed (after Mikkola &
 * Aarseth 1996, CeMDA 64, 197). That keeps the path of the cycles, the share of time in each part
 * of them, and the angular momentum. It gives up their number and their phase.
 *
 * A slowed cycle stands for the true ones as long as little changes within it. That one condition
 * sets the slowdown, from the state and its past alone. */
#include "drivers/averaging/hierarchy/slowdown.h"

#include <float.h>

#include "core/phases.h"
#include "drivers/averaging/hierarchy/stability.h"

/* The most that anything may change in one deep cycle, at any tolerance. */
#define MOST_CHANGE 0.02

/* The slowdown adapts over this much change, which takes several cycles. So it is nearly the same
 * in all parts of one, and favours none. The extremes of e are remembered for longer. */
#define ADAPTATION 0.1
#define MEMORY 0.3

/* A change matters as far as the cycle is deep, by its range of ln(1 - e) from this least value up
 * to 1. */
#define LEAST_DEPTH 0.03

/* Where the octupole makes the peaks differ by this much in ln(1 - e), only the highest count. The
 * cycles from one of those to the next, up to this number, may together bring 1 / PEAK_WEIGHT
 * allowed changes. */
#define UNEVEN 0.3
#define LONGEST_MODULATION 40.0
#define PEAK_WEIGHT 0.3

#define FEWEST_REVIEWED 2.0 /* cycles, besides those */

/* Beside the dissipation in an orbit, a relative change of a mass or of the orbit around it counts
 * this much, since cycles follow those adiabatically; and so does that of a spin. */
#define MASS_WEIGHT 0.3
#define SPIN_WEIGHT 0.1

/* The growth of a body counts in full from this share of the closest pericentre, and less before.
 */
#define CLOSE_RADIUS 0.3

/* Cycles are quenched, and averaged away, where they vary e, and the dissipation, by less than this
 * share. They come back at twice that. Tides go as about this power of the angular momentum. */
#define STEEPNESS 10.0
#define QUENCHED 0.03

/* Where the system evolves, a quenched pericentre and a spin are followed for only this share of
 * the turns that cycles are. */
#define IDLE_SHARE (1. / 30)

/* A slowdown is left as it is within this factor, since each change costs a new Jacobian. */
#define DEADBAND 1.2
#define MOST_SLOWDOWN 1e30

/* 1% at the default tolerance. */
static double change_per_cycle(const bv_averager *a)
{
    return bv_min(sqrt(sqrt(a->sim->set.averaging_tolerance)), MOST_CHANGE);
}

/* Whether a precession has more turns than `share` of those that are followed. A life counts those
 * to come before the next change of a star's stage, and any other run only those that it has made.
 */
static bool has_too_many(const bv_averager *a, double turns, double frequency, double share)
{
    const double ahead =
        a->accuracy.for_whole_life ? frequency / (BV_TAU * a->now.nearness + TINY) : 0;
    return turns + ahead > share * a->accuracy.cycles_followed;
}

static double idle_share(const bv_averager *a)
{
    return bv_evolves(a->sim) ? IDLE_SHARE : 1;
}

static double spin_of(const bv_averager *a, int i)
{
    return tri_norm(tri_load(a->mean->y + a->spins + 3 * i));
}

bv_start_of_step bv_note_start(const bv_averager *a)
{
    bv_start_of_step before = {0};
    for (int i = 0; i < a->sim->n; i++) {
        before.radius[i] = a->now.radius[i];
        before.spin[i] = spin_of(a, i);
    }
    return before;
}

/* The cycles of one orbit over the last step. Rates are of relative changes. */
typedef struct {
    double least, peak; /* of -ln(1 - e) in the present cycle */
    double frequency, limit;
    double dissipation;         /* it comes in the peaks */
    double mass_loss, swelling; /* these are steady */
    double nearness;            /* of the largest body to the closest pericentre, from 0 to 1 */
} survey;

static void find_range(const bv_averager *a, int k, survey *s)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    const int parent = a->orbit[k].parent;
    double range[2] = {orbit->e, orbit->e}, precession = fabs(orbit->apsidal_rate);
    for (int inner = 0; inner < k; inner++)
        precession += a->orbit[inner].parent == k ? 0.75 * a->now.orbit[inner].back_reaction : 0;
    if (parent >= 0) {
        bv_configuration system;
        bv_find_configuration(a, a->mean->y, (bv_average *)&a->now, &system);
        const bv_kepler inner = bv_kepler_of(&system, k), whole = bv_kepler_of(&system, parent);
        const bv_kepler outer = bv_side_holding(a, parent, k) ? bv_reversed(whole) : whole;
        s->limit = bv_limit_by_shape(&inner, &outer);
        if (!bv_is_quenched(a, k))
            bv_kozai_range(&inner, &outer, precession, range);
    }
    s->least = -log1p(-range[0]);
    s->peak = -log1p(-range[1]);
    s->frequency = 2 * orbit->forcing; /* e peaks twice in a turn of the pericentre */
    if (range[1] > ADAPTATION) /* a cycle lingers near e = 0, as a pendulum does at the top */
        s->frequency /= bv_max(0.4 * log(3 * range[1] / bv_max(range[0], QUENCHED * QUENCHED)), 1);
    if (!bv_is_quenched(a, k)) /* as it is at the least e, where most of the time is spent */
        s->frequency += precession * orbit->j * orbit->j / (1 - range[0] * range[0]);
    /* Tides could hold a circular orbit against slowed cycles, though not against the true ones. */
    s->dissipation = orbit->dissipation +
                     bv_max(fabs(orbit->shape_rate), fabs(orbit->e_growth) * range[1] * range[1]);
}

static double mass_loss_in(const bv_averager *a, int k)
{
    double rate = 0;
    EACH_MEMBER (bv_members_of(a, k), i)
        rate += fabs(a->now.rate[i]);
    return MASS_WEIGHT * rate / bv_sum_over(bv_members_of(a, k), a->mean->y) +
           a->now.orbit[k].outside_forcing;
}

static survey survey_orbit(const bv_averager *a, int k, const bv_start_of_step *before, double h)
{
    survey s = {.mass_loss = mass_loss_in(a, k)};
    const int parent = a->orbit[k].parent;
    find_range(a, k, &s);
    if (parent >= 0) {
        s.mass_loss = bv_max(s.mass_loss, mass_loss_in(a, parent));
        s.dissipation += MASS_WEIGHT * a->now.orbit[parent].dissipation;
    }
    const double pericentre =
        a->now.orbit[k].size * exp(-bv_max(s.peak, a->orbit[k].cycles->greatest));
    EACH_MEMBER (bv_members_of(a, k), i) {
        const double radius = a->now.radius[i],
                     near = bv_min(radius / (CLOSE_RADIUS * pericentre), 1);
        if (radius > before->radius[i])
            s.swelling = bv_max(s.swelling, near * near * (1 - before->radius[i] / radius) / h);
        s.nearness = bv_max(s.nearness, near);
        if (bv_is_pair(a, k) && h > 0)
            s.dissipation +=
                SPIN_WEIGHT * fabs(spin_of(a, i) - before->spin[i]) / (a->now.spin_scale[i] * h);
    }
    return s;
}

/* Averages the cycles away, or brings them back. The pericentre then turns only fast enough to take
 * every direction relative to the spins while the orbit changes. */
static bool choose_quenching(const bv_averager *a, int k, const survey *s)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    bv_cycles *cycles = a->orbit[k].cycles;
    const double was = cycles->quenched, rate = fabs(orbit->apsidal_rate);
    const double variation = 15. / 8 * (orbit->forcing + orbit->outside_forcing) *
                             bv_max(1, STEEPNESS * orbit->e * orbit->e / orbit->j);
    if (!bv_is_pair(a, k) || !(variation < (was > 0 ? 2 : 1) * QUENCHED * rate) ||
        (was == 0 && !has_too_many(a, cycles->apsidal_turns, rate, idle_share(a)))) {
        cycles->quenched = 0;
        return was != 0;
    }
    const double needed =
        BV_TAU * ADAPTATION / change_per_cycle(a) * orbit->e * (s->dissipation + TINY);
    const double fit = bv_min(bv_max(rate / (needed + TINY), 1), MOST_SLOWDOWN);
    if (fit > 2 * DEADBAND * was || fit < was / (2 * DEADBAND))
        cycles->quenched = fit;
    return cycles->quenched != was;
}

/* Updates the extremes, after `followed` cycles that brought this `change`. */
static void remember_extremes(bv_cycles *c, const survey *s, double followed, double change)
{
    const double kept = c->quenched > 0 ? 0 : exp(-change / MEMORY - followed / LONGEST_MODULATION);
    c->least = s->least + kept * bv_min(c->least - s->least, 0);
    c->greatest = s->peak + kept * bv_max(c->greatest - s->peak, 0);
    c->lowest_peak = s->peak + kept * bv_min(c->lowest_peak - s->peak, 0);
    c->least_limit = s->limit + (c->least_limit > 0) * exp(-change / MEMORY) *
                                    bv_min(c->least_limit - s->limit, 0);
    const double height = (s->peak - c->lowest_peak) / (c->greatest - c->lowest_peak + TINY);
    c->since_high += followed;
    if (c->peaks_are_high == 0 && height > 0.75) {
        c->modulation = c->since_high;
        c->since_high = 0;
    }
    c->peaks_are_high = height > (c->peaks_are_high != 0 ? 0.25 : 0.75);
}

/* The number of cycles among which the highest peak comes once; 1 where all are alike. */
static double cycles_per_peak(const bv_cycles *c)
{
    const double unevenness = bv_min((c->greatest - c->lowest_peak) / UNEVEN, 1);
    return 1 + unevenness * unevenness *
                   bv_min(bv_max(c->modulation, c->since_high), LONGEST_MODULATION);
}

/* The slowdown tends to that at which dissipation brings `per_cycle`, and does so evenly, since a
 * sudden change of it would give some part of the cycles more than its share of the time. Only
 * where a whole stretch of them has brought far less is it raised at once. */
static void adapt_to_dissipation(bv_cycles *c, double change, double made, double per_cycle)
{
    const double decay = change / ADAPTATION, stretch = FEWEST_REVIEWED + cycles_per_peak(c);
    c->bearable = c->bearable * exp(-decay) + per_cycle / ADAPTATION * made / (1 + decay);
    c->reviewed += made / (1 + c->slowdown);
    c->dissipated += change;
    if (c->reviewed > stretch) {
        const double room = per_cycle * c->reviewed / (2 * c->dissipated + TINY);
        c->bearable =
            bv_max(c->bearable, (1 + c->slowdown) * (c->was_slowed != 0) * bv_min(room, stretch));
        c->reviewed = c->dissipated = 0;
    }
    c->bearable = bv_min(c->bearable, MOST_SLOWDOWN);
}

/* Once their phase is lost, the course of cycles is known only as far as the bodies change slowly.
 */
static void note_chance(const bv_averager *a, const bv_cycles *c, const survey *s, double depth)
{
    if (c->was_slowed == 0 || s->nearness < 1)
        return;
    if (depth > ADAPTATION && depth * s->swelling * BV_TAU > ADAPTATION * s->frequency)
        bv_note_chance(a->sim, BV_HUNG_ON_PHASE);
    if (c->greatest - c->lowest_peak > 1)
        bv_note_chance(a->sim, BV_HUNG_ON_CHAOS);
}

/* Takes a step of `h` into the record of the cycles, and gives the slowdown that they can bear. */
static double follow_cycles(const bv_averager *a, int k, const survey *s, double h)
{
    bv_cycles *c = a->orbit[k].cycles;
    const double allowed = change_per_cycle(a), made = s->frequency * h / BV_TAU;
    remember_extremes(c, s, made / (1 + c->slowdown), (s->dissipation + s->mass_loss) * h);
    const double depth = bv_min(bv_max(c->greatest - c->least, LEAST_DEPTH), 1);
    const double weight = depth + PEAK_WEIGHT * (cycles_per_peak(c) - 1);
    const double bunching =
        bv_min(STEEPNESS / 2 * (c->greatest - c->least), 1); /* of dissipation in peaks */
    adapt_to_dissipation(c, s->dissipation * h, made, allowed / bv_max(weight, bunching));
    c->cycles += made;
    c->frequency = a->now.orbit[k].forcing;
    note_chance(a, c, s, depth);
    if (!bv_evolves(a->sim) ||
        (c->was_slowed == 0 &&
         !has_too_many(a, c->cycles, s->frequency, a->accuracy.for_whole_life ? depth : 1)))
        return 1;
    const double steady = bv_max(depth * s->mass_loss, weight * s->swelling);
    return bv_max(bv_min(c->bearable, allowed * s->frequency / (BV_TAU * steady + TINY)), 1);
}

/* Cycles that are this much faster than others are independent of them, so those of a quadruple
 * need not keep a greater ratio. */
#define SEPARATION 10.0

/* The slowest precession that orbit `k` takes part in, of those that matter. */
static double slowest_part(const bv_averager *a, int k)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    const double around = a->now.orbit[a->orbit[k].parent].forcing;
    return around > 0 && orbit->back_reaction > around / SEPARATION
               ? bv_min(orbit->forcing, orbit->back_reaction)
               : orbit->forcing;
}

/* The orbits of a group share the least of their slowdowns, so that they keep their resonances. */
static double shared_slowdown(const bv_averager *a, int k, const double *bearable)
{
    double shared = INFINITY, next_slower = 0;
    EACH_ORBIT (a, other) {
        const double forcing = a->now.orbit[other].forcing;
        if (a->orbit[other].group != a->orbit[k].group || !(forcing > 0))
            continue;
        shared = bv_min(shared, bearable[other]);
        if (forcing < a->now.orbit[k].forcing)
            next_slower = bv_max(next_slower, forcing);
    }
    if (isinf(shared))
        return 1;
    if (next_slower == 0)
        return shared;
    return bv_min(shared * bv_max(slowest_part(a, k) / (SEPARATION * next_slower), 1), bearable[k]);
}

static bool set_slowdown(const bv_averager *a, int k, double factor)
{
    bv_cycles *cycles = a->orbit[k].cycles;
    const double was = 1 + cycles->slowdown;
    if (factor < DEADBAND * was && factor > was / DEADBAND && (factor > 1 || was == 1))
        return false;
    cycles->slowdown = factor - 1;
    cycles->was_slowed = 1;
    if (!a->accuracy.for_whole_life)
        bv_warn_once(
            a->sim, &a->sim->progress.warned, BV_WARNED_SLOWED_CYCLES,
            "The run spans more than %.0f cycles of precession, so from t = %.6g it follows "
            "fewer and longer ones. Their range and their mean effect are kept, but not "
            "their period. A lower sim.averaging_tolerance follows more of them.",
            a->accuracy.cycles_followed, a->sim->set.t);
    return true;
}

static bool slow_spins(const bv_averager *a, double h)
{
    bv_lasting *lasting = a->lasting;
    if (lasting->spins_slowed != 0)
        return false;
    lasting->spin_turns += a->now.spin_precession * h / BV_TAU;
    lasting->spins_slowed =
        has_too_many(a, lasting->spin_turns, a->now.spin_precession, idle_share(a));
    return lasting->spins_slowed != 0;
}

/* Tells the effects how eccentric the cycles make a pair. True if that is a change. */
static bool report_pumping(const bv_averager *a, int k)
{
    const double e = a->orbit[k].parent >= 0 && !bv_is_quenched(a, k)
                         ? -expm1(-a->orbit[k].cycles->greatest)
                         : 0;
    bv_body *bodies = a->sim->bodies;
    const int *pair = a->orbit[k].body;
    if (!bv_is_pair(a, k) || (fabs(e - bodies[pair[0]].pumped_e) < QUENCHED / 2 * (1 - e) &&
                              (e > 0 || bodies[pair[0]].pumped_e == 0)))
        return false;
    bodies[pair[0]].pumped_e = bodies[pair[1]].pumped_e = e;
    return true;
}

bool bv_adapt_slowdown(const bv_averager *a, const bv_start_of_step *before, double h)
{
    double bearable[MOST_ORBITS];
    bool changed = slow_spins(a, h);
    EACH_ORBIT (a, k) {
        const survey s = survey_orbit(a, k, before, h);
        a->orbit[k].cycles->apsidal_turns += fabs(a->now.orbit[k].apsidal_rate) * h / BV_TAU;
        bearable[k] = a->now.orbit[k].forcing > 0 ? follow_cycles(a, k, &s, h) : 1;
        if (a->orbit[k].cycles->cycles + a->orbit[k].cycles->apsidal_turns > BV_KNOWN_TURNS)
            a->sim->progress.apsides_lost = 1;
        changed = choose_quenching(a, k, &s) || changed;
        changed = report_pumping(a, k) || changed;
    }
    double shrinking = 1;
    EACH_ORBIT (a, k) {
        const double was = 1 + a->orbit[k].cycles->slowdown;
        changed = set_slowdown(a, k, shared_slowdown(a, k, bearable)) || changed;
        shrinking = bv_min(shrinking, (1 + a->orbit[k].cycles->slowdown) / was);
    }
    a->mean->step *= shrinking;
    return changed;
}

bool bv_awaits_slowdown(const bv_averager *a)
{
    bool awaits = false;
    EACH_ORBIT (a, k)
        awaits = awaits || (a->now.orbit[k].forcing > 0 &&
                            a->orbit[k].cycles->cycles < a->accuracy.cycles_followed);
    return awaits && bv_evolves(a->sim) && a->tree.groups == 1 && a->orbit->cycles->was_slowed == 0;
}

void bv_resume_slowdown(const bv_averager *a)
{
    const double most_change = 2; /* of the frequency, for the cycles to be the same ones */
    const bv_start_of_step now = bv_note_start(a);
    EACH_ORBIT (a, k) {
        bv_cycles *c = a->orbit[k].cycles;
        const double frequency = a->now.orbit[k].forcing;
        if (!(frequency > most_change * c->frequency || c->frequency > most_change * frequency) ||
            frequency == 0)
            continue;
        *c = (bv_cycles){
            .apsidal_turns = c->apsidal_turns, .least = DBL_MAX, .lowest_peak = DBL_MAX};
    }
    const double before = a->mean->step;
    (void)bv_adapt_slowdown(a, &now, 0);
    a->mean->step = before;
}
