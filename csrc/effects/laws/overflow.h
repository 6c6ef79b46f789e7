/* Roche-lobe overflow, as far as the paper's operator and the ageing stars share it. */
#ifndef BINEVO_OVERFLOW_H
#define BINEVO_OVERFLOW_H

#include "core/partners.h"
#include "effects/laws/shared.h"

/* The exponent of the rate is held within this, as in the paper. */
#define MOST_OVERFLOW 80.0

/* Roche radius over separation, for q = M_donor / M_accretor (Eggleton 1983). */
INLINE lanes roche_fraction(lanes q)
{
    const lanes q13 = lanes_cbrt(q), q23 = q13 * q13;
    return 0.49 * q23 / (0.6 * q23 + lanes_log1p(q13));
}

/* d ln(R_L / a) / d ln q. */
INLINE lanes roche_slope(lanes q)
{
    const lanes q13 = lanes_cbrt(q), q23 = q13 * q13;
    return 2. / 3 - (0.4 * q23 + q13 / (3 * (1 + q13))) / (0.6 * q23 + lanes_log1p(q13));
}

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

/* The rate at which circularising damps the radial motion, which leaves the angular momentum
 * as it is. With a `steepness` of R / H_P, overflow raises e at no more than steepness Mdot /
 * M_reduced, and e decays at half of this rate, so that it decays at least as fast as it would have
 * grown. */
INLINE lanes radial_damping(lanes steepness, const bv_batch_body *donor,
                            const bv_batch_body *accretor, lanes lost)
{
    return 4 * (1 + steepness) * lost * (1 / donor->m + 1 / accretor->m);
}

/* The mass, the position and the velocity of a group's barycentre, with no rates yet. */
INLINE void find_barycentre(const bv_batch *batch, const bv_group *group, bv_batch_body *centre)
{
    const bv_batch_body *first = &batch->body[group->body[0]];
    vec3 x = vec3_zero(), v = vec3_zero();
    *centre = (bv_batch_body){.m = first->m};
    for (int k = 1; k < group->count; k++) {
        const bv_batch_body *member = &batch->body[group->body[k]];
        centre->m += member->m;
        x = vec3_step(x, member->m, vec3_between(&first->x, &member->x));
        v = vec3_step(v, member->m, vec3_between(&first->v, &member->v));
    }
    vec3_put(&centre->x, vec3_step(vec3_get(&first->x), 1 / centre->m, x));
    vec3_put(&centre->v, vec3_step(vec3_get(&first->v), 1 / centre->m, v));
}

/* ---- When overflow starts, ends and runs away (overflow.c) ---- */

/* The criteria are the caller's. Each is positive until it is met: the first by the start or the
 * end of overflow, and the others during it. Contact at the start forestalls that. */
typedef struct {
    lanes lobe, contact, runaway;
} bv_overflow_edges;

typedef struct {
    int donor;
    bv_group accretor;
    double *regime;     /* 0 unless it overflows */
    double overflowing; /* what the regime is set to at the start */
    bool circularises;
} bv_overflowing_pair;

typedef enum {
    BV_OVERFLOW_UNCHANGED,
    BV_OVERFLOW_STARTED,
    BV_OVERFLOW_ENDED,
    BV_INTO_CONTACT,
    BV_RUNS_AWAY
} bv_overflow_change;

/* Starts or ends overflow, with its event, and circularises the orbit at the start. That uses the
 * batch up, and spoils the plan. What comes of contact or a runaway is left to the caller. */
#define bv_update_overflow_state BV_BUILT(bv_update_overflow_state)
bv_status bv_update_overflow_state(bv_sim *sim, bv_batch *batch, const bv_overflowing_pair *pair,
                                   const bv_overflow_edges *edges, bv_overflow_change *change);

#endif
