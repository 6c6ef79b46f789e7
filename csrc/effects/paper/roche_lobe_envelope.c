/* The donor's envelope, and its drag on the accretor: dynamical friction in a gas (Ostriker 1999)
 * plus geometric drag. */
#include "effects/paper/roche_lobe.h"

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
