/* Whether nested orbits are stable, and far enough apart to be averaged. */
#include "drivers/averaging/hierarchy/stability.h"

#define PLANETARY 0.01 /* a smaller ratio of masses has the planets' criteria */

/* A line of stability is kept to within 1 / this. */
#define SHARPNESS 200.0

/* The swing of an inner orbit's angular momentum in one period, over its size: for the outer
 * period, and for its own. And the outer period over 2 pi times the time scale of the cycles. */
#define MOST_OUTER_SWING 0.7
#define MOST_INNER_SWING 0.5
#define MOST_COUPLING 0.2

#define RESONANCE_WIDTH 4.0 /* over the pendulum's scale */

/* A group that is followed stays this many times farther out than the limit of stability. */
#define STABILITY_MARGIN 1.25

/* Each hand-over errs by up to the tide of a group over the orbit's own pull, and in the energy by
 * its square. In a flyby, or where the triple is unstable, the first may be only this many times
 * the tolerance; or the second this many times less than what may be neglected. */
#define TIDE_IN_ENCOUNTER 10.0

/* The chaos of a triple comes from the overlap of its mean-motion resonances, and shows as a drift
 * of the ratio of its axes. One that is unstable by the criterion is stepped for this many of their
 * periods of libration. If the ratio has then moved by less than TRIAL_DRIFT, its orbits are
 * regular, and it may become that much more unstable than it is. */
#define TRIAL_LIBRATIONS 60.0
#define TRIAL_DRIFT 0.05

/* The theory of the resonances is of first order, and is trusted only within these limits. */
#define SURELY_UNSTABLE 1.4
#define LEAST_PERIOD_RATIO 6.0
#define MOST_PERIOD_RATIO 1000.0

/* Chaos soon makes the inner orbit this eccentric. */
#define CHAOTIC_E 0.5

/* Chaos takes a triple to and fro across the line. So one on trial counts as stable only below this
 * instability, which it takes dissipation or the loss of a body to reach. */
#define CLEARLY_STABLE 0.75

/* Mardling & Aarseth (2001, MNRAS 321, 398): the least outer pericentre over the inner axis. */
static double least_pericentre(double mass_ratio, double one_plus_e, double one_minus_e,
                               double tilt)
{
    return 2.8 * pow((1 + mass_ratio) * one_plus_e / sqrt(one_minus_e), 0.4) *
           (1 - 0.3 * tilt / BV_PI);
}

/* The larger of the two planets' masses over the star's. */
static double planetary_mass(const bv_kepler *inner, const bv_kepler *outer)
{
    return bv_max(bv_reduced_mass(inner), outer->mass[1]) / (inner->mass[0] + inner->mass[1]);
}

double bv_limit_by_shape(const bv_kepler *inner, const bv_kepler *outer)
{
    const double E = tri_norm(outer->e);
    const double tilt = atan2(tri_norm(tri_cross(inner->j, outer->j)), tri_dot(inner->j, outer->j));
    return least_pericentre(0, 1 + E, 1 - E, tilt) / (1 - E);
}

/* Above 1 for unstable, where the limit by shape is at most `most`. For two planets it is
 * Petrovich's criterion (2015, ApJ 808, 120). */
static double instability(const bv_kepler *inner, const bv_kepler *outer, double most)
{
    const double E = tri_norm(outer->e), pericentre = outer->a * (1 - E);
    const double mass = planetary_mass(inner, outer);
    if (mass < PLANETARY)
        return inner->a * (1 + tri_norm(inner->e)) / pericentre *
               (1.15 + 2.4 * cbrt(mass) * sqrt(outer->a / inner->a));
    return inner->a / outer->a * bv_min(bv_limit_by_shape(inner, outer), most) *
           pow(1 + outer->mass[1] / (inner->mass[0] + inner->mass[1]), 0.4);
}

/* The width of the nearest resonance of first order, over the distance from it. */
static double resonance(const bv_kepler *inner, const bv_kepler *outer)
{
    const double mass = planetary_mass(inner, outer), e = tri_norm(inner->e) + tri_norm(outer->e);
    const double ratio = bv_mean_motion(inner) / bv_mean_motion(outer);
    if (mass >= PLANETARY || ratio > 2.5 || ratio <= 1)
        return 0;
    const double k = bv_max(1, round(1 / (ratio - 1)));
    return RESONANCE_WIDTH * bv_max(cbrt(mass * mass), sqrt(mass * e)) /
           fabs(ratio * k / (k + 1) - 1);
}

