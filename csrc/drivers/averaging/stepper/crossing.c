/* The search for boundaries along an implicit step. */
#include "drivers/averaging/stepper/crossing.h"

#include "drivers/averaging/stepper/stages.h"
#include "numerics/roots.h"

/* A step ends where a boundary is -AIM, to within OVERSHOOT; or anywhere above -AIM + TOO_FAR. */
#define AIM (3 * OVERSHOOT)
#define TOO_FAR (-7 * OVERSHOOT)

/* A step that can only guess where a boundary is aims this far beyond its zero. */
#define BEYOND_GUESS 1e-3

enum { SAMPLES = 16, MOST_SECANTS = 6 };

typedef struct {
    const bv_step_boundaries *step;
    bv_average found; /* at the fraction last tried */
} search;

/* Positive until the step should end for a boundary. */
static double margin_of(const bv_step_boundaries *step, const bv_average *found)
{
    return bv_min(found->limit, step->seeks_kinks ? found->kink : 1) + AIM;
}

static double margin_at(void *context, double fraction)
{
    search *s = context;
    const bv_averager *a = s->step->a;
    double y[MOST_VARIABLES];
    bv_interpolate_stages(a->size, s->step->z, fraction, a->mean->y, y);
    const bv_slow_state at = {.y = y,
                              .frames = a->mean->frames,
                              .later = fraction * s->step->h,
                              .without_rates = a->mean->precessing == 0};
    if (bv_average_state(a, &at, &s->found))
        return margin_of(s->step, &s->found);
    s->found.boundaries = 0;
    return -1;
}

/* One boundary along the step: the cubic through its start and its stages, in Newton's form. */
typedef struct {
    double start, difference[STAGES];
} cubic;

static cubic cubic_of(const bv_step_boundaries *step, const bv_average *end, int b)
{
    const double *c = STAGE_TIMES, start = step->a->now.boundary[b];
    const double first = (step->at_stage[0][b] - start) / c[0];
    const double second = (step->at_stage[1][b] - step->at_stage[0][b]) / (c[1] - c[0]);
    const double third = (end->boundary[b] - step->at_stage[1][b]) / (1 - c[1]);
    const double bend = (second - first) / c[1];
    return (cubic){start + AIM, {first, bend, (third - second) / (1 - c[0]) - bend}};
}

static double value_of(const cubic *p, double x)
{
    const double *d = p->difference;
    return p->start + x * (d[0] + (x - STAGE_TIMES[0]) * (d[1] + (x - STAGE_TIMES[1]) * d[2]));
}

static double value_for_search(void *context, double x)
{
    return value_of(context, x);
}

/* Whether the cubic could reach zero at all: it strays from its points by less than their range. */
static bool is_near(const bv_step_boundaries *step, const bv_average *end, int b)
{
    const double start = step->a->now.boundary[b], last = end->boundary[b];
    const double one = step->at_stage[0][b], other = step->at_stage[1][b];
    const double least = bv_min(bv_min(start, last), bv_min(one, other));
    return start > -AIM && 2 * least < bv_max(bv_max(start, last), bv_max(one, other));
}

/* Where a boundary first falls to zero by its cubic, and the first sample that is past that. */
typedef struct {
    int boundary;
    double zero, past, slope;
} estimate;

static estimate first_zero(const bv_step_boundaries *step, const bv_average *end, int b,
                           double farthest)
{
    cubic p = cubic_of(step, end, b);
    bv_bracket bracket = {0, 0, p.start, p.start};
    for (int k = 1; k <= SAMPLES + 1; k++) {
        const double x = k <= SAMPLES ? (double)k / SAMPLES : farthest;
        bracket = (bv_bracket){bracket.high, x, bracket.at_high, value_of(&p, x)};
        if (bracket.at_high >= TOO_FAR || !(bracket.at_low > 0))
            continue;
        const double zero = bv_find_zero(value_for_search, &p, bracket, OVERSHOOT / 10), dx = 1e-6;
        return (estimate){b, zero, x, (value_of(&p, zero + dx) - value_of(&p, zero)) / dx};
    }
    return (estimate){-1, INFINITY, 0, 0};
}

