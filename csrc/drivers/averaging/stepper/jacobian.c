/* The Jacobian of the mean rates, by differences, and its growing modes. */
#include <string.h>

#include "drivers/averaging/stepper/step.h"
#include "numerics/eigenvalues.h"

#define DIFFERENCE 1e-7         /* of a variable's natural size */
#define LARGEST_DIFFERENCE 3e-6 /* well within the thinnest scale height, 1e-4 of a radius */
#define MOST_NOISE 0.01         /* in the Jacobian, times the step */
#define MOST_LOGIT_SIZE 1e4     /* so that the difference of a tiny e stays linear */
#define STEADY_MASS 0.1         /* its change in a step, over what may be neglected */

/* A mode is looked for if it would grow by this much in a step, or is this many times faster than
 * the system's own evolution. A slower one needs no help to show. */
#define NOTABLE_GROWTH 0.5
#define FASTER_THAN_EVOLUTION 30.0
#define NEGLIGIBLE_GROWTH 0.01

/* A direction among the slow variables, of one or three of them. */
typedef struct {
    int first, count;
    double along[3];
} direction;

static direction size_of_vector(const double *y, int first)
{
    direction d = {first, 3, {0}};
    tri_store(d.along, tri_scale(1 / (tri_norm(tri_load(y + first)) + TINY), tri_load(y + first)));
    return d;
}

/* Looks for instabilities among the masses, the orbits' sizes and shapes, the spins' sizes, and as
 * many of the variables as there is room for. */
static double find_growth(const bv_averager *a)
{
    const bv_mean *mean = a->mean;
    BV_ASSUME(a->size > 0 && a->spins > 0 && a->variables > 0);
    direction modes[MOST_MODES];
    int count = 0;
    double evolution = 0, reduced[MOST_MODES][MOST_MODES];
    for (int i = 0; i < a->sim->n; i++) {
        modes[count++] = (direction){i, 1, {1}};
        evolution += fabs(a->now.rate[i]) / bv_scale_of(a, mean->y, &a->now, i);
    }
    for (int k = 0; k < a->orbits && count + 2 <= MOST_MODES; k++) {
        const int L = a->orbit[k].first + MOMENTUM;
        modes[count++] =
            mean->precessing != 0 ? (direction){L, 1, {1}} : size_of_vector(mean->y, L);
        if (!a->compound)
            modes[count++] = (direction){a->orbit[k].first + LOGIT_E, 1, {1}};
        evolution += fabs(a->now.orbit[k].momentum_rate) / a->now.orbit[k].ellipse.momentum;
    }
    for (int i = 0; i < a->sim->n && count < MOST_MODES; i++)
        modes[count++] = size_of_vector(mean->y, a->spins + 3 * i);
    for (int k = a->variables; k < a->elements && count < MOST_MODES; k++)
        if (mean->jacobian[k * a->size + k] != 0)
            modes[count++] = (direction){k, 1, {1}};
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
            const direction *effect = &modes[i], *cause = &modes[j];
            reduced[i][j] = 0;
            for (int p = 0; p < cause->count; p++)
                for (int q = 0; q < effect->count; q++)
                    reduced[i][j] +=
                        effect->along[q] * cause->along[p] *
                        mean->jacobian[(cause->first + p) * a->size + effect->first + q];
        }
    }
    return bv_fastest_growing(
        count, reduced,
        bv_min(NOTABLE_GROWTH / mean->step,
               FASTER_THAN_EVOLUTION * evolution + NEGLIGIBLE_GROWTH / mean->step));
}

/* A step of a compact pair may span 1e12 orbits, and magnify the rounding of its rates.
 */
static double choose_difference(const bv_averager *a)
{
    return bv_max(DIFFERENCE,
                  bv_min(bv_rounding_in_step(a, a->mean->step) / MOST_NOISE, LARGEST_DIFFERENCE));
}

/* Newton's iteration needs no column for a variable whose first guess is as good as its solution.
 */
static bool needs_no_column(const bv_averager *a, int j, double size)
{
    if (j < a->spins)
        return fabs(a->now.rate[j]) * a->mean->step <= STEADY_MASS * a->accuracy.neglected * size;
    return a->now.rate[j] == 0 || (j >= a->variables && j < a->elements &&
                                   bv_variables(a->sim)[j - a->variables].is_clock);
}

/* Where the quadratures still hold the periodic parts of the present average, those serve every
 * column.
 */
void bv_find_jacobian(const bv_averager *a)
{
    bv_mean *mean = a->mean;
    const bv_average *now = &a->now;
    double size[MOST_VARIABLES], y[MOST_VARIABLES];
    const double difference = choose_difference(a);
    bool quick = mean->precessing == 0 && !a->compound;
    bv_natural_sizes(a, size);
    for (int k = 0; k < a->orbits && !a->compound; k++) {
        double *of_e = &size[a->orbit[k].first + LOGIT_E];
        *of_e = now->orbit[k].ellipse.e == ROUNDEST ? INFINITY : bv_min(*of_e, MOST_LOGIT_SIZE);
        quick = quick && a->orbit[k].grid.periodic_of == now->orbit[k].time.net;
    }
    memset(mean->jacobian, 0, (size_t)a->size * (size_t)a->size * sizeof *mean->jacobian);
    for (int j = 0; j < a->size; j++) {
        if (isinf(size[j]) || needs_no_column(a, j, size[j]))
            continue;
        bv_average moved;
        memcpy(y, mean->y, (size_t)a->size * sizeof *y);
        y[j] += difference * size[j];
        const bv_slow_state at = {.y = y,
                                  .frames = mean->frames,
                                  .nearby = quick ? now : NULL,
                                  .without_errors = true,
                                  .without_boundaries = true};
        if (!bv_average_state(a, &at, &moved))
            continue;
        double *column = mean->jacobian + j * a->size;
        for (int i = 0; i < a->size; i++)
            column[i] = (moved.rate[i] - now->rate[i]) / (y[j] - mean->y[j]);
        EACH_ORBIT (a, k)
            if (!a->compound && now->orbit[k].ellipse.e < CIRCULAR)
                column[a->orbit[k].first + LOGIT_E] = column[a->orbit[k].first + PERICENTRE] = 0;
    }
    mean->jacobian_age = 0;
    mean->growth = find_growth(a);
}
