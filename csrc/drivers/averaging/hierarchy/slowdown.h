/* How much the precession of a compound system is slowed. */
#ifndef BINEVO_SLOWDOWN_H
#define BINEVO_SLOWDOWN_H

#include "drivers/averaging/hierarchy/cycles.h"

/* After a step of `h`. True if the rates have changed. */
#define bv_adapt_slowdown BV_BUILT(bv_adapt_slowdown)
bool bv_adapt_slowdown(const bv_averager *a, const bv_start_of_step *before, double h);

/* Whether cycles are being followed that will be slowed if they go on. */
#define bv_awaits_slowdown BV_BUILT(bv_awaits_slowdown)
bool bv_awaits_slowdown(const bv_averager *a);

/* As averaging starts: goes back to the true speed for cycles that are not those that were slowed.
 */
#define bv_resume_slowdown BV_BUILT(bv_resume_slowdown)
void bv_resume_slowdown(const bv_averager *a);

#endif
