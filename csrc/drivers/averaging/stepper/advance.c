/* One step of the slow variables, by whichever method suits it. */
#include "drivers/averaging/stepper/step.h"

/* A step that is this many times the time asked for has nothing to bound it, and could overflow. */
#define UNBOUNDED 1e6

/* Without cycles or a body to follow, what is left is the slow and stiff evolution of pairs. */
static bool oscillates(const bv_averager *a)
{
    bool any = a->tree.groups > 1;
    EACH_ORBIT (a, k)
        any = any || (a->orbit[k].parent >= 0 && a->orbit[k].cycles->quenched == 0);
    return any && a->orbits;
}

static bv_status take_step(bv_averager *a, double longest, double *taken)
{
    *taken = 0;
    if (oscillates(a) && a->now.kink >= 0)
        BV_TRY(bv_step_explicitly(a, longest, taken));
    return *taken == 0 ? bv_step_implicitly(a, longest, taken) : BV_OK;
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
        *mean = start;
        BV_TRY(bv_lay_quadratures(a));
        *taken = 0;
        if (!bv_average_at(a, mean->y, 0, &a->now))
            return BV_OK;
    }
    BV_TRY(take_step(a, longest, taken));
    mean->was_cut_short = *taken == longest;
    return BV_OK;
}
