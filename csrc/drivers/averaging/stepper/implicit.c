/* The length of an implicit step, and the search for boundaries along it. */
#include "drivers/averaging/stepper/step.h"

#include <string.h>

#include "drivers/averaging/stepper/crossing.h"
#include "drivers/averaging/stepper/radau.h"
#include "drivers/averaging/stepper/stages.h"

/* Factors on the step. The stiffness of a system can soar from one step to the next, and after a
 * boundary the first step is far shorter than it need be. */
#define GROWTH_WITHOUT_ERROR 100.0 /* from an error below NEGLIGIBLE_ERROR */
#define AFTER_NEW_QUADRATURE 0.7
#define AFTER_STALE_JACOBIAN 0.5
#define AFTER_DIVERGENCE 0.4
#define AFTER_BLOW_UP 0.3
#define AFTER_FAILURE 0.9 /* for the step after the one that then succeeds */
#define NEGLIGIBLE_ERROR 1e-6

#define SHORTEST_IN_HIERARCHY                                                                      \
    1e-6 /* in orbits: a body that is followed may pass in less than one */

/* A step aims at the boundary to which the last one pointed, if that is clearly sooner than what an
 * effect foresees. */
#define CLEARLY_SOONER 0.8

/* Shares of a step that crossed a boundary. A crossing at its very start may come from the swing of
 * its cubic, so a short step is tried. A new try ends this far beyond a later one. */
#define EARLY_CROSSING 0.02
#define BEYOND_CROSSING 0.01

/* A step may end on its own cubic if its error, times the share that is cut off, is below this; and
 * with this many times the error allowed to its quadrature. */
#define MOST_CUBIC_ERROR 0.1
#define MOST_QUADRATURE_ERROR 30.0

/* Newton's iteration: the contraction at which the Jacobian is renewed, and at which the step may
 * not grow; one that shows a blow-up; and the steps after which the Jacobian is renewed anyway. */
#define STALE_CONTRACTION 0.35
#define SLOW_CONTRACTION 0.5
#define BLOW_UP 2.0
enum { OLDEST_JACOBIAN = 20 };

/* A step that ends just short of a boundary is extended to it along its cubic, by up to this
 * factor, with this share of the error that a shortened one may have. */
#define MOST_EXTENSION 1.05
#define EXTENSION_ERROR 0.1

enum { MOST_TRIES = 200, TRIES_WITH_GUESS = 3 };

/* One try at a step. */
typedef struct {
    bv_averager *a;
    double h;
    double longest;
    bv_step_boundaries boundaries;
    bv_radau_step solved;
    int calls; /* of the derivative */
    double end[MOST_VARIABLES];
    bv_average at_end;
} trial;

static void set_end(trial *t, const double *y)
{
    memcpy(t->end, y, (size_t)t->a->size * sizeof *y);
    bv_normalise_variables(t->a, t->end);
}

/* The first guess of the inner stages shows the boundaries too. The second evaluation of the last
 * stage is a whole average, since it often turns out to be the end. */
static bool derivative(void *context, int stage, const double *y, double *rate)
{
    trial *t = context;
    const bool is_guess = t->calls++ < STAGES, may_end = stage == LAST_STAGE && !is_guess;
    bv_average inner, *found = may_end ? &t->at_end : &inner;
    if (may_end)
        set_end(t, y);
    const bv_slow_state at = {.y = may_end ? t->end : y,
                              .frames = t->a->mean->frames,
                              .later = stage == NO_STAGE ? 0 : STAGE_TIMES[stage] * t->h,
                              .without_errors = !may_end,
                              .without_boundaries = !may_end && !(is_guess && stage < LAST_STAGE)};
    if (!bv_average_state(t->a, &at, found))
        return false;
    memcpy(rate, found->rate, (size_t)t->a->size * sizeof *rate);
    if (is_guess && stage < LAST_STAGE)
        memcpy(t->boundaries.at_stage[t->boundaries.stages_seen++], found->boundary,
               (size_t)found->boundaries * sizeof *found->boundary);
    return true;
}

