/* Explicit steps, for the cycles of a compound system, which are not stiff. A step that is stiff,
 * or near a boundary, is left to the implicit method. */
#include <string.h>

#include "drivers/averaging/hierarchy/compound.h"
#include "drivers/averaging/stepper/step.h"
#include "numerics/dormand_prince.h"

/* The bounds of the factor on a step that continues the trend of the last two. */
#define LEAST_TREND 0.8
#define MOST_TREND 1.1

/* The loose tolerance of a life is tightened by this factor, but not past the default. */
#define IN_PHASE 0.01

#define STIFF 4.5 /* the step times the fastest mode, where that begins to bound the step */

/* The stages are too rough to show that a boundary is clear by less than this share of its range.
 */
#define CLEARANCE 0.02

enum { IMPLICIT_STEPS = 12, MOST_REJECTIONS = 4 };

typedef struct {
    bv_averager *a;
    double h;
    double least, greatest; /* of the boundaries, over the stages */
} trial;

static void note_margin(trial *t, const bv_average *found)
{
    const double margin = bv_min(found->limit, found->kink);
    t->least = bv_min(t->least, margin);
    t->greatest = bv_max(t->greatest, margin);
}

static bool derivative(void *context, double fraction, const double *y, double *rate)
{
    trial *t = context;
    bv_average found;
    const bv_slow_state at = {
        .y = y, .frames = t->a->mean->frames, .later = fraction * t->h, .without_errors = true};
    if (!bv_average_orbits(t->a, &at, &found))
        return false;
    memcpy(rate, found.rate, (size_t)t->a->size * sizeof *rate);
    note_margin(t, &found);
    return true;
}

static bool derivative_of_gravity(void *context, double fraction, const double *y, double *rate)
{
    (void)fraction;
    return bv_average_gravity_alone(((const trial *)context)->a, y, rate);
}

/* While cycles keep their true pace their phase counts, and an error of their period adds up. */
static double tolerance_of(const bv_averager *a)
{
    const double asked = a->sim->set.averaging_tolerance;
    bool in_phase = a->accuracy.for_whole_life && a->tree.groups == 1, has_cycles = false;
    EACH_ORBIT (a, k) {
        in_phase = in_phase && a->orbit[k].cycles->was_slowed == 0;
        has_cycles = has_cycles || (a->orbit[k].parent >= 0 && !bv_is_quenched(a, k));
    }
    if (!in_phase || !has_cycles)
        return asked;
    return bv_min(asked, bv_max(IN_PHASE * asked, BV_DEFAULT_TOLERANCE));
}

static double factor_for(double error)
{
    return bv_min(bv_max(SAFETY / sqrt(sqrt(sqrt(error + TINY))), MOST_SHRINKING), MOST_GROWTH);
}

static void accept(const trial *t, const bv_explicit_step *solved, double planned, bool was_first)
{
    bv_mean *mean = t->a->mean;
    const double fitting = t->h * factor_for(solved->error);
    /* Gustafsson's control: towards a peak each step must be shorter than the last. */
    const double trend = mean->last_step == 0 && mean->last_fitting > 0 && t->h == planned
                             ? bv_min(bv_max(fitting / mean->last_fitting, LEAST_TREND), MOST_TREND)
                             : 1;
    const double next = bv_min(trend * fitting, t->h * (was_first ? MOST_GROWTH : 1));
    mean->last_fitting = t->h == planned ? fitting : 0;
    mean->step = t->h < planned && next > t->h ? bv_max(planned, next) : next;
    memcpy(mean->y, solved->end, (size_t)t->a->size * sizeof *mean->y);
    mean->last_step = 0;
    mean->jacobian_age = -1;
    mean->steps++;
}

bv_status bv_step_explicitly(bv_averager *a, double longest, double *taken)
{
    bv_mean *mean = a->mean;
    *taken = 0;
    if (mean->implicit_steps > 0) {
        mean->implicit_steps--;
        return BV_OK;
    }
    /* A longer step would magnify a tilt or an eccentricity that is too small for its error to
     * show. */
    double planned = bv_min(mean->step, STIFF / a->now.fastest_precession);
    trial t = {.a = a, .h = bv_min(bv_fit(planned, longest), 1 / a->now.nearness)};
    bv_explicit_ode ode;
    const bool gravity_alone = bv_has_gravity_alone(a);
    ode.derivative = gravity_alone ? derivative_of_gravity : derivative;
    ode.first = gravity_alone ? a->elements : 0;
    ode.last = gravity_alone ? a->motion : a->size;
    ode.context = &t;
    ode.size = a->size;
    ode.controlled = a->size - a->orbits;
    ode.y = mean->y;
    ode.rate = a->now.rate;
    const bool was_implicit = mean->last_step > 0;
    for (int tries = 0; tries < (was_implicit ? 1 : MOST_REJECTIONS); tries++) {
        bv_explicit_step solved;
        bv_average end;
        t.least = t.greatest = bv_min(a->now.limit, a->now.kink);
        bv_allowed_errors(a, t.h, tolerance_of(a), 1, ode.scale);
        const bool finite = bv_dormand_prince(&ode, t.h, &solved);
        double factor = finite ? factor_for(solved.error) : MOST_SHRINKING;
        if (finite && solved.error <= 1) {
            bv_normalise_variables(a, solved.end);
            factor = AFTER_INVALID_END;
            bool usable = bv_average_at(a, solved.end, t.h, &end) &&
                          bv_validity_of(a, solved.end, &end).ratio <= MOST_INVALID;
            if (usable)
                note_margin(&t, &end);
            if (t.least < CLEARANCE * (t.greatest - t.least)) {
                mean->step = planned;
                return BV_OK;
            }
            int coarse = usable ? bv_find_coarse_quadrature(a, solved.end, &end) : -1;
            if (coarse >= 0) {
                BV_TRY(bv_refine_quadratures(a, solved.end, t.h, false, &end, &usable));
                if (!bv_average_at(a, mean->y, 0, &a->now))
                    return BV_OK;
                continue;
            }
            if (usable) {
                if (!gravity_alone && t.h * bv_fastest_mode(&ode, &solved, end.rate) > STIFF)
                    mean->implicit_steps = IMPLICIT_STEPS;
                accept(&t, &solved, planned, tries == 0);
                bv_take_average(a, &end);
                *taken = t.h;
                return BV_OK;
            }
        }
        planned = t.h *= factor;
    }
    mean->implicit_steps = IMPLICIT_STEPS;
    return BV_OK;
}
