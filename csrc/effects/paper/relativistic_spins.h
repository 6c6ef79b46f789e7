/* What the spins of a pair add to its post-Newtonian terms, in the covariant spin condition (Kidder
 * 1995, PRD 52, 821, equations 2.2 and 2.4). Here n and v are those of the first from the second,
 * and each term is to be multiplied by G / (c^2 r^3). */
#ifndef BINEVO_RELATIVISTIC_SPINS_H
#define BINEVO_RELATIVISTIC_SPINS_H

#include "numerics/vec3.h"

/* The force on the first is -3 / r times this. */
INLINE vec3 spin_spin(vec3 n, vec3 S1, vec3 S2)
{
    const lanes n1 = vec3_dot(n, S1), n2 = vec3_dot(n, S2);
    return vec3_step(vec3_mix(n2, S1, n1, S2), vec3_dot(S1, S2) - 5 * n1 * n2, n);
}

/* The relative acceleration, for S = S1 + S2 and sigma = (m2 / m1) S1 + (m1 / m2) S2. */
INLINE vec3 spin_orbit(vec3 n, vec3 v, vec3 S, vec3 sigma)
{
    const lanes one = lanes_all(1);
    const vec3 turning = vec3_cross(vec3_mix(lanes_all(4), S, lanes_all(3), sigma), v);
    return vec3_step(
        vec3_step(turning, 6 * vec3_dot(vec3_cross(n, v), vec3_step(S, one, sigma)), n),
        3 * vec3_dot(n, v), vec3_cross(n, vec3_step(sigma, 2 * one, S)));
}

/* The angular velocity at which the spin of a body of mass `m` turns, for the pair's specific
 * angular momentum `h`, and a companion of mass `M` and spin `S`. */
INLINE vec3 spin_precession(vec3 n, vec3 h, lanes m, lanes M, vec3 S)
{
    return vec3_sub(vec3_mix(M * (2 * m + 1.5 * M) / (m + M), h, 3 * vec3_dot(n, S), n), S);
}

#endif
