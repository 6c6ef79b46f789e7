/* The mass, the spin and the recoil of two black holes that merge, by fits to numerical relativity.
 */
#include "recipes/recipes.h"

/* In the orbit's plane, the recoils from unequal masses and from spins are this far apart. */
#define RECOIL_ANGLE (145 * BV_PI / 180)

/* Of a unit mass on the last stable orbit. */
typedef struct {
    double energy, momentum;
} last_orbit;

/* Bardeen, Press & Teukolsky (1972, ApJ 178, 347), for a spin along the orbit's pole. */
static last_orbit last_orbit_of(double spin)
{
    const double s = clip(spin, -1, 1);
    const double U = 1 + cbrt(1 - s * s) * (cbrt(1 + s) + cbrt(1 - s)), V = sqrt(3 * s * s + U * U);
    const double r = 3 + V - copysign(sqrt(greater(0, (3 - U) * (3 + U + 2 * V))), s);
    return (last_orbit){sqrt(1 - 2 / (3 * r)), 2 * (1 + 2 * sqrt(3 * r - 2)) / sqrt(27)};
}

/* No black hole spins faster than 1. */
static triple at_most_1(triple spin)
{
    return tri_scale(1 / greater(1, tri_norm(spin)), spin);
}

/* Barausse, Morozova & Rezzolla (2012). */
static double radiated_share(double eta, double s)
{
    const double E = last_orbit_of(s).energy;
    return eta * (1 - E) + 4 * square(eta) * (0.19308 + 0.27312 * s * (s + 1) + E - 1);
}

/* Hofmann, Barausse & Rezzolla (2016): the orbit's angular momentum that the hole keeps. */
static double kept_momentum(double eta, double total, double s)
{
    const last_orbit last = last_orbit_of(s);
    return fabs(last.momentum - 2 * total * (last.energy - 1) -
                eta * (3.82116 + s * (1.2019 + s * 1.20764)) +
                square(eta) * (3.79245 + s * (1.18385 + s * 4.90494)));
}

/* As collected by Gerosa & Kesden (2016). */
static triple recoil_of(double q, double eta, triple sum, triple difference, double phase)
{
    const double from_masses = 12000 * square(eta) * (1 - 0.93 * eta) * (1 - q) / (1 + q);
    const double from_spins = 6900 * square(eta) * difference.z, s = 2 * sum.z;
    const double along_pole = hypot(difference.x, difference.y) *
                                  (3677.76 + s * (2481.21 + s * (1792.45 + s * 1506.52))) +
                              2 * hypot(sum.x, sum.y) * difference.z * (1140 + 2481 * s);
    return (triple){from_masses + from_spins * cos(RECOIL_ANGLE), from_spins * sin(RECOIL_ANGLE),
                    16 * square(eta) * along_pole * cos(phase)};
}

bv_merged_hole bv_merge_black_holes(bv_black_hole one, bv_black_hole other, double phase)
{
    const bv_black_hole heavy = one.mass >= other.mass ? one : other;
    const bv_black_hole light = one.mass >= other.mass ? other : one;
    const triple a1 = at_most_1(heavy.spin), a2 = at_most_1(light.spin);
    const double q = light.mass / heavy.mass, eta = q / square(1 + q);
    const triple sum = tri_scale(1 / square(1 + q), tri_step(a1, q * q, a2));
    const triple difference = tri_scale(1 / (1 + q), tri_step(a1, -q, a2));
    const double kept = kept_momentum(eta, sum.z, sum.z + 0.41616 * eta * (a1.z + a2.z));
    return (bv_merged_hole){{(heavy.mass + light.mass) * (1 - radiated_share(eta, sum.z)),
                             at_most_1(tri_step(sum, eta * kept, (triple){0, 0, 1}))},
                            recoil_of(q, eta, sum, difference, phase)};
}