/* The estimate of the error is of order 3 and the method of order 5, hence the power of 2/3; that
 * and Newton's tolerance are Hairer & Wanner's. */
static void set_up_equations(trial *t, bv_ode *ode)
{
    const bv_averager *a = t->a;
    const double root = cbrt(a->sim->set.averaging_tolerance), tolerance = 0.1 * root * root;
    ode->derivative = derivative;
    ode->context = t;
    t->calls = t->boundaries.stages_seen = 0;
    t->boundaries.h = t->h;
    ode->size = a->size;
    ode->steep = a->spins; /* the masses, for overflow */
    ode->y = a->mean->y;
    ode->rate = a->now.rate;
    ode->jacobian = a->mean->jacobian;
    ode->controlled = a->size - 2 * a->orbits;
    /* What the iteration leaves has one sign from step to step, and so adds up. */
    const double iterated =
        a->accuracy.neglected > 0 ? bv_min(3, 36 * sqrt(sqrt(tolerance))) : 0.01;
    ode->newton_tolerance = bv_max(1e-14 / tolerance, bv_min(0.03, iterated * sqrt(tolerance)));
    bv_allowed_errors(a, t->h, tolerance, bv_max(ode->newton_tolerance, ROUNDING_FLOOR),
                      ode->scale);
}

/* The factor on a step that would bring this error to what is allowed. */
static double factor_for(double error)
{
    return SAFETY / sqrt(sqrt(error));
}

static double growth_after(const trial *t, double planned, double error)
{
    const double small = 0.01, notable = 0.1; /* errors */
    const bv_mean *mean = t->a->mean;
    double growth = factor_for(error);
    /* Gustafsson's control: an error that rises from step to step is expected to go on rising. */
    if (mean->last_step > 0 && t->h == planned && mean->last_error > small && error > notable)
        growth *=
            bv_max(0.5, bv_min(1, t->h / mean->last_step * sqrt(sqrt(mean->last_error / error))));
    growth = t->solved.error < NEGLIGIBLE_ERROR
                 ? bv_min(factor_for(t->solved.error + TINY), GROWTH_WITHOUT_ERROR)
                 : bv_min(growth, MOST_GROWTH);
    return bv_min(growth, bv_max(1, SLOW_CONTRACTION / (t->solved.contraction + TINY)));
}

static void accept(const trial *t, double planned)
{
    const double negligible = 1e-4, error = bv_max(t->solved.error, negligible);
    const double growth = growth_after(t, planned, error);
    bv_mean *mean = t->a->mean;
    mean->last_error = error;
    mean->time_to_kink = bv_predict_crossing(t->a, t->h, &t->at_end);
    if (t->h == planned || (growth < 1 && t->h > MOST_SHRINKING * planned))
        mean->step = t->h * growth;
    else
        mean->step = bv_max(planned, t->h * growth);
    memcpy(mean->y, t->end, (size_t)t->a->size * sizeof *mean->y);
    memcpy(mean->z, t->solved.z, sizeof mean->z);
    mean->last_step = t->h;
    mean->steps++;
    const bool stale =
        t->solved.contraction > STALE_CONTRACTION || mean->jacobian_age >= OLDEST_JACOBIAN;
    mean->jacobian_age = stale ? -1 : mean->jacobian_age + 1;
}

typedef struct {
    enum { ACCEPTED, TOO_LONG, PAST_BOUNDARY, NEW_QUADRATURE } outcome;
    double factor; /* for the next try */
} verdict;

void bv_normalise_variables(const bv_averager *a, double *y)
{
    EACH_ORBIT (a, k) {
        double *elements = y + a->orbit[k].first;
        elements[MEAN_LONGITUDE] = bv_wrap(elements[MEAN_LONGITUDE]);
        if (a->compound)
            continue;
        elements[LOGIT_E] = bv_max(elements[LOGIT_E], log(LEAST_E));
        elements[PERICENTRE] = bv_wrap(elements[PERICENTRE]);
        for (int i = 0; i < 2 && a->mean->precessing != 0; i++)
            elements[SPIN_LONGITUDE + i] = bv_wrap(elements[SPIN_LONGITUDE + i]);
    }
}

