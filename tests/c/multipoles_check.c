/* The closed forms of the gravity between orbits against the quadrature over both rings. Compiled
 * once for each instruction set. */
#include "check.h"
#include "drivers/averaging/hierarchy/multipoles.h"

static bv_kepler orbit_of(double a, double e, triple pole, triple towards, double m0, double m1)
{
    const triple normal = tri_unit(pole), apse = tri_unit(tri_cross(normal, towards));
    return (bv_kepler){
        tri_scale(sqrt(1 - e * e), normal), tri_scale(e, apse), a, m0 + m1, {m0, m1}};
}

static double gap(triple one, triple other)
{
    return tri_norm(tri_step(one, -1, other)) / tri_norm(other);
}

/* The octupole is of the order of 1e-3 here, and the hexadecapole of 1e-6. The third body is light,
 * so that Brown's term, which the rings lack, is smaller still. */
void BV_BUILT(test_multipoles)(void)
{
    for (int k = 0; k < 20; k++) {
        const triple pole = {sin(k), cos(2.3 * k), sin(0.7 * k + 1)},
                     towards = {1, sin(3.1 * k), 2};
        const bv_kepler inner = orbit_of(1, 0.1 + 0.04 * k, pole, towards, 1, 0.05 * k + 0.01);
        const bv_kepler outer = orbit_of(2000, 0.6, (triple){0.1, 0.2, 1}, towards, inner.mu, 1e-3);
        bv_orbit_rates closed[2], rings[2];
        bv_average_doubly(1, &inner, &outer, false, closed);
        bv_average_rings(1, &inner, &outer, rings);
        for (int orbit = 0; orbit < 2; orbit++) {
            CHECK(gap(closed[orbit].L, rings[orbit].L) < 2e-5);
            CHECK(gap(closed[orbit].e, rings[orbit].e) < 2e-5);
        }
    }
}
