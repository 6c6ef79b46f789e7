/* Ritter's law is unstable to eccentricity: transfer at pericentre from the lighter star raises e
 * at a rate of (R / H_P) Mdot / M. This file has the warning for a pair that lacks
 * `rlmt_circularise`. */
#include "effects/paper/roche_lobe.h"

/* A rise of e by this much, and to twice its least value, is more than a tidal bulge feigns. */
#define NOTABLE_RISE 0.01

/* Transfer raises e by at most a few times the share of the donor that it moves. */
#define MOST_RISE_PER_SHARE 10.0

/* A rise in fewer orbits is that of a dynamical runaway, which circularising would not stop. */
#define FEWEST_PASSAGES 3.0

enum { WARNED_ECCENTRICITY = BV_WARNED_BY_KIND };

void bv_watch_eccentricity(bv_sim *sim, bv_effect *effect, const bv_batch *batch)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    roche_memory *memory = effect->memory;
    const bv_batch_body *donor = &batch->body[w->donor], *accretor = &batch->body[w->accretor];
    const double m = donor->m[0], other = accretor->m[0];
    const triple x = tri_step(vec3_first(&accretor->x), -1, vec3_first(&donor->x));
    const triple v = tri_step(vec3_first(&accretor->v), -1, vec3_first(&donor->v));
    const triple pull = tri_scale(1 / (batch->G * (m + other)), tri_cross(v, tri_cross(x, v)));
    const double e = tri_norm(tri_step(pull, -1, tri_unit(x)));
    const double left = m / sim->bodies[w->donor].m_given; /* 1 again after a change by hand */
    if (isfinite(e) && (left > memory->left_at_least_e || e < memory->least_e || m > other)) {
        memory->least_e = e;
        memory->left_at_least_e = left;
        memory->orbits_at_least_e = bv_orbits_made(sim);
    }
    const double rise = e - memory->least_e, moved = 1 - left / memory->left_at_least_e;
    const bool steep = e * donor->r[0] * w->inverse_Hp > 1;
    const bool secular = bv_orbits_made(sim) - memory->orbits_at_least_e > FEWEST_PASSAGES;
    if (p->rlmt_circularise == 0 && steep && secular && memory->engulfed == 0 &&
        rise > bv_max(NOTABLE_RISE, memory->least_e) && MOST_RISE_PER_SHARE * moved > rise)
        bv_warn_once(sim, &effect->warned, WARNED_ECCENTRICITY,
                     "By t = %.10g, overflow at pericentre from particle %d has raised the "
                     "eccentricity from %.1g to %.2g, and may destroy the pair. To keep the orbit "
                     "circular, as the rapid codes do, set 'rlmt_circularise' = 1 on the operator.",
                     sim->set.t, w->donor, memory->least_e, e);
}
