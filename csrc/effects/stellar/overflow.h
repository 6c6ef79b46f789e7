/* The rate of Roche-lobe overflow from an ageing star. */
#ifndef BINEVO_STELLAR_OVERFLOW_H
#define BINEVO_STELLAR_OVERFLOW_H

#include "effects/stellar/phases.h"

/* Whether the star can overflow onto this companion. An operator that the user attached to the two
 * takes that over. */
static inline bool can_overflow(const bv_sim *sim, const ageing_star *star, int other)
{
    return other != star->body && star->type < BV_NEUTRON_STAR && !is_planet(sim, other) &&
           companion_with(star, other) == other &&
           bv_shared_of(sim, star->body)->gives_to != other && star->given.rlmt_mdot0 != 0 &&
           !share_an_envelope(sim, star->body, other);
}

/* A donor beside its companion, at one separation. */
typedef struct {
    lanes q, lobe;   /* the donor's mass over the companion's, and its Roche radius */
    lanes mass;      /* the donor's */
    lanes frequency; /* 1 / the period of a circle at this separation */
    lanes inspiral;  /* -d ln J / dt of that circle, by gravitational waves */
} donor_orbit;

INLINE donor_orbit orbit_of_donor(const bv_batch *batch, const bv_batch_body *donor,
                                  const bv_batch_body *accretor, lanes lobe, lanes u)
{
    const lanes total = donor->m + accretor->m, speed2 = batch->G * total * u;
    const lanes n = lanes_sqrt(speed2) * u;
    const double inverse_c = star_work_of(batch->sim)->inverse_c;
    const lanes beta2 = speed2 * (inverse_c * inverse_c);
    return (donor_orbit){donor->m / accretor->m, lobe, donor->m, n * (1 / BV_TAU),
                         6.4 * donor->m * accretor->m / (total * total) * beta2 * beta2 *
                             lanes_sqrt(beta2) * n};
}

/* The rate at which the star loses mass. The `steepness` is -d ln(rate) / d ln(lobe), about. */
#define bv_overflow_rate BV_BUILT(bv_overflow_rate)
lanes bv_overflow_rate(const ageing_star *star, const star_view *view, const donor_orbit *orbit,
                       lanes *steepness);

/* The share of its overflow that a group keeps: nobody knows that well, so by default none. */
static inline double kept_by_group(const bv_sim *sim, const bv_group *group)
{
    for (int k = 0; k < group->count; k++) {
        const ageing_star *star = star_at(sim, group->body[k]);
        if (star && !bv_can_exchange_mass(&star->star))
            return 0;
    }
    return bv_or(physics_of(sim)->accreted_fraction, 0);
}

#endif
