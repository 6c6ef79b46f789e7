/* What the run loop asks of a driver. */
#ifndef BINEVO_DRIVER_H
#define BINEVO_DRIVER_H

#include "drivers/plan.h"

typedef struct {
    double longest;      /* in: the limit on the step, with the sign of its direction */
    double goal;         /* in: the time that the run is making for */
    double taken;        /* out */
    bool at_boundary;    /* out: an effect's boundary may have been passed */
    bool will_speed_up;  /* out: such steps say nothing of what the whole run will cost */
    const char *refusal; /* out: why this driver cannot go on, where another may */
} bv_step;

typedef struct {
    /* Gets ready to step under a new plan. A driver that cannot gives a `refusal`. */
    bv_status (*begin)(bv_sim *sim, const char **refusal);

    /* Advances the system, but not the clock. It applies the operators that come before a step.
     * When it fails, the state is as it was, but for those operators. */
    bv_status (*step)(bv_sim *sim, bv_step *step);

    /* Brings the bodies up to the clock, and puts the instant at which boundaries are judged in the
     * plan's first batch. */
    bv_status (*observe)(bv_sim *sim);
} bv_driver;

#define bv_ias15 BV_BUILT(bv_ias15)
#define bv_whfast BV_BUILT(bv_whfast)
#define bv_averaging BV_BUILT(bv_averaging)
extern const bv_driver bv_ias15, bv_whfast, bv_averaging;

/* Whether the last step left out the slight bending of a lone orbit. */
#define bv_averages_in_one_pass BV_BUILT(bv_averages_in_one_pass)
bool bv_averages_in_one_pass(const bv_sim *sim);

/* For a run that will not go on: brings even the smallest of the mean rates to the tolerance. The
 * bending may decide a steep rate, which is then right only by the kind of average that has
 * brought it there. */
#define bv_sharpen_mean_rates BV_BUILT(bv_sharpen_mean_rates)
bv_status bv_sharpen_mean_rates(bv_sim *sim, bool in_one_pass, bool *finite);

/* The mean rate of one of the effects' variables, once averaging has begun. */
#define bv_mean_rate_of BV_BUILT(bv_mean_rate_of)
double bv_mean_rate_of(const bv_sim *sim, int variable);

/* What a checkpoint stores of their memories. */
#define bv_ias15_state BV_BUILT(bv_ias15_state)
#define bv_averaging_state BV_BUILT(bv_averaging_state)
#define bv_lasting_state BV_BUILT(bv_lasting_state)
extern const bv_state_field bv_ias15_state[], bv_averaging_state[], bv_lasting_state[];

/* The `observe` of a driver that moves the bodies themselves. */
static inline bv_status bv_observe_present(bv_sim *sim)
{
    bv_present(sim, sim->plan->part);
    return BV_OK;
}

/* A step of about `length` within `longest`. */
INLINE double bv_fit(double length, double longest)
{
    return fabs(longest) <= length * (1 + BV_SLIVER) ? longest : copysign(length, longest);
}

/* BV_FAILED, with `what` went wrong, the time, and the bodies most likely at fault (failure.c). */
#define bv_fail_run BV_BUILT(bv_fail_run)
bv_status bv_fail_run(bv_sim *sim, const char *what);

#endif
