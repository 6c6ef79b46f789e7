/* The donor's envelope, and its drag on the accretor: dynamical friction in a gas (Ostriker 1999)
 * plus geometric drag. */
#include "effects/paper/roche_lobe.h"

#define SLOW_MACH 0.02      /* below it, I(M) is taken from its series, as in the paper */
#define MOST_WIDENING 300.0 /* of the band about Mach 1, which then spans 1% */

bv_status bv_prepare_envelope(bv_sim *sim, bv_effect *effect)
{
    const roche_params *p = effect->params;
    const size_t rows = effect->table_rows;
    if (rows == 0 && isnan(p->ce_rho0) != isnan(p->ce_cs))
        return BV_REFUSE(sim,
                         "%s has only one of 'ce_rho0' and 'ce_cs'; an envelope needs '%s' too.",
                         effect->kind->info.name, isnan(p->ce_cs) ? "ce_cs" : "ce_rho0");
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(roche_work) + rows * sizeof(double[3])));
    roche_work *w = effect->work.data;
    w->coulomb = -log(p->ce_xmin);
    w->drags = rows > 0 || !isnan(p->ce_rho0);
    for (size_t k = 0; k < 3 * rows; k++)
        w->log_table[k / 3][k % 3] = log(effect->table[k]);
    return BV_OK;
}

/* Linear in the logarithms, and constant past the ends. */
static gas look_up(const double (*table)[3], size_t rows, lanes log_s)
{
    gas logs = {0};
    for (int lane = 0; lane < WIDTH; lane++) {
        size_t low = 0;
        for (size_t span = rows - 1; span > 1; span -= span / 2)
            low += table[low + span / 2][0] <= log_s[lane] ? span / 2 : 0;
        const double *left = table[low], *right = table[low + 1];
        const double share = bv_min(bv_max((log_s[lane] - left[0]) / (right[0] - left[0]), 0), 1);
        logs.density[lane] = left[1] + share * (right[1] - left[1]);
        logs.sound_speed[lane] = left[2] + share * (right[2] - left[2]);
    }
    return (gas){lanes_exp(logs.density), lanes_exp(logs.sound_speed)};
}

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

void bv_envelope_drag(const bv_effect *effect, const bv_batch *batch, double sonic_band,
                      envelope_drag *drag)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes r2 = vec3_square(vec3_between(&donor->x, &accretor->x));
    const lanes speed = lanes_sqrt(vec3_square(vec3_between(&donor->v, &accretor->v)));
    const lanes log_s = 0.5 * lanes_log(r2 / (donor->r * donor->r));
    const gas here = effect->table_rows ? look_up(w->log_table, effect->table_rows, log_s)
                                        : (gas){p->ce_rho0 * lanes_exp(p->ce_alpha_rho * log_s),
                                                p->ce_cs * lanes_exp(p->ce_alpha_cs * log_s)};
    const lanes per_cs = 1 / here.sound_speed;
    /* The band widens as the sonic drag outgrows gravity: that keeps both the error that it makes,
     * and the number of steps that it needs in an orbit, about the same. */
    const lanes over_gravity = 4 * BV_PI * batch->G * here.density * w->coulomb * per_cs * per_cs *
                               r2 * accretor->m / (donor->m + accretor->m);
    const lanes band = sonic_band * lanes_clamp(over_gravity, 1, MOST_WIDENING);
    const lanes geometric = p->ce_Qd * accretor->r * accretor->r * speed / accretor->m;
    drag->rate = bv_gas_friction(batch->G, accretor->m, &here, speed, w->coulomb, band) +
                 BV_PI * here.density * geometric;
    drag->sound_speed = here.sound_speed;
}
