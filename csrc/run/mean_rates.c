/* The rates of the effects' variables, for those who ask between steps. */
#include "run/run.h"

bv_status bv_find_mean_rates(bv_sim *sim)
{
    const char *refusal = "there is no orbit";
    const bool in_one_pass = bv_averages_in_one_pass(sim);
    bv_mark_changed(sim);
    BV_TRY(bv_make_plan(sim, NULL));
    sim->progress.averaging = BV_AVERAGING_ORBITS;
    if (bv_shortest_period(sim) > 0)
        BV_TRY(bv_averaging.begin(sim, &refusal));
    bool averaged = !refusal;
    if (averaged)
        BV_TRY(bv_sharpen_mean_rates(sim, in_one_pass, &averaged));
    bv_batch *batch = sim->plan->part;
    if (!averaged) {
        bv_load_present(sim, batch);
        bv_find_rates(batch, &batch->active, sim->n);
    }
    for (int k = 0; k < sim->variable_count; k++)
        *bv_variables(sim)[k].stored =
            (bv_variable){averaged ? bv_mean_rate_of(sim, k) : batch->variable_rate[k][0], 0};
    sim->planned = false;
    return BV_OK;
}
