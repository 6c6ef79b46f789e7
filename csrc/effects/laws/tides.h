/* The equilibrium tide with a constant time lag (Hut 1981), which both tidal effects use. */
#ifndef BINEVO_TIDES_H
#define BINEVO_TIDES_H

#include "effects/laws/shared.h"

typedef struct {
    int body;
    double k2, lag;
    double skin; /* the outer share of the radius, in which an orbit has not yet plunged */
    bool spin_evolves;
    bool massive; /* the bulge of a test particle turns its spin, and moves no orbit */
} tidal_body;

/* The force on a distorted body at `d` from its companion, over the companion's mass, is
 * radial d + rest. Only the rest has a torque. */
typedef struct {
    lanes radial;
    vec3 rest;
} tidal_force;

/* k2 R^5. A companion inside the star raises a tide only on what lies within its own `distance`. */
INLINE lanes response_within(lanes k2, lanes radius, lanes distance)
{
    const lanes r = lanes_min(distance, radius), r2 = r * r;
    return (k2 * r) * (r2 * r2);
}

INLINE lanes tidal_response(const tidal_body *member, const bv_batch_body *star, lanes distance)
{
    return response_within(lanes_all(member->k2), star->r, distance);
}

/* For u2 = 1 / d^2, response = k2 R^5, and Gm of the companion. The factors are paired so that none
 * leaves the range of doubles in any units. */
INLINE tidal_force lagging_tide(vec3 d, vec3 v, vec3 spin, lanes u2, lanes response, lanes Gm,
                                lanes lag)
{
    const lanes u4 = u2 * u2, bulge = (-3 * response * u4) * (Gm * u4);
    return (tidal_force){bulge + bulge * (2 * lag * vec3_dot(d, v) * u2),
                         vec3_scale(bulge * lag, vec3_sub(v, vec3_cross(spin, d)))};
}

/* The same, with the flattening by the spin, for u = 1 / d. */
INLINE tidal_force spinning_tide(vec3 d, vec3 v, vec3 spin, lanes u, lanes response, lanes Gm,
                                 lanes lag)
{
    const lanes u2 = u * u, flattening = (response * u) * (u2 * u2), along = vec3_dot(spin, d);
    tidal_force f = lagging_tide(d, v, spin, u2, response, Gm, lag);
    f.radial += flattening * (2.5 * along * along * u2 - 0.5 * vec3_square(spin));
    f.rest = vec3_step(f.rest, -flattening * along, spin);
    return f;
}

INLINE void apply_tide(bv_batch_body *star, bv_batch_body *companion, lanes inverse_mass, vec3 d,
                       tidal_force f)
{
    const vec3 total = vec3_step(f.rest, f.radial, d);
    vec3_push(&star->a, companion->m * inverse_mass, total);
    vec3_push(&companion->a, lanes_all(-1), total);
}

/* Whether the two feel each other: test particles do not. */
static inline bool is_tidal_pair(const bv_sim *sim, const tidal_body *member, int other)
{
    return other != member->body && (member->massive || sim->bodies[other].m > 0);
}

/* Enters a body in the effect's list if it can be distorted. */
static inline tidal_body *enter_tidal_body(const bv_sim *sim, bv_effect *effect, int body,
                                           double k2, double lag)
{
    if (!(k2 > 0))
        return NULL;
    tidal_body *member = (tidal_body *)effect->work.data + effect->members++;
    *member = (tidal_body){
        .body = body, .k2 = k2, .lag = bv_or(lag, 0), .massive = sim->bodies[body].m > 0};
    effect->traits |= BV_ACCELERATES | (lag > 0 ? BV_DISSIPATES : 0);
    if (lag > 0)
        effect->boundary_groups = effect->members;
    return member;
}

/* The energy of a body's bulges: the tidal ones, and the flattening by this `spin`. */
#define bv_bulge_energy BV_BUILT(bv_bulge_energy)
double bv_bulge_energy(const bv_sim *sim, int body, double k2, triple spin);

/* ---- The end of a plunge (tides.c) ---- */

#define bv_plunge_is_near BV_BUILT(bv_plunge_is_near)
bool bv_plunge_is_near(const bv_sim *sim, const bv_effect *effect);

#define bv_plunge_boundaries BV_BUILT(bv_plunge_boundaries)
void bv_plunge_boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                          bv_boundaries *found);

#define bv_end_plunge BV_BUILT(bv_end_plunge)
bv_status bv_end_plunge(bv_sim *sim, bv_effect *effect, bv_batch *batch);

#endif
