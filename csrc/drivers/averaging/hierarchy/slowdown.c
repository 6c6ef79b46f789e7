/* The pace of precession in a compound system. Ten million cycles cannot be followed, and need not
 * be: the slow evolution sees only their average. So all that conserves energy is slowed by one
 * factor (after Mikkola & Aarseth 1996, CeMDA 64, 197). That keeps the path of the cycles, the
 * share of time in each part of them, and the angular momentum; it gives up their number and phase.
 * A pericentre or a spin that turns too fast to feed back is slowed further, in the same way. */
#include "drivers/averaging/hierarchy/slowdown.h"

/* Turns that a run may ask for, and still have followed at their true pace. A system with a state
 * of its own is set up for far more, and is given fewer. */
#define AFFORDABLE_TURNS 3000.0
#define AFFORDABLE_WITH_STATE 300.0

#define WHOLE_CHANGE 5.0 /* after so much, the present cycles are over, however long the run */

#define TURNS_PER_REVIEW 2.0
#define EARLY_REVIEW 3.0 /* times the change that those turns should bring */
#define MOST_SLOWING_AT_ONCE 4.0
#define MOST_SLOWING 1e30

/* The depth of a cycle is the range of ln(1 - e) in it. None is taken for shallower than this. */
#define LEAST_DEPTH 0.03

/* A radius counts as a change by this times its growth over the pericentre. The time itself counts
 * by this times its logarithm, so that cycles go on being sampled while nothing else changes. */
#define RADIUS_WEIGHT 3.0
#define TIME_WEIGHT 0.1

/* A cycle is quenched below the first depth, and no longer above the second. */
#define QUENCHED 0.03
#define UNQUENCHED 0.06
#define DEADBAND 3.0 /* within this factor, the pace of a pericentre is left as it is */

/* The change that one slowed cycle of depth 1 may bring: 1% at the default tolerance. */
static double change_per_turn(const bv_averager *a)
{
    return sqrt(sqrt(a->sim->set.averaging_tolerance));
}

static bool are_too_many(const bv_averager *a, double turns)
{
    return turns > (bv_ages(a->sim) ? AFFORDABLE_WITH_STATE : AFFORDABLE_TURNS);
}

bv_start_of_step bv_note_start(const bv_averager *a)
{
    bv_start_of_step before = {0};
    for (int i = 0; i < a->sim->n; i++)
        before.radius[i] = a->now.radius[i];
    EACH_ORBIT (a, k)
        before.e[k] = a->now.orbit[k].e;
    return before;
}

/* The rate of all that is not slowed, over a step of `h`. */
static double find_change(const bv_averager *a, const bv_start_of_step *before, double h)
{
    double change = a->now.change;
    EACH_ORBIT (a, k) {
        const bv_orbit_average *orbit = &a->now.orbit[k];
        const double e = bv_max(orbit->e, k == 0 ? a->lasting->pace.greatest_e : 0);
        EACH_MEMBER (bv_members_of(a, k), i)
            change = bv_max(change, RADIUS_WEIGHT * fabs(a->now.radius[i] - before->radius[i]) /
                                        (h * orbit->size * (1 - e)));
    }
    return change;
}

/* The frequency of the slowest cycle; infinite if there is none. */
static double slowest_cycle(const bv_averager *a)
{
    double slowest = INFINITY;
    EACH_ORBIT (a, k)
        if (a->now.orbit[k].forcing > 0)
            slowest = bv_min(slowest, a->now.orbit[k].forcing);
    return slowest;
}

