/* Draws that need more than a formula. */
#include "numerics/random.h"

/* The share of a normal distribution beyond this many dispersions is the least that erfc gives. */
#define FARTHEST_DEVIATE 37.0

enum { BISECTIONS = 60 };

static double share_above(double deviate)
{
    return erfc(deviate / sqrt(2)) / 2;
}

double bv_draw_normal_within(bv_draws *draws, double mean, double dispersion, double low,
                             double high)
{
    const double share = bv_draw_uniform(draws);
    if (!(dispersion > 0))
        return bv_max(low, bv_min(mean, high));
    /* The upper tail keeps its digits, so a range below the mean is mirrored. */
    const double side = high < mean ? -1 : 1;
    double near = bv_max(side * ((side > 0 ? low : high) - mean) / dispersion, -FARTHEST_DEVIATE);
    double far = bv_min(side * ((side > 0 ? high : low) - mean) / dispersion, FARTHEST_DEVIATE);
    const double passed = side > 0 ? share : 1 - share;
    const double target = (1 - passed) * share_above(near) + passed * share_above(far);
    for (int k = 0; k < BISECTIONS && near < far; k++) {
        const double middle = (near + far) / 2;
        *(share_above(middle) > target ? &near : &far) = middle;
    }
    return bv_max(low, bv_min(mean + side * dispersion * near, high));
}