/* Of the inner angular momentum in one inner orbit, with a mass at `R`, over what is allowed. */
static double inner_swing(const bv_kepler *inner, double mass, double R)
{
    const double near = inner->a / R, e2 = tri_dot(inner->e, inner->e);
    return BV_TAU * 15 / 4 * e2 * mass / (inner->mass[0] + inner->mass[1]) * near * near * near /
           (MOST_INNER_SWING * tri_norm(inner->j));
}

static bool is_on_trial(const bv_trial *trial)
{
    return trial->ratio > 0 && trial->passed == 0;
}

/* 1 where the instability is the most that may be averaged. */
static double stability_ratio(const bv_trial *trial, double instability)
{
    const double most = is_on_trial(trial) ? CLEARLY_STABLE : bv_max(trial->tolerated, 1);
    return 1 + SHARPNESS * (instability / most - 1);
}

/* The relative rate at which the effects change the ratio of the axes, about. */
static double drift_rate(const bv_configuration *system, int k)
{
    const bv_members members = bv_members_of(system->a, k);
    return system->found->orbit[k].dissipation +
           fabs(bv_sum_over(members, system->found->rate)) / bv_sum_over(members, system->y);
}

/* The criterion is cautious, most of all for a circular inner orbit. A life cannot step all that it
 * calls unstable, so it steps where the resonances overlap, and then only if the random walk of the
 * energy would break the triple up before the stars have changed it anyway. Gives more than 1 where
 * that is so. */
static double chaos_ratio(const bv_configuration *system, int k, const bv_kepler *inner,
                          const bv_kepler *outer, double unstable)
{
    const double ratio = bv_mean_motion(inner) / bv_mean_motion(outer);
    if (!system->a->accuracy.for_whole_life || ratio > MOST_PERIOD_RATIO ||
        planetary_mass(inner, outer) < PLANETARY ||
        !(bv_reduced_mass(inner) > 0 && outer->mass[1] > 0))
        return INFINITY;
    const double beyond_theory =
        1 + SHARPNESS * (bv_max(unstable / SURELY_UNSTABLE, LEAST_PERIOD_RATIO / ratio) - 1);
    if (beyond_theory > 2)
        return beyond_theory;
    const bv_resonances found = bv_find_resonances(system->a->sim->set.G, inner, outer);
    const double walk = found.exchange * found.exchange / 2 * bv_mean_motion(outer) / BV_TAU;
    /* Both vary exponentially, so their fourth root leaves a margin that counts. */
    return bv_max(
        beyond_theory,
        sqrt(sqrt(bv_min(found.overlap, walk * TRIAL_DRIFT / (drift_rate(system, k) + TINY)))));
}

static void consider_pair(const bv_configuration *system, int k, int outer, bv_validity *worst)
{
    const int side = bv_side_holding(system->a, outer, k);
    const bv_kepler inner = bv_kepler_of(system, k), whole = bv_kepler_of(system, outer);
    const bv_kepler around = side ? bv_reversed(whole) : whole;
    if (!bv_are_coupled(&inner, around.mass[1]))
        return;
    /* The criterion was fitted to the orbits that triples start with, and so allows for their
     * cycles. A life cannot step through each of those, so there it is judged where it is most
     * lenient. */
    const bv_averager *a = system->a;
    const double lenient = a->accuracy.for_whole_life && outer == a->orbit[k].parent
                               ? a->orbit[k].cycles->least_limit
                               : 0;
    const double unstable = instability(&inner, &around, lenient > 0 ? lenient : INFINITY),
                 E = tri_norm(around.e);
    worst->is_marginal = worst->is_marginal ||
                         (lenient > 0 && unstable * bv_limit_by_shape(&inner, &around) > lenient);
    const double coupling = bv_kozai_rate(&inner, &around) / bv_mean_motion(&around);
    const double swing = bv_outer_swing(&inner, &around);
    const double by_line = stability_ratio(&a->lasting->trial, unstable);
    const double chaos = by_line > 0 ? chaos_ratio(system, k, &inner, &around, unstable) : INFINITY;
    if (unstable > worst->instability) {
        worst->instability = unstable;
        worst->chaos = chaos;
        worst->unstable[0] = k;
        worst->unstable[1] = outer;
    }
    /* Averaging stops at the line in any case, for its crossing to be logged. */
    bv_consider(a->lasting->trial.ratio > 0 ? bv_min(by_line, chaos) : by_line,
                "the orbits are too close to be stable", outer, worst);
    double in_one_orbit =
        bv_max(swing / MOST_OUTER_SWING, inner_swing(&inner, around.mass[1], around.a * (1 - E)));
    worst->is_marginal = worst->is_marginal || bv_max(in_one_orbit, coupling / MOST_COUPLING) > 1;
    if (!a->accuracy.for_whole_life) /* this one does not pass with the peak of a cycle */
        in_one_orbit = bv_max(in_one_orbit, coupling / MOST_COUPLING);
    bv_consider(resonance(&inner, &around), "two orbits are near a resonance", outer, worst);
    bv_consider(in_one_orbit, "an orbit changes too much within the one around it", outer, worst);
}

