/* Finding where, within a step, a pair first passes a limit. The squared separation less the
 * squared limit is a polynomial over the step, and its Bernstein coefficients bound it, so a pass
 * that is over between two nodes is found like any other. */
#include "integrators/plan.h"
#include "integrators/rows.h"

#define NONE 2.0
#define SOONEST 1e-7 /* so that every step makes progress */

/* The first zero in [start, start + width] of the polynomial with these coefficients there. */
static double first_zero(row coefficients)
{
    enum { DEPTH = 48 };
    struct {
        row b;
        double start;
        int depth;
    } stack[DEPTH + 1] = {{coefficients, 0, 0}};
    for (int top = 0; top >= 0;) {
        row right = stack[top].b, left;
        const double start = stack[top].start;
        const int depth = stack[top].depth;
        bool positive = true, falling = true;
        for (int k = 0; k < 8; k++) {
            positive = positive && !(right.at[k] <= 0);
            falling = falling && (k == 0 || right.at[k] < right.at[k - 1]);
        }
        if (positive) {
            top--;
            continue;
        }
        if (right.at[0] <= 0 || depth == DEPTH)
            return start;
        if (falling && depth >= 20)
            return start + ldexp(right.at[0] / (right.at[0] - right.at[7]), -depth);
        for (int k = 0; k < 8; k++) { /* de Casteljau's halving */
            left.at[k] = right.at[0];
            for (int j = 0; j < 7 - k; j++)
                right.at[j] = (right.at[j] + right.at[j + 1]) / 2;
        }
        stack[top].b = right;
        stack[top].start = start + ldexp(0.5, -depth);
        stack[top++].depth = depth + 1;
        stack[top].b = left;
        stack[top].start = start;
        stack[top].depth = depth + 1;
    }
    return NONE;
}

INLINE double crossing(const row *values)
{
    row gap, bound;
    EACH_PART (p)
        gap.part[p] = row_differences(values->part[p], values->at[0], p);
    /* The margin is the rounding of the coefficients. */
    const double margin = 1e-12 * fabs(gap.at[7]);
    bool clear = true;
    EACH_PART (p) {
        bound.part[p] = row_product(BERNSTEIN, &gap, p) - margin;
        clear = clear && lanes_all_less(lanes_all(0), bound.part[p]);
    }
    return clear ? NONE : bv_max(first_zero(bound), SOONEST);
}

static double limit_crossing(const bv_plan *plan, const bv_effect *effect)
{
    row gaps[BV_LIMITS];
    EACH_PART (p) {
        const bv_star *star = plan->part[p].star;
        const lanes r2 =
            vec3_square(vec3_between(&star[effect->pair[0]].x, &star[effect->pair[1]].x));
        bv_distances limits;
        effect->kind->limits(effect, &plan->part[p], &limits);
        for (int k = 0; k < BV_LIMITS; k++) {
            const double side = effect->memory.inside[k] != 0 ? -1 : 1;
            gaps[k].part[p] = side * r2 - (side - bv_hysteresis(effect, k) - HYSTERESIS) *
                                              limits.at[k] * limits.at[k];
        }
    }
    double first = NONE;
    for (int k = 0; k < BV_LIMITS; k++)
        first = bv_min(first, crossing(&gaps[k]));
    return first;
}

INLINE void contact_gap(const bv_plan *plan, int i, int j, bool with_radii, row *gap)
{
    EACH_PART (p) {
        const bv_star *one = &plan->part[p].star[i], *other = &plan->part[p].star[j];
        const lanes limit = bv_contact_distance(plan, one, other, with_radii);
        gap->part[p] =
            vec3_square(vec3_between(&one->x, &other->x)) - (1 - 2 * HYSTERESIS) * limit * limit;
    }
}

double bv_first_crossing(const bv_sim *sim)
{
    const bv_plan *plan = sim->plan;
    double first = NONE;
    EACH_EFFECT (effect, plan->watching)
        first = bv_min(first, limit_crossing(plan, effect));
    if (!plan->contacts)
        return first;
    EACH_PAIR (plan->part, i, j) {
        row gap;
        contact_gap(plan, i, j, sim->set.collision != BV_COLLISIONS_NONE, &gap);
        if (gap.at[0] <= 0 && sim->set.collision == BV_COLLISIONS_HALT)
            contact_gap(plan, i, j, false, &gap); /* they are parting */
        first = bv_min(first, crossing(&gap));
    }
    return first;
}
