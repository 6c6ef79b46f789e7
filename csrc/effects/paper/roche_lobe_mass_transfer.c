/* Roche-lobe overflow from a donor to an accretor, and drag once the accretor is inside the donor.
 * This file holds the parameters and the rates; the other roche_lobe files hold the rest. */
#include "effects/paper/roche_lobe.h"

typedef struct {
    double rlmt_Hp, rlmt_mdot0, rlmt_mdot_edd;
} body_params;

/* The least range of Mach numbers on each side of 1 over which the drag is made continuous. */
#define SONIC_BAND 3e-5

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
    {PARAM(rlmt_circularise), BV_SWITCH, "", 0, BV_ON_OFF, 0,
     "make the orbit circular when overflow starts, and keep it so"},
    {PARAM(rlmt_runaway_share), BV_REAL, "", 0.3, BV_POSITIVE_OR_INFINITE, 0,
     "the pair merges once overflow would take this share of the donor in one orbit"},
    {PARAM(rlmt_contact_depth), BV_REAL, "", 1, 0, INFINITY, 0, 0,
     "two stars that overflow onto each other merge at this many scale heights past their lobes"},
    {PARAM(rlmt_darwin_ratio), BV_REAL, "", 0.4, BV_POSITIVE_OR_INFINITE, 0,
     "the pair merges once a lighter donor that tides lock has this ratio of spin to orbital "
     "angular momentum"},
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
    {PARAM(ce_stripped_share), BV_REAL, "", 0.1, BV_BETWEEN(0, 1), 0,
     "an accretor merges with a donor that it enters if that has less than this share of its mass "
     "left"},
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

static const bv_state_field memory_table[] = {
    {BV_STATE(roche_memory, within_lobe), BV_UP_TO(1)},
    {BV_STATE(roche_memory, overflowing), BV_UP_TO(1)},
    {BV_STATE(roche_memory, engulfed), BV_UP_TO(1)},
    {BV_STATE(roche_memory, slack), 0, 0.01, 0},
    {BV_STATE(roche_memory, switched_at), BV_FINITE},
    {BV_STATE(roche_memory, mass_at_switch), BV_AT_LEAST_0},
    {BV_STATE(roche_memory, orbits_at_least_e), BV_AT_LEAST_0},
    {BV_STATE(roche_memory, least_e), BV_AT_LEAST_0},
    {BV_STATE(roche_memory, left_at_least_e), BV_AT_LEAST_0},
    BV_END};

/* Whether an attached operator moves mass from `donor` to `accretor`. */
static bool has_operator(const bv_sim *sim, const bv_kind *kind, int donor, int accretor)
{
    for (int k = 0; k < sim->effect_count; k++) {
        const bv_effect *other = sim->effects[k];
        const roche_params *p = other->given;
        if (other->kind == kind && bv_is_attached(other) && p->rlmt_donor == donor &&
            p->rlmt_accretor == accretor)
            return true;
    }
    return false;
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
    const body_params *source = bv_body_data(sim, effect, donor);
    const body_params *sink = bv_body_data(sim, effect, accretor);
    const bool overflows = !w->drags || !isnan(source->rlmt_Hp) || !isnan(source->rlmt_mdot0);
    if (overflows && isnan(source->rlmt_Hp))
        return bv_lacks(sim, effect, "rlmt_Hp", "donor", donor);
    if (overflows && isnan(source->rlmt_mdot0))
        return bv_lacks(sim, effect, "rlmt_mdot0", "donor", donor);
    w->inverse_Hp = overflows ? 1 / source->rlmt_Hp : 0;
    w->mdot0 = overflows ? source->rlmt_mdot0 : 0;
    w->cap = sink->rlmt_mdot_edd > 0 ? sink->rlmt_mdot_edd : INFINITY;

    const bool returns = sink->rlmt_mdot0 > 0 && has_operator(sim, effect->kind, accretor, donor);
    w->returning_Hp = returns ? sink->rlmt_Hp : NAN;

    bv_shared_of(sim, donor)->gives_to = accretor;
    w->donor = donor;
    w->accretor = accretor;
    bv_shared_of(sim, donor)->in_transfer = bv_shared_of(sim, accretor)->in_transfer = 1;
    if (effect->table_rows || p->ce_rho0 > 0) {
        bv_shared_of(sim, donor)->drags_on = accretor;
        bv_shared_of(sim, accretor)->dragged_by = donor;
    }
    if (sim->bodies[donor].recipient < 0)
        sim->bodies[donor].recipient = sim->bodies[accretor].identity;
    effect->boundary_groups = 1;
    sim->bodies[donor].roles |= BV_MASS_VARIES;
    sim->bodies[accretor].roles |= BV_MASS_VARIES;
    effect->traits = BV_ACCELERATES | BV_CHANGES_MASS | BV_SHIFTS | BV_IRREVERSIBLE;
    if (w->drags && ((const roche_memory *)effect->memory)->engulfed != 0)
        effect->traits |= BV_ROUGH;
    return BV_OK;
}