/* Follows one boundary from its estimate by secants. Gives NaN unless that finds where the step
 * should end, and narrows the `bracket` of the margin meanwhile. */
static double follow_boundary(search *s, estimate from, double farthest, bv_bracket *bracket)
{
    BV_ASSUME(from.boundary >= 0);
    double x = from.zero, slope = from.slope, last_x = 0, last = 0;
    for (int k = 0; k < MOST_SECANTS && x > bracket->low && x < farthest; k++) {
        const double margin = margin_at(s, x);
        if (margin < OVERSHOOT && margin > TOO_FAR)
            return x;
        if (margin < 0 && x <= 1) {
            farthest = bracket->high = x;
            bracket->at_high = margin;
        }
        if (s->found.boundaries <= from.boundary)
            break;
        const double value = s->found.boundary[from.boundary] + AIM;
        if (fabs(value) < OVERSHOOT) /* another has been passed first */
            break;
        slope = k > 0 ? (value - last) / (x - last_x) : slope;
        last_x = x;
        last = value;
        x -= value / slope;
    }
    return NAN;
}

double bv_find_crossing(const bv_step_boundaries *step, const bv_average *end, double farthest)
{
    search s;
    s.step = step;
    bv_bracket bracket = {0, 1, margin_of(step, &step->a->now), margin_of(step, end)};
    if (bracket.at_high < OVERSHOOT) /* the step has met a boundary, and can go no farther */
        farthest = 1;
    estimate first = {-1, INFINITY, 0, 0};
    for (int b = 0; b < end->boundaries && step->seeks_kinks; b++) {
        if (!is_near(step, end, b))
            continue;
        const estimate next = first_zero(step, end, b, farthest);
        if (!(next.zero < first.zero))
            continue;
        /* A dip between the stages may be only the swing of the cubic. */
        if (next.past < 1 && end->boundary[b] > 0) {
            const double there = margin_at(&s, next.past);
            if (there >= TOO_FAR)
                continue;
            bracket = (bv_bracket){0, next.past, bracket.at_low, there};
        }
        first = next;
    }
    const bool has_crossed = bracket.at_high < TOO_FAR;
    if (first.boundary >= 0 && (has_crossed || first.zero > 1)) {
        const double x =
            follow_boundary(&s, first, has_crossed ? bracket.high : farthest, &bracket);
        if (!isnan(x))
            return x;
    }
    return bracket.at_high < TOO_FAR ? bv_find_zero(margin_at, &s, bracket, OVERSHOOT) : 1;
}

double bv_guess_crossing(const bv_step_boundaries *step)
{
    const bv_average *now = &step->a->now;
    double least = 1;
    for (int b = 0; b < now->boundaries && step->seeks_kinks; b++) {
        double x = 0, value = now->boundary[b];
        for (int p = 0; p < step->stages_seen && value > 0; p++) {
            const double fall = (value - step->at_stage[p][b]) / (STAGE_TIMES[p] - x);
            const bool is_last = p + 1 == step->stages_seen;
            if (fall > 0 && (step->at_stage[p][b] < 0 || is_last))
                least = bv_min(least, x + (value + BEYOND_GUESS) / fall);
            x = STAGE_TIMES[p];
            value = step->at_stage[p][b];
        }
    }
    return least;
}

double bv_predict_crossing(const bv_averager *a, double h, const bv_average *end)
{
    double soonest = 0;
    for (int b = 0; b < end->boundaries; b++)
        if (end->boundary[b] > 0)
            soonest = bv_max(soonest, (a->now.boundary[b] - end->boundary[b]) /
                                          (end->boundary[b] + BEYOND_GUESS));
    return soonest > 0 ? h / soonest : 0;
}
