/* A star's own life: the rates of its variables, its boundaries, and its passage across them. */
#include "effects/stellar/jumps.h"
#include "effects/stellar/phases.h"

static const struct {
    bv_flow flow;
    int flags;
} variables[BV_STAR_VARIABLES] = {
#define VARIABLE(name, flow, flags) {flow, flags},
#include "stars/variables.def"
#undef VARIABLE
};

void bv_add_ageing(ageing_star *star, bv_batch *batch)
{
    const star_view *view = &star->view[batch->part];
    star_exchange *exchange = &star->exchange[batch->part];
    exchange->flow[BV_NET_FLOW] = batch->body[star->body].m_rate;
    const int rising = BV_NEVER_FALLS | (batch->averaged ? 0 : BV_MEAN_NEVER_FALLS);
    for (int k = 0; k < star->variables; k++) {
        const int which = star->variable[k];
        const lanes rate =
            view->steady[k] + view->response[k] * exchange->flow[variables[which].flow];
        batch->variable_rate[star->place[k]] =
            variables[which].flags & rising ? lanes_max(lanes_all(0), rate) : rate;
    }
    if (star->measured < 0)
        return;
    lanes *measured = batch->variable_rate + star->measured;
    measured[BV_MEASURED_WIND] = exchange->wind;
    measured[BV_MEASURED_TRANSFER] = exchange->flow[BV_GIVEN];
    measured[BV_MEASURED_ACCRETION] = exchange->flow[BV_ACCRETED];
}

void bv_life_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    const star_view *view = &star->view[batch->part];
    const bv_stellar_model *model = star->star.model;
    double values[WIDTH][BV_STAR_BOUNDARIES];
    const int count = model->boundaries(&star->star, &view->at->s, values[0]);
    for (int lane = 1; lane < WIDTH && !view->uniform; lane++)
        (void)model->boundaries(&star->star, &view->at[lane].s, values[lane]);
    for (int k = 0; k < count; k++) {
        lanes value = lanes_all(values[0][k]);
        for (int lane = 1; lane < WIDTH && !view->uniform; lane++)
            value[lane] = values[lane][k];
        bv_add_kink(found, value);
    }
    bv_foresee(found, model->time_past_boundary(&star->star, &view->at->s, BV_JUST_PAST) *
                          star_work_of(batch->sim)->unit.time);
}

/* Under averaging the view is that of the mean star, by which the boundaries were found. A change
 * of regime alone leaves the structure continuous, and the plan as it is. */
bv_status bv_update_stage(bv_sim *sim, ageing_star *star, bv_batch *batch)
{
    (void)batch;
    bv_star *now = &star->star;
    bv_star_change change;
    bv_go_to_instant(star, star->view->at);
    if (now->model->last_age && sim->set.t > bv_stars_of(sim)->ends_at &&
        now->age > now->model->last_age(now))
        return BV_FAIL(sim, BV_FAILED, star->body, -1, "At t = %.10g %s has ended: particle %d.",
                       sim->set.t, now->model->end, star->body);
    bv_star_outcome outcome = {.star = bv_identity(sim, star->body), .freed = -1};
    bv_status status = bv_find_transition(sim, star->body, now, &change);
    forget_structure(star);
    if (status == BV_OK && change.structure_jumps) {
        status = bv_apply_transition(sim, star->body, -1, star->type, now, &change, &outcome);
    } else if (status == BV_OK) {
        star->record->state = now->state;
        outcome.changes_type = now->state.type != star->type;
    }
    if (status != BV_OK || outcome.changes_type)
        bv_mark_changed(sim);
    return status == BV_OK ? bv_log_outcome(sim, &outcome) : status;
}
