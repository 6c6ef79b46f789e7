/* One step of the slow variables, by whichever method suits it. */
#include "drivers/averaging/stepper/step.h"

/* A step that is this many times the time asked for has nothing to bound it, and could overflow. */
#define UNBOUNDED 1e6

/* The end of a step is searched for growing modes if a mass has changed by this share. One that
 * would have grown by this many e-folds in it refuses the step. */
#define NOTABLE_CHANGE 3e-3
#define MOST_DAMPED 3.0

/* Without cycles or a body to follow, what is left is the slow and stiff evolution of pairs. */
static bool oscillates(const bv_averager *a)
{
    bool any = a->tree.groups > 1;
    EACH_ORBIT (a, k)
        any = any || (a->orbit[k].parent >= 0 && a->orbit[k].cycles->quenched == 0);
    return any && a->orbits;
}

/* Goes back to the `start` of a step, and finds the rates there again. */
static bv_status take_back(bv_averager *a, const bv_mean *start, double *taken, bool *finite)
{
    *a->mean = *start;
    *taken = 0;
    BV_TRY(bv_lay_quadratures(a));
    *finite = bv_average_at(a, a->mean->y, 0, &a->now);
    return BV_OK;
}

static bool changes_a_mass(const bv_averager *a, const bv_mean *start)
{
    bool changes = false;
    for (int i = 0; i < a->spins; i++)
        changes = changes || fabs(a->mean->y[i] - start->y[i]) > NOTABLE_CHANGE * start->y[i];
    return changes;
}

/* A long implicit step damps an instability that sets in along it, and may end beyond its whole
 * range. So it is halved until no mode at its end would have grown much in it. */
static bv_status step_to_instability(bv_averager *a, double longest, double *taken)
{
    for (bool finite = true; finite;) {
        bv_mean start = *a->mean;
        BV_TRY(bv_step_implicitly(a, longest, taken));
        if (a->now.kink < 0 || !changes_a_mass(a, &start))
            return BV_OK;
        bv_find_jacobian(a);
        if (!(a->mean->growth * *taken > MOST_DAMPED))
            return BV_OK;
        start.step = *taken / 2;
        start.jacobian_age = -1;
        BV_TRY(take_back(a, &start, taken, &finite));
    }
    return BV_OK;
}

static bv_status take_step(bv_averager *a, double longest, double *taken)
{
    *taken = 0;
    if (oscillates(a) && a->now.kink >= 0)
        BV_TRY(bv_step_explicitly(a, longest, taken));
    if (*taken > 0)
        return BV_OK;
    return a->accuracy.for_whole_life || a->compound ? bv_step_implicitly(a, longest, taken)
                                                     : step_to_instability(a, longest, taken);
}

/* A life must not depend on the age asked for. So the step that would pass that age is first tried
 * whole, as a longer life would try it, and stands if its error or a boundary ends it in time. A
 * run that is being sampled more finely than it steps has no such twin, and is spared the try. */
bv_status bv_advance_mean(bv_averager *a, double longest, double *taken)
{
    bv_mean *mean = a->mean;
    if (a->accuracy.for_whole_life && mean->was_cut_short == 0 &&
        bv_fit(mean->step, longest) == longest &&
        mean->step < UNBOUNDED * (fabs(a->sim->set.t) + longest)) {
        const bv_mean start = *mean;
        const bv_status status = take_step(a, INFINITY, taken);
        if (status != BV_OK || *taken <= longest)
            return status;
        bool finite = false;
        BV_TRY(take_back(a, &start, taken, &finite));
        if (!finite)
            return BV_OK;
    }
    BV_TRY(take_step(a, longest, taken));
    mean->was_cut_short = *taken == longest;
    return BV_OK;
}