static void add_transfer(const bv_effect *effect, bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes fraction = roche_fraction(donor->m * (1 / accretor->m));
    const vec3 x = vec3_between(&donor->x, &accretor->x), v = vec3_between(&donor->v, &accretor->v);
    const lanes r2 = vec3_square(x), u = lanes_rsqrt(r2), lobe = fraction * (r2 * u);
    const lanes opening = vec3_dot(x, v) * u * u; /* d ln r / dt */
    const vec3 across = vec3_step(v, -opening, x);
    const lanes per_donor = 1 / donor->m;
    const roche_flows flows = find_flows(effect, donor->r, lobe);

    donor->m_rate -= flows.lost;
    accretor->m_rate += flows.gained;
    add_stream(donor, accretor, flows.moved, x, v, across);
    add_recoil(p, flows.lost - flows.moved, donor, accretor, v, across);

    if (p->rlmt_circularise != 0)
        bv_pull_apart(accretor, donor,
                      vec3_scale(-opening * radial_damping(donor->r * w->inverse_Hp, donor,
                                                           accretor, flows.lost),
                                 x));

    limit_step_by_exponent(batch, flows.overflow, opening * lobe * w->inverse_Hp);
    bv_limit_step(batch, flows.lost * per_donor *
                             (1 / bv_min(p->rlmt_substep_max_dm, MOST_LOST_IN_A_STEP)));
}

static void add_drag(const bv_effect *effect, bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const vec3 v = vec3_between(&donor->v, &accretor->v);
    envelope_drag drag;
    bv_envelope_drag(effect, batch, SONIC_BAND, &drag);
    vec3_push(&accretor->a, -drag.rate, v);
    if (p->ce_reaction_on_donor != 0)
        vec3_push(&donor->a, drag.rate * accretor->m / donor->m, v);
    bv_limit_step(batch,
                  drag.rate * lanes_sqrt(vec3_square(v)) / (p->ce_kick_cfl * drag.sound_speed));
}

/* Under averaging the flag rlof_active, which winds read, is the share of the time that it is up.
 */
static void share_overflow(const roche_work *w, bv_batch *batch)
{
    bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const lanes r = lanes_sqrt(vec3_square(vec3_between(&donor->x, &accretor->x)));
    const lanes share =
        bv_share_within(batch, r, donor->r / roche_fraction(donor->m / accretor->m));
    donor->exchanging = lanes_max(donor->exchanging, share);
    accretor->exchanging = lanes_max(accretor->exchanging, share);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const roche_work *w = effect->work.data;
    if (batch->averaged)
        share_overflow(w, batch);
    if (transfers(effect))
        add_transfer(effect, batch);
    if (w->drags && ((const roche_memory *)effect->memory)->engulfed != 0)
        add_drag(effect, batch);
}

BV_KIND(roche_lobe_mass_transfer) = {
    .info = {"roche_lobe_mass_transfer",
             "Roche-lobe overflow and common-envelope drag for one pair", true, table, body_table,
             "inside_CE rlof_active"},
    .order = ORDER_OVERFLOW,
    .params_size = sizeof(roche_params),
    .body_size = sizeof(body_params),
    .memory_size = sizeof(roche_memory),
    .memory_state = memory_table,
    .prepare = prepare,
    .rates = rates,
    .split = bv_split_transfer,
    .boundaries = bv_roche_boundaries,
    .jump = bv_roche_jump,
    .reset = bv_roche_reset};
