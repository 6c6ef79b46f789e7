/* Ostriker's drag, made continuous through the speed of sound. */
#include "effects/laws/gas_drag.h"

#define SLOW_MACH 0.02 /* below it, I(M) is taken from its series, as in the paper */

/* Ostriker's I(M) away from M = 1, held between 0 and the Coulomb logarithm. */
INLINE lanes coulomb_factor(lanes mach, double coulomb)
{
    const lanes one = lanes_all(1), gap = lanes_abs(1 - mach) + 1e-30;
    const lanes half_log =
        0.5 * lanes_log((1 + mach) * lanes_if_less(mach, one, 1 / gap, gap / (mach * mach + TINY)));
    return lanes_clamp(lanes_if_less(mach, one, half_log - mach, coulomb + half_log), 0, coulomb);
}

/* I(M) / M^3, which stays finite at rest. At M = 1, I leaps from its cap to 0 with an infinite
 * slope on both sides, and a strong drag holds a body there. Within `band` of it, polynomials
 * take I up to the cap, down to 0 and on. */
INLINE lanes ostriker(lanes mach, double coulomb, lanes band)
{
    const lanes one = lanes_all(1), m2 = mach * mach;
    const lanes out = lanes_min(one, lanes_abs(1 - mach) / (band + TINY));
    const lanes edge = coulomb_factor(
        lanes_if_less(out, one, lanes_if_less(mach, one, one - band, one + band), mach), coulomb);
    const lanes below = lanes_min(2 * out * coulomb, edge + 2 * (1 - out) * (coulomb - edge));
    const lanes I = lanes_if_less(mach, one, below, out * out * out * edge),
                per_cube = 1 / (m2 * mach + TINY);
    return lanes_if_less(mach, lanes_all(SLOW_MACH),
                         lanes_min(1. / 3 + 0.2 * m2, coulomb * per_cube), I * per_cube);
}

lanes bv_gas_friction(double G, lanes mass, const gas *here, lanes speed, double coulomb,
                      lanes band)
{
    const lanes per_cs = 1 / here->sound_speed;
    return 4 * BV_PI * G * G * mass * here->density * (per_cs * per_cs * per_cs) *
           ostriker(speed * per_cs, coulomb, band);
}