static bool pace_cycles(bv_averager *a, const bv_start_of_step *before, double h, double change,
                        double span)
{
    bv_cycles *cycles = &a->lasting->pace;
    const double slowest = slowest_cycle(a), allowed = change_per_turn(a);
    double frequency = INFINITY, swing = 0;
    if (isinf(slowest))
        return false;
    EACH_ORBIT (a, k) {
        const bv_orbit_average *orbit = &a->now.orbit[k];
        const bool quenched = a->mean->apsidal_slowing[k] > 0;
        if (orbit->forcing > 0)
            frequency =
                bv_min(frequency, orbit->forcing + (quenched ? 0 : fabs(orbit->apsidal_rate)));
        swing = bv_max(swing, quenched ? 0 : fabs(log((1 - orbit->e) / (1 - before->e[k]))));
        change += orbit->forcing > 0 ? orbit->outside_forcing : 0;
    }
    const double turns = frequency * h / BV_TAU;
    cycles->frequency = slowest;
    cycles->turns += turns;
    cycles->time += h;
    cycles->phase += turns / (1 + cycles->slowing);
    cycles->change += change * h - TIME_WEIGHT * log1p(-h / (cycles->time + h));
    cycles->swing += swing;
    cycles->recent_e = bv_max(cycles->recent_e, a->now.orbit[0].e);
    const double seen = cycles->swing / (2 * bv_max(cycles->phase, 1));
    const bool whole = cycles->phase >= TURNS_PER_REVIEW;
    const double depth = bv_min(bv_max(whole ? seen : bv_max(seen, cycles->depth), LEAST_DEPTH), 1);
    if (!whole && !(cycles->slowing > 0 &&
                    cycles->change * depth > EARLY_REVIEW * TURNS_PER_REVIEW * allowed))
        return false;
    const double was = cycles->slowing;
    const bool sampled = bv_ages(a->sim) || cycles->turns * allowed > depth;
    const double to_come =
        bv_min(slowest * span / BV_TAU, WHOLE_CHANGE * cycles->phase / cycles->change);
    if (was > 0 || (sampled && are_too_many(a, cycles->turns + to_come))) {
        const double factor = allowed * cycles->phase / (cycles->change * depth);
        cycles->slowing =
            bv_min(bv_max((1 + was) * bv_min(factor, MOST_SLOWING_AT_ONCE) - 1, 0), MOST_SLOWING);
    }
    cycles->depth = depth;
    cycles->greatest_e = whole ? cycles->recent_e : bv_max(cycles->recent_e, cycles->greatest_e);
    cycles->phase = cycles->change = cycles->swing = cycles->recent_e = 0;
    a->mean->step *= bv_min((1 + cycles->slowing) / (1 + was), 1);
    if (cycles->slowing > 0 && !bv_ages(a->sim))
        bv_warn_once(
            a->sim, &a->sim->progress.warned, BV_WARNED_SLOWED_CYCLES,
            "The run spans more than %.0f cycles of precession, so from t = %.6g it follows "
            "fewer and longer ones. Their range and their mean effect are kept, but not "
            "their period. A lower sim.averaging_tolerance follows more of them.",
            AFFORDABLE_TURNS, a->sim->set.t);
    return cycles->slowing != was;
}

static bool pace_pericentre(bv_averager *a, int k, double change, double span)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    double *slowing = &a->mean->apsidal_slowing[k];
    const double was = *slowing, rate = fabs(orbit->apsidal_rate);
    const double depth = 15. / 8 * (orbit->forcing + orbit->outside_forcing) *
                         bv_max(1, orbit->e * orbit->e / orbit->j) / (rate + TINY);
    if (!bv_is_pair(a, k) || rate == 0 || depth > (was > 0 ? UNQUENCHED : QUENCHED) ||
        (was == 0 && !are_too_many(a, rate * span / BV_TAU))) {
        *slowing = 0;
    } else {
        const double needed = BV_TAU * change * depth / change_per_turn(a);
        const double fit = bv_min(bv_max(rate / (needed + TINY), 1), MOST_SLOWING);
        if (fit > DEADBAND * was || fit < was / DEADBAND)
            *slowing = fit;
    }
    return *slowing != was;
}

static bool pace_spins(bv_averager *a, double h, double span)
{
    bv_lasting *progress = a->lasting;
    const double rate = a->now.spin_turning / BV_TAU;
    if (progress->pace.spins_slowed != 0)
        return false;
    progress->spin_turns += rate * h / (1 + progress->pace.slowing);
    progress->pace.spins_slowed = are_too_many(a, progress->spin_turns + rate * span);
    return progress->pace.spins_slowed != 0;
}

bool bv_set_pace(bv_averager *a, const bv_start_of_step *before, double h, double span)
{
    const double change = find_change(a, before, h);
    bool changed = pace_spins(a, h, span);
    EACH_ORBIT (a, k)
        changed = pace_pericentre(a, k, change + TIME_WEIGHT / (span + h), span) || changed;
    return (bv_evolves(a->sim) && pace_cycles(a, before, h, change, span)) || changed;
}

void bv_check_pace(const bv_averager *a)
{
    const double most_change = 2; /* of the frequency, for the cycles to be the same ones */
    bv_cycles *cycles = &a->lasting->pace;
    const double slowest = slowest_cycle(a);
    if (isfinite(slowest) &&
        (slowest > most_change * cycles->frequency || cycles->frequency > most_change * slowest))
        *cycles = (bv_cycles){.spins_slowed = cycles->spins_slowed, .frequency = slowest};
}
