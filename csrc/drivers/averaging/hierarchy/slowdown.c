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

/* The most that anything may change in one deep cycle, at any tolerance. */
#define MOST_CHANGE 0.02

/* The slowdown adapts over this much change, which takes several cycles. So it is nearly the same
 * in all parts of one, and favours none. */
#define ADAPTATION 0.1

/* The cycles from one highest peak to the next may together bring 1 / this of the allowed changes.
 */
#define PEAK_WEIGHT 0.3

#define FEWEST_REVIEWED 2.0 /* cycles, besides those */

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

/* Averages the cycles away, or brings them back. The pericentre then turns only fast enough to take
 * every direction relative to the spins while the orbit changes. */
static bool choose_quenching(const bv_averager *a, int k, const bv_cycle_state *s)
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
    const double needed = BV_TAU * ADAPTATION / change_per_cycle(a) *
                          bv_max(orbit->e, NEARLY_CIRCULAR) * (s->dissipation + TINY);
    const double fit = bv_min(bv_max(rate / (needed + TINY), 1), MOST_SLOWDOWN);
    if (fit > 2 * DEADBAND * was || fit < was / (2 * DEADBAND))
        cycles->quenched = fit;
    return cycles->quenched != was;
}

/* The slowdown tends to that at which dissipation brings `per_cycle`, and does so evenly, since a
 * sudden change of it would give some part of the cycles more than its share of the time. Only
 * where a whole stretch of them has brought far less is it raised at once. */
static void adapt_to_dissipation(bv_cycles *c, double change, double made, double per_cycle)
{
    const double decay = change / ADAPTATION, stretch = FEWEST_REVIEWED + bv_cycles_per_peak(c);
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
static void note_chance(const bv_averager *a, const bv_cycles *c, const bv_cycle_state *s,
                        double depth)
{
    if (c->was_slowed == 0 || s->nearness < 1)
        return;
    if (depth > ADAPTATION && depth * s->swelling * BV_TAU > ADAPTATION * s->frequency)
        bv_note_chance(a->sim, BV_HUNG_ON_CYCLE);
    if (c->greatest - c->lowest_peak > 1)
        bv_note_chance(a->sim, BV_HUNG_ON_CHAOS);
}

/* Takes a step of `h` into the record of the cycles, and gives the slowdown that they can bear. */
static double follow_cycles(const bv_averager *a, int k, const bv_cycle_state *s, double h)
{
    bv_cycles *c = a->orbit[k].cycles;
    const double allowed = change_per_cycle(a), made = s->frequency * h / BV_TAU;
    bv_remember_extremes(c, s, made / (1 + c->slowdown), (s->dissipation + s->mass_loss) * h);
    /* A change matters as far as the cycle is deep, by its range of ln(1 - e). */
    const double depth = bv_min(bv_max(c->greatest - c->least, QUENCHED), 1);
    const double weight = depth + PEAK_WEIGHT * (bv_cycles_per_peak(c) - 1);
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

/* The slowest precession that orbit `k` takes part in, of those that matter. */
static double slowest_part(const bv_averager *a, int k)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    const int parent = a->orbit[k].parent;
    const double around = parent >= 0 ? a->now.orbit[parent].forcing : 0;
    return around > 0 && orbit->back_reaction > around / ADIABATIC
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
    return bv_min(shared * bv_max(slowest_part(a, k) / (ADIABATIC * next_slower), 1), bearable[k]);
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
    if (!bv_has_effects(a) && !bv_is_slowed(a)) /* gravity alone is never slowed */
        return false;
    double bearable[MOST_ORBITS];
    bool changed = slow_spins(a, h);
    EACH_ORBIT (a, k) {
        const bv_cycle_state s = bv_find_cycle_state(a, k, before, h);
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
