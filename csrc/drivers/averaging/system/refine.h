/* Choosing the quadratures (refine.c), and whether averaging holds at all (validity.c). */
#ifndef BINEVO_REFINE_H
#define BINEVO_REFINE_H

#include "drivers/averaging/hierarchy/stability.h"
#include "drivers/averaging/orbit/quadrature.h"
#include "drivers/averaging/system/precession.h"

/* Improves the quadratures until they are good enough at `y`, or as good as they get; with
 * `coarsen`, first tries half the nodes. `found` is the average there, before and after. */
#define bv_refine_quadratures BV_BUILT(bv_refine_quadratures)
bv_status bv_refine_quadratures(bv_averager *a, const double *y, double later, bool coarsen,
                                bv_average *found, bool *finite);

#define MOST_INVALID 2.0 /* a step may end this far outside the conditions for averaging */

#define bv_validity_of BV_BUILT(bv_validity_of)
bv_validity bv_validity_of(const bv_averager *a, const double *y, const bv_average *found);

#endif
