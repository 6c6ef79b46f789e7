/* Roche-lobe overflow from a donor to an accretor, and drag once the accretor is inside the donor.
 * This file holds the parameters, the regimes and the rates; the envelope and the split form are in
 * roche_lobe_envelope.c and roche_lobe_split.c. */
#include "effects/roche_lobe.h"

typedef struct {
    double rlmt_Hp, rlmt_mdot0, rlmt_mdot_edd;
} body_params;

enum { LOBE = BV_SOFT_LIMIT, ENVELOPE, MERGER };

#define PARAM(name) BV_FIELD(roche_params, name)

static const bv_param table[] = {
    {PARAM(rlmt_donor), BV_BODY, "", BV_NONE, BV_BETWEEN(0, 1e9) | BV_REQUIRED, 0,
     "index of the donor"},
    {PARAM(rlmt_accretor), BV_BODY, "", BV_NONE, BV_BETWEEN(0, 1e9) | BV_REQUIRED, 0,
     "index of the accretor"},
    {PARAM(rlmt_loss_fraction), BV_REAL, "", 0, BV_BETWEEN(0, 1), 0,
     "share of the overflow that leaves the system"},
    {PARAM(jloss_mode), BV_INTEGER, "", FROM_DONOR, BV_BETWEEN(0, WITH_EXTRA_SPIN), 0,
     "the lost mass leaves: 0 from the donor, 1 from the accretor, 2 at the barycentre's velocity, "
     "3 with extra angular momentum"},
    {PARAM(jloss_factor), BV_REAL, "", 1, BV_ANY, 0, "scale of the extra loss in mode 3"},
    {PARAM(rlmt_skip_in_CE), BV_SWITCH, "", 1, BV_ON_OFF, 0, "no overflow inside the envelope"},
    {PARAM(rlmt_substep_max_dm), BV_REAL, "", 1e-3, BV_POSITIVE, 0,
     "greatest relative change of mass in a step or sub-step"},
    {PARAM(rlmt_substep_max_dr), BV_REAL, "", 5e-3, BV_POSITIVE, 0,
     "split only: greatest speed times sub-step, over the separation"},
    {PARAM(rlmt_min_substeps), BV_INTEGER, "", 3, BV_BETWEEN(1, 1e9), 0,
     "split only: fewest sub-steps"},
    {PARAM(ce_profile_file), BV_TABLE, "", BV_NONE, BV_ANY, 0,
     "envelope as rows of (r / R, density, sound speed); overrides the power laws"},
    {PARAM(ce_rho0), BV_REAL, "density", BV_NONE, BV_NOT_NEGATIVE, 0,
     "density of the envelope at its surface"},
    {PARAM(ce_alpha_rho), BV_REAL, "", 0, BV_ANY, 0, "exponent of r / R in the density"},
    {PARAM(ce_cs), BV_REAL, "speed", BV_NONE, BV_POSITIVE, 0, "sound speed at the surface"},
    {PARAM(ce_alpha_cs), BV_REAL, "", 0, BV_ANY, 0, "exponent of r / R in the sound speed"},
    {PARAM(ce_xmin), BV_REAL, "", 1e-4, 0, 1, BV_ABOVE_MIN, 0,
     "Coulomb cut-off: the logarithm is ln(1 / ce_xmin)"},
    {PARAM(ce_Qd), BV_REAL, "", 0, BV_NOT_NEGATIVE, 0, "coefficient of geometric drag"},
    {PARAM(ce_kick_cfl), BV_REAL, "", 1, BV_POSITIVE, 0,
     "greatest kick of the drag in a step or sub-step, in sound speeds"},
    {PARAM(ce_reaction_on_donor), BV_SWITCH, "", 0, BV_ON_OFF, 0,
     "the donor takes the momentum that the drag removes"},
    {PARAM(merge_eps), BV_REAL, "length", BV_NONE, BV_NOT_NEGATIVE, 0,
     "separation at which the pair merges; unset or 0 for half the smaller radius"},
    {PARAM(rlmt_last_dE), BV_REAL, "energy", BV_NONE, BV_ANY | BV_OUTPUT, 0,
     "split only: change of the pair's orbital energy in the last call"},
    BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, rlmt_Hp), BV_REAL, "length", BV_NONE, BV_POSITIVE, 0,
     "pressure scale height of a donor"},
    {BV_FIELD(body_params, rlmt_mdot0), BV_REAL, "mass/time", BV_NONE, BV_NOT_NEGATIVE, 0,
     "rate of overflow of a donor that just fills its lobe"},
    {BV_FIELD(body_params, rlmt_mdot_edd), BV_REAL, "mass/time", 0, BV_ANY, 0,
     "greatest rate at which an accretor gains mass; 0 or less for no cap"},
    BV_END};

