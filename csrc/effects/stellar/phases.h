/* The phases of the effect "stars", by the file that has each. */
#ifndef BINEVO_STELLAR_PHASES_H
#define BINEVO_STELLAR_PHASES_H

#include "effects/stellar/stars.h"

/* ---- plan.c ---- */

#define bv_prepare_stars BV_BUILT(bv_prepare_stars)
bv_status bv_prepare_stars(bv_sim *sim, bv_effect *effect);

/* ---- star_views.c ---- */

#define bv_fill_view BV_BUILT(bv_fill_view)
void bv_fill_view(ageing_star *star, const bv_batch *batch);

/* Gives `star->star` the mass, the age and the variables of an instant. */
#define bv_go_to_instant BV_BUILT(bv_go_to_instant)
void bv_go_to_instant(ageing_star *star, const star_instant *at);

/* After a change of its state, or of the physics. */
static inline void forget_structure(ageing_star *star)
{
    for (int p = 0; p < PARTS; p++)
        star->view[p].at->argument[0] = star->view[p].tangent.at.argument[0] = NAN;
}

/* ---- partners.c ---- */

/* Adds the boundary that is positive while a star stays outside the closer group beside it. */
#define bv_group_boundary BV_BUILT(bv_group_boundary)
void bv_group_boundary(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_has_entered_group BV_BUILT(bv_has_entered_group)
bool bv_has_entered_group(const ageing_star *star, const bv_batch *batch);

#define bv_update_partners BV_BUILT(bv_update_partners)
bv_status bv_update_partners(bv_sim *sim, ageing_star *star, bv_batch *batch);

/* ---- accretion.c ---- */

/* What a body would keep of the overflow that a donor `offered` it. */
#define bv_gain_from_overflow BV_BUILT(bv_gain_from_overflow)
lanes bv_gain_from_overflow(const bv_batch *batch, const ageing_star *donor, int body,
                            lanes offered);

/* What it does keep, which is entered among its flows; and the same of a wind that it captures. */
#define bv_accrete_overflow BV_BUILT(bv_accrete_overflow)
lanes bv_accrete_overflow(const bv_batch *batch, const ageing_star *donor, int body, lanes offered);

#define bv_accrete_wind BV_BUILT(bv_accrete_wind)
lanes bv_accrete_wind(const bv_batch *batch, const ageing_star *donor, int body, lanes captured);

/* Gives a group's members the rates that were found for its barycentre. */
#define bv_share_among_group BV_BUILT(bv_share_among_group)
void bv_share_among_group(bv_batch *batch, const bv_group *group, const bv_batch_body *centre,
                          bool is_hydrogen);

/* ---- overflow.c and overflow_regimes.c ---- */

#define bv_add_overflow BV_BUILT(bv_add_overflow)
void bv_add_overflow(ageing_star *star, bv_batch *batch);

#define bv_lobe_boundaries BV_BUILT(bv_lobe_boundaries)
void bv_lobe_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_touch_boundaries BV_BUILT(bv_touch_boundaries)
void bv_touch_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_update_overflow BV_BUILT(bv_update_overflow)
bv_status bv_update_overflow(bv_sim *sim, ageing_star *star, bv_batch *batch);

#define bv_resolve_touches BV_BUILT(bv_resolve_touches)
bv_status bv_resolve_touches(bv_sim *sim, ageing_star *star, bv_batch *batch);

/* ---- spiral.c: a star that has a companion in its envelope ---- */

#define bv_add_spiral BV_BUILT(bv_add_spiral)
void bv_add_spiral(const ageing_star *star, bv_batch *batch);

#define bv_spiral_boundaries BV_BUILT(bv_spiral_boundaries)
void bv_spiral_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_update_spiral BV_BUILT(bv_update_spiral)
bv_status bv_update_spiral(bv_sim *sim, const ageing_star *star, const bv_batch *batch);

/* ---- winds.c ---- */

#define bv_blow_wind BV_BUILT(bv_blow_wind)
void bv_blow_wind(ageing_star *star, bv_batch *batch);

/* ---- tides.c ---- */

#define bv_raise_tides BV_BUILT(bv_raise_tides)
void bv_raise_tides(const ageing_star *star, bv_batch *batch);

#define bv_synchronism_boundary BV_BUILT(bv_synchronism_boundary)
void bv_synchronism_boundary(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_update_synchronism BV_BUILT(bv_update_synchronism)
bv_status bv_update_synchronism(bv_sim *sim, ageing_star *star, bv_batch *batch);

/* ---- ageing.c: a star's own life ---- */

#define bv_add_ageing BV_BUILT(bv_add_ageing)
void bv_add_ageing(ageing_star *star, bv_batch *batch);

#define bv_life_boundaries BV_BUILT(bv_life_boundaries)
void bv_life_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_update_stage BV_BUILT(bv_update_stage)
bv_status bv_update_stage(bv_sim *sim, ageing_star *star, bv_batch *batch);

#endif