static void find_end(trial *t)
{
    for (int i = 0; i < t->a->size; i++)
        t->end[i] = t->a->mean->y[i] + t->solved.z[STAGES - 1][i];
    bv_normalise_variables(t->a, t->end);
}

int bv_find_coarse_quadrature(const bv_averager *a, const double *y, const bv_average *found)
{
    EACH_ORBIT (a, k)
        if (a->mean->nodes[k] < MOST_NODES &&
            bv_quadrature_error(a, k, y, found) > MOST_QUADRATURE_ERROR)
            return k;
    return -1;
}

/* Before a steep rise of its rate, as at the onset of overflow, the cubic of a mass first swings
 * the wrong way. A step that ended there would make mass out of nothing. */
static bool masses_keep_direction(const trial *t, double fraction, const bv_average *end)
{
    double weights[STAGES];
    bv_stage_weights(fraction, weights);
    for (int i = 0; i < t->a->spins; i++) {
        double change = 0;
        for (int p = 0; p < STAGES; p++)
            change += weights[p] * t->solved.z[p][i];
        if (fabs(change) > ROUNDING * t->end[i] && change * t->a->now.rate[i] <= 0 &&
            change * end->rate[i] < 0)
            return false;
    }
    return true;
}

/* Ends the step at a `crossing`: on its own cubic where that is good enough, as it is near its end,
 * and otherwise by a new try that aims just beyond. */
static verdict end_at_crossing(trial *t, double crossing, bv_average *end)
{
    if (crossing == 1)
        return (verdict){ACCEPTED, 1};
    if (crossing < EARLY_CROSSING && t->solved.contraction + t->solved.error > NEGLIGIBLE_ERROR)
        return (verdict){TOO_LONG, 2 * EARLY_CROSSING};
    /* The cubic is only of the order of the estimate, whose bound is far above a fine tolerance. */
    const double most = bv_min(MOST_CUBIC_ERROR, 5 * cbrt(t->a->sim->set.averaging_tolerance));
    if (crossing > 1 && t->solved.error * (crossing - 1) > most * EXTENSION_ERROR)
        return (verdict){ACCEPTED, 1};
    if (crossing < 1 &&
        (t->solved.error * (1 - crossing) > most || !masses_keep_direction(t, crossing, end)))
        return (verdict){PAST_BOUNDARY, crossing + BEYOND_CROSSING * crossing * (1 - crossing)};
    t->h *= crossing;
    bv_shorten_stages(t->a->size, crossing, t->solved.z);
    find_end(t);
    t->solved.error *= crossing * crossing * crossing * crossing;
    return bv_average_at(t->a, t->end, t->h, end) ? (verdict){ACCEPTED, 1}
                                                  : (verdict){TOO_LONG, AFTER_INVALID_END};
}

/* Judges a step that was solved, and leaves the average at its `end`. */
static bv_status assess_step(trial *t, bv_average *end, verdict *v)
{
    bv_averager *a = t->a;
    *v = (verdict){TOO_LONG, bv_max(factor_for(t->solved.error), MOST_SHRINKING)};
    if (t->solved.error > 1)
        return BV_OK;
    v->factor = AFTER_INVALID_END;
    if (bv_validity_of(a, t->end, end).ratio > MOST_INVALID ||
        (a->mean->precessing != 0 && !bv_nutation_allows(a, end, t->h)))
        return BV_OK;
    const int coarse = bv_find_coarse_quadrature(a, t->end, end);
    if (coarse >= 0) {
        const double nodes = a->mean->nodes[coarse];
        bool finite = false;
        BV_TRY(bv_refine_quadratures(a, t->end, t->h, false, end, &finite));
        *v = (verdict){NEW_QUADRATURE, a->mean->nodes[coarse] > nodes ? 1 : AFTER_NEW_QUADRATURE};
        return BV_OK;
    }
    *v = end_at_crossing(t,
                         bv_find_crossing(&t->boundaries, end,
                                          t->h * MOST_EXTENSION < t->longest ? MOST_EXTENSION : 1),
                         end);
    return BV_OK;
}

