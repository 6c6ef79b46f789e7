/* Roche-lobe overflow from an ageing star. */
#ifndef BINEVO_STELLAR_OVERFLOW_H
#define BINEVO_STELLAR_OVERFLOW_H

#include "effects/paper/roche_lobe.h"
#include "effects/stellar/stars.h"

/* Whether the star can overflow onto this body. An operator that the user attached to the two takes
 * that over. */
static inline bool can_overflow(const bv_sim *sim, const ageing_star *star, int other)
{
    return other != star->body && star->type < BV_NEUTRON_STAR && !is_planet(sim, other) &&
           bv_shared_of(sim, star->body)->gives_to != other && star->mdot0 != 0 &&
           !share_an_envelope(sim, star->body, other);
}

/* For its tides, its wind and its spin, a donor exceeds its lobe by at most this share, and comes
 * to that smoothly. */
#define MOST_EXCESS 0.05

INLINE lanes confined_surface(const star_view *view, lanes lobe)
{
    const lanes excess = lanes_clamp(view->r / lobe - 1, 0, 2 * MOST_EXCESS);
    return lanes_min(view->r, lobe * (1 + excess * (1 - excess * (0.25 / MOST_EXCESS))));
}

INLINE lanes confined_spin_factor(const star_view *view, lanes surface)
{
    const lanes shrunk = surface / view->r;
    return view->inertia /
           (view->core_inertia + (view->inertia - view->core_inertia) * shrunk * shrunk);
}

#define bv_overflow_boundaries BV_BUILT(bv_overflow_boundaries)
void bv_overflow_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                            bv_boundaries *found);

#define bv_overflow_jump BV_BUILT(bv_overflow_jump)
bv_status bv_overflow_jump(bv_sim *sim, bv_effect *effect, bv_batch *batch);

#endif