static void consider_group(const bv_configuration *system, int k, int other, bv_validity *worst)
{
    const bv_kepler inner = bv_kepler_of(system, k);
    const int home = system->a->orbit[k].group;
    const double R = tri_norm(tri_step(system->group[other].x, -1, system->group[home].x));
    const double mass = system->group_mass[other];
    if (!bv_are_coupled(&inner, mass))
        return;
    const double near = STABILITY_MARGIN * inner.a / R *
                        least_pericentre(mass / (inner.mass[0] + inner.mass[1]), 2, 1, 0);
    const bv_sim *sim = system->a->sim;
    const triple V = tri_step(system->group[other].v, -1, system->group[home].v);
    const bool encounter = is_on_trial(&system->a->lasting->trial) ||
                           R * tri_dot(V, V) > 2 * sim->set.G * (mass + system->group_mass[home]);
    const double most_tide = bv_max(TIDE_IN_ENCOUNTER * sim->set.averaging_tolerance,
                                    sqrt(system->a->accuracy.neglected / TIDE_IN_ENCOUNTER));
    const double tide =
        (mass + bv_reduced_mass(&inner)) / (inner.mass[0] + inner.mass[1]) * pow(inner.a / R, 3);
    bv_consider(bv_max(near * near * near, encounter ? tide / most_tide : 0),
                "a body is too close to an orbit", k, worst);
    bv_consider(inner_swing(&inner, mass, R), "an orbit is too eccentric for the tide on it", k,
                worst);
}

void bv_consider_gravity(const bv_averager *a, const double *y, const bv_average *found,
                         bv_validity *worst)
{
    bv_configuration system;
    bv_find_configuration(a, y, (bv_average *)found, &system);
    EACH_ORBIT (a, k) {
        for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent)
            consider_pair(&system, k, outer, worst);
        for (int g = 0; g < a->tree.groups; g++)
            if (g != a->orbit[k].group)
                consider_group(&system, k, g, worst);
    }
}

/* The criterion is cautious, and a triple just past it may last for ever. One whose bodies age
 * cannot be stepped for that long, so it may show that it lasts. */
void bv_update_stability_trial(const bv_averager *a, const bv_validity *validity)
{
    bv_trial *trial = &a->lasting->trial;
    const double t = a->sim->set.t;
    const bool ages = bv_ages(a->sim);
    if (stability_ratio(trial, validity->instability) < STARTING_MARGIN) {
        if (validity->instability < 1 - TRIAL_DRIFT && a->tree.groups == 1)
            *trial = (bv_trial){0};
        return;
    }
    const int k = validity->unstable[0], outer = validity->unstable[1];
    const double ratio = a->now.orbit[outer].size / a->now.orbit[k].size;
    bv_note_chance(a->sim, BV_HUNG_ON_CHAOS);
    if (trial->ratio == 0) {
        a->sim->progress.unstable[0] = 1 + a->orbit[k].body[0];
        a->sim->progress.unstable[1] = 1 + a->orbit[outer].body[!bv_side_holding(a, outer, k)];
    }
    if (validity->chaos < (a->sim->progress.averaging == BV_STEPPING ? STARTING_MARGIN : 1)) {
        trial->ratio = ratio;
        trial->passed = 1;
    } else if (!(fabs(ratio / (trial->ratio + TINY) - 1) < TRIAL_DRIFT) || trial->passed != 0) {
        trial->ratio = ratio;
        const double period = a->now.orbit[outer].period;
        EACH_MEMBER (bv_is_pair(a, k) ? bv_members_of(a, k) : 0, i)
            a->sim->bodies[i].pumped_e = CHAOTIC_E;
        trial->until = t + TRIAL_LIBRATIONS * sqrt(BV_TAU * period / a->now.orbit[k].forcing);
        trial->passed = 0;
    } else if (t >= trial->until && (ages || validity->instability < 1 - TRIAL_DRIFT)) {
        trial->tolerated = (1 + TRIAL_DRIFT) * validity->instability;
        trial->passed = 1;
    }
}