/* As an effect foresees it; or a little beyond where the last step points, since rates may rise
 * steeply there. */
static double time_to_boundary(const bv_averager *a)
{
    const double foreseen = 1 / (a->now.nearness + TINY),
                 guessed = a->mean->last_step > 0 ? a->mean->time_to_kink : 0;
    return guessed > 0 && guessed < CLEARLY_SOONER * foreseen ? guessed : foreseen;
}

static double factor_after_no_solution(const trial *t)
{
    const double contraction = t->solved.contraction;
    if (!(contraction > 0 && contraction < BLOW_UP))
        return AFTER_BLOW_UP;
    if (t->a->mean->jacobian_age > 0)
        return AFTER_STALE_JACOBIAN;
    return AFTER_DIVERGENCE;
}

bv_status bv_step_implicitly(bv_averager *a, double longest, double *taken)
{
    bv_mean *mean = a->mean;
    trial t;
    t.a = a;
    t.longest = longest;
    t.boundaries.a = a;
    t.boundaries.z = t.solved.z;
    const double shortest =
        a->orbits ? (a->compound ? SHORTEST_IN_HIERARCHY : a->accuracy.shortest_step) *
                        bv_first_period(a, &a->now)
                  : ROUNDING * fabs(a->sim->set.t);
    double planned = mean->step, solved_for = 0; /* the length of the last try, if it was solved */
    t.h = bv_min(bv_fit(planned, longest), time_to_boundary(a));
    /* A new quadrature may have put the start past a kink. The shortest step then leads to it. */
    t.boundaries.seeks_kinks = a->now.kink >= 0;
    if (!t.boundaries.seeks_kinks)
        t.h = bv_min(t.h, bv_max(shortest, OVERSHOOT * planned));
    bool has_failed = false;
    *taken = 0;
    for (int tries = 0; tries < MOST_TRIES && planned > shortest; tries++) {
        if (mean->jacobian_age < 0)
            bv_find_jacobian(a);
        if (planned * mean->growth > 1) { /* a longer implicit step would damp it */
            planned = 1 / mean->growth;
            t.h = bv_min(t.h, planned);
        }
        bv_ode ode;
        set_up_equations(&t, &ode);
        if (solved_for > 0)
            bv_shorten_stages(a->size, t.h / solved_for, t.solved.z);
        else
            bv_guess_stages(a, t.h, ode.scale, tries <= TRIES_WITH_GUESS, t.solved.z);
        const bool solved = bv_radau_solve(&ode, t.h, &a->factors, &t.solved);
        verdict v = {TOO_LONG, factor_after_no_solution(&t)};
        if (solved)
            BV_TRY(assess_step(&t, &t.at_end, &v));
        if (v.outcome == ACCEPTED) {
            accept(&t, planned);
            if (has_failed)
                mean->step = bv_min(mean->step, AFTER_FAILURE * planned);
            *taken = t.h;
            bv_take_average(a, &t.at_end);
            return BV_OK;
        }
        if (v.outcome == NEW_QUADRATURE && !bv_average_at(a, mean->y, 0, &a->now))
            return BV_OK;
        t.boundaries.seeks_kinks = t.boundaries.seeks_kinks && a->now.kink >= 0;
        solved_for = solved ? t.h : 0;
        const double to_boundary =
            v.outcome == TOO_LONG ? t.h * bv_guess_crossing(&t.boundaries) : t.h;
        t.h *= v.factor;
        if (v.outcome != PAST_BOUNDARY && v.factor < 1) {
            planned = t.h;
            t.h = bv_max(bv_min(t.h, to_boundary), MOST_SHRINKING * t.h);
            has_failed = true;
            const bool served = solved && t.solved.contraction < STALE_CONTRACTION;
            if (mean->jacobian_age != 0 && !served)
                mean->jacobian_age = -1;
        }
        BV_TRY(bv_poll_interrupt(a->sim, bv_work_of_step(a)));
    }
    return BV_OK;
}
