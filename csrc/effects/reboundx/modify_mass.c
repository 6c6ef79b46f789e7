/* Exponential growth or loss of mass, dM/dt = M / tau_mass, evenly in all directions and without
 * recoil. */
#include "effects/laws/shared.h"

static const bv_param body_table[] = {
    {"tau_mass", 0, TIMESCALE_ROW("e-folding time of the mass: negative for loss")}, BV_END};

typedef struct {
    int body;
    double rate;
} changing;

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(bv_open_members(sim, effect, sizeof(changing)));
    changing *members = effect->work.data;
    for (int i = 0; i < sim->n; i++) {
        const double rate = rate_of(*(const double *)bv_body_data(sim, effect, i));
        if (rate == 0 || sim->bodies[i].m == 0)
            continue;
        members[effect->members++] = (changing){i, rate};
        sim->bodies[i].roles |= BV_MASS_VARIES;
        effect->traits = BV_CHANGES_MASS;
    }
    return BV_OK;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const changing *members = effect->work.data;
    for (const changing *member = members; member < members + effect->members; member++) {
        bv_batch_body *star = &batch->body[member->body];
        star->m_rate += member->rate * star->m;
        bv_limit_step(batch, lanes_all(fabs(member->rate) / MOST_LOST_IN_A_STEP));
    }
}

static bv_status split(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt)
{
    (void)batch;
    const changing *members = effect->work.data;
    for (const changing *member = members; member < members + effect->members; member++) {
        bv_body *body = &sim->bodies[member->body];
        bv_add_mass(body, body->m * expm1(member->rate * dt));
    }
    bv_recentre(sim);
    return BV_OK;
}

BV_KIND(modify_mass) = {
    .info = {"modify_mass", "Exponential growth or loss of mass", true, no_params, body_table, ""},
    .body_size = sizeof(double),
    .prepare = prepare,
    .rates = rates,
    .split = split};
