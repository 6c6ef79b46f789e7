/* The laws of roche_lobe_mass_transfer, which its coupled and split forms share. */
#ifndef BINEVO_ROCHE_LOBE_H
#define BINEVO_ROCHE_LOBE_H

#include "effects/laws/shared.h"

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

/* The exponent of the rate is held within this, as in the paper. */
#define MOST_OVERFLOW 80.0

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

/* Roche radius over separation, for q = M_donor / M_accretor (Eggleton 1983). */
INLINE lanes roche_fraction(lanes q)
{
    const lanes q13 = lanes_cbrt(q), q23 = q13 * q13;
    return 0.49 * q23 / (0.6 * q23 + lanes_log1p(q13));
}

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

/* Ritter (1988), for an `overflow` of (R - R_L) / H_P. */
INLINE lanes ritter_rate(lanes mdot0, lanes overflow)
{
    return mdot0 * lanes_exp(lanes_clamp(overflow, -MOST_OVERFLOW, MOST_OVERFLOW));
}

/* The overflow at which that rate takes a `share` of the donor in one orbit at the separation `r`,
 * but at least 1. */
INLINE lanes runaway_overflow(double G, double share, lanes mdot0, const bv_batch_body *donor,
                              const bv_batch_body *accretor, lanes r)
{
    const lanes period = BV_TAU * r * lanes_sqrt(r / (G * (donor->m + accretor->m)));
    return lanes_max(lanes_log(share * donor->m / (mdot0 * period)), lanes_all(1));
}

/* So that no spike can hide between nodes, a step may change the exponent of the rate by this much,
 * or by twice its distance from the range where the rate counts. */
#define MOST_EXPONENT_CHANGE 8.0
#define NEGLIGIBLE_EXPONENT 26.0

INLINE void limit_step_by_exponent(bv_batch *batch, lanes overflow, lanes its_rate)
{
    const lanes allowed =
        lanes_max(lanes_all(MOST_EXPONENT_CHANGE), 2 * (lanes_abs(overflow) - NEGLIGIBLE_EXPONENT));
    bv_limit_step(batch, lanes_abs(its_rate) / allowed);
}

/* The stream arrives with the donor's velocity; a torque keeps the orbit's angular momentum; and a
 * shift of both stars keeps their barycentre. `x` and `v` are the accretor's, from the donor, and
 * `across` is the part of `v` across their line. */
INLINE void add_stream(bv_batch_body *donor, bv_batch_body *accretor, lanes moved, vec3 x, vec3 v,
                       vec3 across)
{
    const lanes per_total = 1 / (donor->m + accretor->m), stream = moved * per_total;
    vec3_push(&accretor->a, moved, vec3_mix(per_total, across, -(1 / accretor->m), v));
    vec3_push(&donor->a, stream * (-accretor->m * (1 / donor->m)), across);
    vec3_push(&accretor->shift, -stream, x);
    vec3_push(&donor->shift, -stream, x);
}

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

/* The rate at which `rlmt_circularise` damps the radial motion, which leaves the angular momentum
 * as it is. With a `steepness` of R / H_P, overflow raises e at no more than steepness Mdot /
 * M_reduced, and e decays at half of this rate, so that it decays at least as fast as it would have
 * grown. */
INLINE lanes radial_damping(lanes steepness, const bv_batch_body *donor,
                            const bv_batch_body *accretor, lanes lost)
{
    return 4 * (1 + steepness) * lost * (1 / donor->m + 1 / accretor->m);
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

typedef struct {
    lanes density, sound_speed;
} gas;

/* Dynamical friction on a `mass`, over its velocity through the gas. The drag is made continuous
 * within `band` of Mach 1. */
#define bv_gas_friction BV_BUILT(bv_gas_friction)
lanes bv_gas_friction(double G, lanes mass, const gas *here, lanes speed, double coulomb,
                      lanes band);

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

/* Puts a bound pair on the circle that has its angular momentum. */
#define bv_circularise BV_BUILT(bv_circularise)
void bv_circularise(bv_sim *sim, bv_batch *batch, int one, int other);

#define bv_watch_eccentricity BV_BUILT(bv_watch_eccentricity)
void bv_watch_eccentricity(bv_sim *sim, bv_effect *effect, const bv_batch *batch);

#endif
