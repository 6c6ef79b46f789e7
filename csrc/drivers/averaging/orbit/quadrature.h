/* The quadrature around an orbit: the trapezoidal rule, in an angle that gathers the nodes at
 * pericentre or apocentre as the rates need. The first node is always at pericentre, so no spike
 * there goes unseen. */
#ifndef BINEVO_QUADRATURE_H
#define BINEVO_QUADRATURE_H

#include <float.h>

#include "drivers/averaging/orbit/averager.h"

/* The range of ln r that each node stands for, on the Kepler ellipse. */
INLINE lanes bv_spread_at(const bv_quadrature *grid, double e, int j)
{
    const lanes here = lanes_load(grid->cos_f + j);
    const lanes sides = lanes_abs(lanes_load(grid->cos_f + j + 1) - here) +
                        lanes_abs(lanes_load(grid->cos_f + j - 1) - here);
    return 0.5 * e * sides / (1 + e * here);
}

INLINE lanes bv_alternating_signs(void)
{
    static const row signs = {{1, -1, 1, -1, 1, -1, 1, -1}};
    return signs.part[0];
}

INLINE bv_sums bv_total(lanes net, lanes gross)
{
    if (lanes_all_less(gross, lanes_all(DBL_MIN))) /* as half of them are in a planar system */
        return (bv_sums){0};
    return (bv_sums){lanes_sum(net), lanes_sum(gross), lanes_sum(net * bv_alternating_signs())};
}

/* The clustering that serves the time near apocentre as well as the forces near pericentre. */
static inline double bv_even_clustering(double e)
{
    return pow((1 + e) / (1 - e), 0.25);
}

/* Sets up the rows for the quadratures that `a->mean` names. */
#define bv_lay_quadratures BV_BUILT(bv_lay_quadratures)
bv_status bv_lay_quadratures(bv_averager *a);

/* Integrates the quadrature's increments into its periodic parts, and gives the largest of each.
 * The increments are used up. */
#define bv_find_periodic_parts BV_BUILT(bv_find_periodic_parts)
void bv_find_periodic_parts(const bv_averager *a, bv_quadrature *grid,
                            const bv_orbit_average *average, double *largest);

/* The error of the quadrature around orbit `k`, in units of what is allowed. */
#define bv_quadrature_error BV_BUILT(bv_quadrature_error)
double bv_quadrature_error(const bv_averager *a, int k, const double *y, const bv_average *found);

#endif