static bool transfers(const bv_effect *effect)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    return w->mdot0 > 0 && !(effect->memory.engulfed != 0 && p->rlmt_skip_in_CE != 0);
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    const roche_params *p = effect->params;
    const int donor = (int)p->rlmt_donor, accretor = (int)p->rlmt_accretor;
    const char *name = effect->kind->info.name;
    if (donor == accretor)
        return BV_REFUSE(sim, "%s has particle %d as both 'rlmt_donor' and 'rlmt_accretor'.", name,
                         donor);
    if (sim->bodies[donor].m == 0 || sim->bodies[accretor].m == 0)
        return BV_REFUSE(sim,
                         "%s needs mass on both its donor and its accretor, particles %d and %d.",
                         name, donor, accretor);
    BV_TRY(bv_prepare_envelope(sim, effect));

    /* An envelope alone is a complete set-up. */
    roche_work *w = effect->work.data;
    const body_params *source = bv_body_params(sim, effect, donor);
    const body_params *sink = bv_body_params(sim, effect, accretor);
    const bool overflows = !w->drags || !isnan(source->rlmt_Hp) || !isnan(source->rlmt_mdot0);
    if (overflows && isnan(source->rlmt_Hp))
        return bv_lacks(sim, effect, "rlmt_Hp", "donor", donor);
    if (overflows && isnan(source->rlmt_mdot0))
        return bv_lacks(sim, effect, "rlmt_mdot0", "donor", donor);
    w->inverse_Hp = overflows ? 1 / source->rlmt_Hp : 0;
    w->mdot0 = overflows ? source->rlmt_mdot0 : 0;
    w->cap = sink->rlmt_mdot_edd > 0 ? sink->rlmt_mdot_edd : INFINITY;

    effect->pair[0] = donor;
    effect->pair[1] = accretor;
    sim->bodies[donor].roles |= BV_MASS_VARIES;
    sim->bodies[accretor].roles |= BV_MASS_VARIES;
    effect->traits = BV_ACCELERATES | BV_CHANGES_MASS | BV_SHIFTS | BV_IRREVERSIBLE;
    if (w->drags && effect->memory.engulfed != 0)
        effect->traits |= BV_ROUGH;
    return BV_OK;
}

static void add_transfer(const bv_effect *effect, bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    bv_star *donor = &batch->star[effect->pair[0]], *accretor = &batch->star[effect->pair[1]];
    const lanes per_accretor = 1 / accretor->m, fraction = roche_fraction(donor->m * per_accretor);
    const vec3 x = vec3_between(&donor->x, &accretor->x), v = vec3_between(&donor->v, &accretor->v);
    const lanes r2 = vec3_square(x), u = lanes_rsqrt(r2), lobe = fraction * (r2 * u);
    const lanes opening = vec3_dot(x, v) * u * u; /* d ln r / dt */
    const vec3 across = vec3_step(v, -opening, x);
    const lanes per_donor = 1 / donor->m, per_total = 1 / (donor->m + accretor->m);
    const roche_flows flows = find_flows(effect, donor->r, lobe);

    /* The stream arrives with the donor's velocity; a torque keeps the orbit's angular momentum;
     * and a shift of both stars keeps their barycentre. */
    const lanes stream = flows.moved * per_total;
    donor->m_rate -= flows.lost;
    accretor->m_rate += flows.gained;
    vec3_push(&accretor->a, flows.moved, vec3_mix(per_total, across, -per_accretor, v));
    vec3_push(&donor->a, stream * (-accretor->m * per_donor), across);
    vec3_push(&accretor->shift, -stream, x);
    vec3_push(&donor->shift, -stream, x);
    add_recoil(p, flows.lost - flows.moved, donor, accretor, v, across);

    /* So that no spike can hide between nodes, a step may change the exponent by 8, or by twice its
     * distance from the range where the rate counts. */
    const lanes slack = lanes_max(lanes_all(8), 2 * lanes_abs(flows.overflow) - 52);
    bv_raise_pace(batch, lanes_abs(opening) * lobe * w->inverse_Hp / slack);
    bv_raise_pace(batch, flows.lost * per_donor * (1 / bv_min(p->rlmt_substep_max_dm, 0.5)));
}

