/* The laws of roche_lobe_mass_transfer, which its coupled and split forms share. */
#ifndef BINEVO_ROCHE_LOBE_H
#define BINEVO_ROCHE_LOBE_H

#include "effects/laws/gas_drag.h"
#include "effects/laws/overflow.h"

typedef struct {
    double rlmt_donor, rlmt_accretor, rlmt_loss_fraction, jloss_mode, jloss_factor;
    double rlmt_skip_in_CE, rlmt_substep_max_dm, rlmt_substep_max_dr, rlmt_min_substeps;
    double ce_profile_file, ce_rho0, ce_alpha_rho, ce_cs, ce_alpha_cs, ce_xmin, ce_Qd, ce_kick_cfl;
    double ce_reaction_on_donor, merge_eps, rlmt_last_dE;
    double rlmt_circularise, rlmt_runaway_share, rlmt_contact_depth, rlmt_darwin_ratio;
    double ce_stripped_share;
} roche_params;

/* Where the lost share of the mass leaves from, and how. */
enum { FROM_DONOR, FROM_ACCRETOR, AT_BARYCENTRE_SPEED, WITH_EXTRA_SPIN };

typedef struct {
    double within_lobe;           /* the pair is closer than where the donor fills its lobe */
    double overflowing, engulfed; /* its say in the flags of its pair */
    double slack, switched_at;    /* the lobe's extra hysteresis, and when it was last crossed */
    double mass_at_switch;
    double least_e, orbits_at_least_e;
    double left_at_least_e; /* the share of the donor's mass */
} roche_memory;

typedef struct {
    int donor, accretor;
    double inverse_Hp, mdot0;
    double returning_Hp; /* of the accretor, if it overflows onto the donor too; else NaN */
    double cap;          /* on the accretor's gain; infinite for none */
    double coulomb;      /* ln(1 / ce_xmin) */
    bool drags;
    double log_table[][3];
} roche_work;

static inline bool transfers(const bv_effect *effect)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const roche_memory *memory = effect->memory;
    return w->mdot0 > 0 && !(memory->engulfed != 0 && p->rlmt_skip_in_CE != 0);
}

/* Rates of mass, all positive. */
typedef struct {
    lanes overflow; /* (R - R_L) / H_P, before it is clamped */
    lanes lost;     /* by the donor */
    lanes moved;    /* reaching the accretor, before any is emitted again */
    lanes gained;   /* staying there */
} roche_flows;

/* For a donor of `radius` in a `lobe`. */
INLINE roche_flows find_flows(const bv_effect *effect, lanes radius, lanes lobe)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const lanes overflow = (radius - lobe) * w->inverse_Hp;
    const lanes lost = ritter_rate(lanes_all(w->mdot0), overflow);
    const lanes kept = (1 - p->rlmt_loss_fraction) * lost;
    return (roche_flows){overflow, lost, p->jloss_mode == FROM_ACCRETOR ? lost : kept,
                         lanes_min(lanes_all(w->cap), kept)};
}

/* Adds the recoil from a `wind` that leaves the donor with other than its velocity. `v` is the
 * accretor's relative velocity, and `across` its part across the line of centres. */
INLINE void add_recoil(const roche_params *p, lanes wind, bv_batch_body *donor,
                       bv_batch_body *accretor, vec3 v, vec3 across)
{
    if (p->jloss_mode < AT_BARYCENTRE_SPEED)
        return;
    const lanes total = donor->m + accretor->m, share = wind * accretor->m / (total * total);
    if (p->jloss_mode == WITH_EXTRA_SPIN) {
        vec3_push(&donor->a, p->jloss_factor * share, across);
    } else {
        vec3_push(&donor->a, -share, v);
        vec3_push(&accretor->a, -share, v);
    }
}

/* The accretor's acceleration in the envelope is -`rate` times its relative velocity. */
typedef struct {
    lanes rate, sound_speed;
} envelope_drag;

#define bv_prepare_envelope BV_BUILT(bv_prepare_envelope)
bv_status bv_prepare_envelope(bv_sim *sim, bv_effect *effect);

/* `sonic_band` is the least range of Mach numbers on each side of 1 over which the drag is made
 * continuous. */
#define bv_envelope_drag BV_BUILT(bv_envelope_drag)
void bv_envelope_drag(const bv_effect *effect, const bv_batch *batch, double sonic_band,
                      envelope_drag *drag);

#define bv_split_transfer BV_BUILT(bv_split_transfer)
bv_status bv_split_transfer(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt);

/* ---- roche_lobe_regimes.c ---- */

#define bv_roche_boundaries BV_BUILT(bv_roche_boundaries)
void bv_roche_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                         bv_boundaries *found);

#define bv_roche_jump BV_BUILT(bv_roche_jump)
bv_status bv_roche_jump(bv_sim *sim, bv_effect *effect, bv_batch *batch);

#define bv_roche_reset BV_BUILT(bv_roche_reset)
void bv_roche_reset(bv_sim *sim, bv_effect *effect);

/* ---- roche_lobe_eccentricity.c ---- */

#define bv_watch_eccentricity BV_BUILT(bv_watch_eccentricity)
void bv_watch_eccentricity(bv_sim *sim, bv_effect *effect, const bv_batch *batch);

#endif
