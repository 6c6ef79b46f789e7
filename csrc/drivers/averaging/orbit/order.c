/* Whether an average needs the second pass, along the path that the forces bend. */
#include "drivers/averaging/orbit/orbit_average.h"
#include "drivers/averaging/orbit/quadrature.h"

/* One pass is enough while the distortion is below this many times what may be neglected: it
 * changes only rates that are themselves as small. */
#define FIRST_ORDER_DISTORTION 4.0
#define COMPOUND_DISTORTION 3.0 /* in a compound system, over the root of the tolerance */
#define STEADY_LOSS 2.0 /* the most that it adds to the sizes of the sums for e, over its share */

double bv_bound_on_distortion(const bv_averager *a, const double *y, const bv_mean_orbit *orbit,
                              const bv_orbit_average *average)
{
    const bv_sums *e = average->sums + a->elements + 3;
    double lost = 0, mass = 0;
    for (int side = 0; side < 2; side++) {
        lost += average->sums[orbit->body[side]].gross;
        mass += y[orbit->body[side]];
    }
    const double bent = e[0].gross + e[1].gross + e[2].gross - STEADY_LOSS * lost / mass;
    return (bv_max(bent, 0) / 8 + lost * lost / (mass * mass * BV_TAU * BV_TAU)) /
           (1 - average->ellipse.e);
}

/* The steps of cycles are many, so a pair in a compound system bears more. What counts there is how
 * far the pericentre is bent; and at the start, how much that changes the osculating size. */
static bool choose_orders(const bv_averager *a)
{
    bv_mean *mean = a->mean;
    bool changed = false;
    EACH_ORBIT (a, k) {
        const bv_mean_orbit *orbit = &a->orbit[k];
        const bv_orbit_average *average = &a->now.orbit[k];
        const double e = average->ellipse.e, before = mean->second_order[k];
        if (!bv_is_single(orbit->side[0]) || !bv_is_single(orbit->side[1]))
            continue;
        const bv_sums *sums = average->sums + a->elements + 3;
        const double bent =
            (sums[0].gross + sums[1].gross + sums[2].gross) / 8 / (mean->step > 0 ? 1 : 1 - e);
        const double tolerance = a->sim->set.averaging_tolerance;
        const bool has_cycles = orbit->cycles->quenched == 0 && e > NEARLY_CIRCULAR;
        const double allowed =
            has_cycles ? COMPOUND_DISTORTION * sqrt(tolerance) : FIRST_ORDER_DISTORTION * tolerance;
        mean->second_order[k] = bent > allowed * (before != 0 ? 0.5 : 1);
        if (mean->second_order[k] != before) {
            mean->clustering[k] = before != 0 ? 1 : bv_even_clustering(e);
            changed = true;
        }
    }
    return changed;
}

bool bv_choose_order(const bv_averager *a)
{
    if (a->compound)
        return choose_orders(a);
    const double before = a->mean->first_order;
    const double allowed = FIRST_ORDER_DISTORTION * a->accuracy.neglected * (before ? 1 : 0.5);
    bool small = a->orbits > 0;
    for (int k = 0; k < a->orbits && small; k++)
        small = bv_bound_on_distortion(a, a->mean->y, &a->orbit[k], &a->now.orbit[k]) < allowed;
    a->mean->first_order = small;
    return small != (before != 0);
}
