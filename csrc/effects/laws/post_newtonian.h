/* The post-Newtonian terms of two point masses, in harmonic coordinates (Kidder 1995). */
#ifndef BINEVO_POST_NEWTONIAN_H
#define BINEVO_POST_NEWTONIAN_H

#include "effects/laws/shared.h"

#define LAST_STABLE_ORBIT 6.0 /* in G m / c^2; the expansion fails there */

typedef struct {
    bool first, second, radiation;
} pn_orders;

/* With c = 1 and g = G m / r, the relative acceleration is -(G m / r^2) (A n + B v). */
typedef struct {
    lanes A, B;
} terms;

INLINE terms point_mass_terms(pn_orders p, lanes eta, lanes g, lanes v2, lanes rdot)
{
    const lanes rdot2 = rdot * rdot;
    terms sum = {lanes_all(0), lanes_all(0)};
    if (p.radiation) {
        const lanes strength = 1.6 * eta * g;
        sum.A = -strength * rdot * (18 * v2 + (2. / 3) * g - 25 * rdot2);
        sum.B = strength * (6 * v2 - 2 * g - 15 * rdot2);
    }
    if (p.first) {
        sum.A += (1 + 3 * eta) * v2 - 2 * (2 + eta) * g - 1.5 * eta * rdot2;
        sum.B -= 2 * (2 - eta) * rdot;
    }
    if (p.second) {
        sum.A += 0.75 * (12 + 29 * eta) * g * g + eta * (3 - 4 * eta) * v2 * (v2 - 1.5 * rdot2) +
                 1.875 * eta * (1 - 3 * eta) * rdot2 * rdot2 - 0.5 * eta * (13 - 4 * eta) * g * v2 -
                 (2 + 25 * eta + 2 * eta * eta) * g * rdot2;
        sum.B -= 0.5 * rdot *
                 (eta * (15 + 4 * eta) * v2 - (4 + 41 * eta + 8 * eta * eta) * g -
                  3 * eta * (3 + 2 * eta) * rdot2);
    }
    return sum;
}

/* The acceleration of `one` relative to `other`, over their total mass, for k = 1 / c. */
INLINE vec3 point_mass_pull(pn_orders orders, double G, double k, const bv_batch_body *one,
                            const bv_batch_body *other)
{
    const vec3 x = vec3_between(&other->x, &one->x), v = vec3_between(&other->v, &one->v);
    const lanes u = lanes_rsqrt(vec3_square(x)), m = one->m + other->m;
    const terms t = point_mass_terms(orders, one->m * other->m / (m * m), (G * k * k * m) * u,
                                     vec3_square(v) * (k * k), (vec3_dot(x, v) * k) * u);
    const lanes newton = -G * u * u;
    return vec3_mix((newton * u) * t.A, x, (newton * k) * t.B, v);
}

/* Whether post_newtonian is attached, with its radiation reaction. */
#define bv_has_radiation BV_BUILT(bv_has_radiation)
bool bv_has_radiation(const bv_sim *sim);

#endif
