/* First guesses for Newton's iteration. */
#include "drivers/averaging/stepper/stages.h"

#define MOST_EXTRAPOLATION 10.0 /* past this many lengths, the last step is no guide */
#define ITERATION_NOISE 0.1     /* of the error allowed */

void bv_shorten_stages(int size, double fraction, double (*z)[MOST_VARIABLES])
{
    double w[STAGES][STAGES];
    for (int p = 0; p < STAGES; p++)
        bv_stage_weights(STAGE_TIMES[p] * fraction, w[p]);
    for (int i = 0; i < size; i++) {
        const double was[STAGES] = {z[0][i], z[1][i], z[2][i]};
        for (int p = 0; p < STAGES; p++)
            z[p][i] = w[p][0] * was[0] + w[p][1] * was[1] + w[p][2] * was[2];
    }
}

/* A stiff variable keeps some of the error of the iteration, which a cubic magnifies a hundredfold.
 * Finds how far the first stage is off the parabola through the others, and whether that is only
 * such noise. */
static bool is_parabola(const bv_averager *a, double h, const double *scale, double *off)
{
    const bv_mean *mean = a->mean;
    const double c1 = STAGE_TIMES[0], c2 = STAGE_TIMES[1];
    bool stiff = false, noise = true;
    for (int i = 0; i < a->size; i++) {
        off[i] = mean->z[0][i] - mean->z[1][i] * (c1 * (c1 - 1) / (c2 * (c2 - 1))) -
                 mean->z[2][i] * (c1 * (c1 - c2) / (1 - c2));
        if (-h * mean->jacobian[i * a->size + i] > 1) {
            stiff = true;
            noise = noise && fabs(off[i]) < ITERATION_NOISE * scale[i];
        }
    }
    return stiff && noise;
}

void bv_guess_stages(const bv_averager *a, double h, const double *scale, bool guided,
                     double (*z)[MOST_VARIABLES])
{
    const bv_mean *mean = a->mean;
    if (!guided || !(h < MOST_EXTRAPOLATION * mean->last_step)) {
        /* The effects' variables are mostly clocks. The rates of the rest may be stiff. */
        for (int p = 0; p < STAGES; p++)
            for (int i = 0; i < a->size; i++)
                z[p][i] =
                    i >= a->variables && i < a->elements ? STAGE_TIMES[p] * h * a->now.rate[i] : 0;
        return;
    }
    double start[MOST_VARIABLES], off[MOST_VARIABLES];
    for (int i = 0; i < a->size; i++)
        start[i] = -mean->z[STAGES - 1][i];
    const bool parabola = is_parabola(a, h, scale, off);
    for (int p = 0; p < STAGES; p++) {
        const double fraction = 1 + STAGE_TIMES[p] * h / mean->last_step;
        double w[STAGES];
        bv_interpolate_stages(a->size, mean->z, fraction, start, z[p]);
        bv_stage_weights(fraction, w);
        for (int i = 0; i < a->size && parabola; i++)
            z[p][i] -= w[0] * off[i];
    }
}