static void add_drag(const bv_effect *effect, bv_batch *batch)
{
    const roche_params *p = effect->params;
    bv_star *donor = &batch->star[effect->pair[0]], *accretor = &batch->star[effect->pair[1]];
    const vec3 v = vec3_between(&donor->v, &accretor->v);
    envelope_drag drag;
    bv_envelope_drag(effect, batch, 3e-5, &drag);
    vec3_push(&accretor->a, -drag.rate, v);
    if (p->ce_reaction_on_donor != 0)
        vec3_push(&donor->a, drag.rate * accretor->m / donor->m, v);
    bv_raise_pace(batch,
                  drag.rate * lanes_sqrt(vec3_square(v)) / (p->ce_kick_cfl * drag.sound_speed));
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const roche_work *w = effect->work.data;
    if (transfers(effect))
        add_transfer(effect, batch);
    if (w->drags && effect->memory.engulfed != 0)
        add_drag(effect, batch);
}

static void limits(const bv_effect *effect, const bv_batch *batch, bv_distances *distance)
{
    const roche_params *p = effect->params;
    const bv_star *donor = &batch->star[effect->pair[0]], *accretor = &batch->star[effect->pair[1]];
    const lanes floor = 1e-6 * lanes_max(donor->r, accretor->r);
    distance->at[LOBE] = donor->r / roche_fraction(donor->m / accretor->m);
    distance->at[ENVELOPE] = donor->r;
    distance->at[MERGER] = p->merge_eps > 0
                               ? lanes_all(p->merge_eps)
                               : lanes_max(floor, 0.5 * lanes_min(donor->r, accretor->r));
}

static bv_status react(bv_sim *sim, bv_effect *effect)
{
    const roche_params *p = effect->params;
    bv_effect_memory *memory = &effect->memory;
    const int donor = effect->pair[0], accretor = effect->pair[1];
    const bool engulfed = memory->inside[ENVELOPE] != 0;
    const bool overflowing = memory->inside[LOBE] != 0 && !(engulfed && p->rlmt_skip_in_CE != 0);
    BV_TRY(bv_reserve_events(sim, 2));
    if (!engulfed && memory->engulfed != 0)
        bv_log(sim, BV_CE_END, donor, accretor);
    if (overflowing != (memory->overflowing != 0))
        bv_log(sim, overflowing ? BV_RLOF_START : BV_RLOF_END, donor, accretor);
    if (engulfed && memory->engulfed == 0)
        bv_log(sim, BV_CE_START, donor, accretor);
    if (engulfed != (memory->engulfed != 0))
        bv_touch(sim);
    memory->overflowing = overflowing;
    memory->engulfed = engulfed;
    return memory->inside[MERGER] != 0 ? bv_merge(sim, donor, accretor, BV_MERGER) : BV_OK;
}

BV_KIND(roche_lobe_mass_transfer) = {
    .info = {"roche_lobe_mass_transfer",
             "Roche-lobe overflow and common-envelope drag for one pair", true, table, body_table,
             "inside_CE rlof_active"},
    .params_size = sizeof(roche_params),
    .body_params_size = sizeof(body_params),
    .prepare = prepare,
    .rates = rates,
    .split = bv_split_transfer,
    .limits = limits,
    .react = react};
