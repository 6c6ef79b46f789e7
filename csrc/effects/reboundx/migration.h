/* What the effects that change orbits by prescription share: the centre that each body orbits, the
 * inner edge of a disc, and the forces of Papaloizou & Larwood (2000). */
#ifndef BINEVO_MIGRATION_H
#define BINEVO_MIGRATION_H

#include "effects/laws/shared.h"

enum { JACOBI, BARYCENTRIC, PARTICLE };

/* The parameters of each of these effects begin so. */
typedef struct {
    double coordinates, ide_position, ide_width;
} migration_params;

/* clang-format off */
#define COORDINATES_ROW                                                                            \
    {BV_FIELD(migration_params, coordinates), BV_INTEGER, "", JACOBI,                              \
     BV_BETWEEN(JACOBI, PARTICLE), 0,                                                              \
     "centre of each orbit: 0 the bodies before it, 1 the barycentre, 2 the body with primary"}
#define EDGE_ROWS                                                                                  \
    {BV_FIELD(migration_params, ide_position), BV_REAL, "length", BV_NONE, BV_POSITIVE, 0,         \
     "inner edge of the disc, at which migration turns round"},                                    \
    {BV_FIELD(migration_params, ide_width), BV_REAL, "", BV_NONE, BV_POSITIVE, 0,                  \
     "half width of that edge, as a share of ide_position"}
/* clang-format on */

typedef struct {
    int body;
    int first, end; /* the bodies whose barycentre it orbits */
} migrant;

/* Lists the bodies that `migrates` picks, in rising order, and checks the shared parameters. */
typedef bool migrant_test(const bv_sim *sim, const bv_effect *effect, int body);

#define bv_list_migrants BV_BUILT(bv_list_migrants)
bv_status bv_list_migrants(bv_sim *sim, bv_effect *effect, migrant_test *migrates);

static inline bool has_orbit_timescale(const bv_sim *sim, const bv_effect *effect, int body)
{
    (void)effect;
    const bv_shared *given = bv_shared_of(sim, body);
    return isfinite(given->tau_a) || isfinite(given->tau_e) || isfinite(given->tau_inc);
}

static inline bool is_within_centre(const migrant *member)
{
    return member->body >= member->first && member->body < member->end;
}

/* The factor on the rate of a (Pichierri et al. 2018): 1 outside the edge, and -10 within it. */
INLINE lanes edge_factor(const migration_params *p, lanes inverse_a)
{
    lanes factor = lanes_all(1);
    for (int lane = 0; lane < WIDTH && !isnan(p->ide_position); lane++) {
        const double depth = (1 - 1 / (inverse_a[lane] * p->ide_position)) / p->ide_width;
        if (inverse_a[lane] > 0 && depth > -1)
            factor[lane] = 5.5 * cos(BV_PI / 2 * (1 + bv_min(depth, 1))) - 4.5;
    }
    return factor;
}

/* A body as seen from its centre. */
typedef struct {
    int body;
    vec3 x, v;
    lanes centre_mass, mu, inverse_a;
} relative_orbit;

/* The relative rates of a, e and inc. */
typedef struct {
    lanes a, e, inc;
} orbit_rates;

typedef orbit_rates migration_law(const bv_effect *effect, const bv_batch *batch,
                                  const relative_orbit *orbit);

/* Gives each member the relative acceleration
 *
 *     rate.a v / 2 + 2 rate.e (x.v) x / x^2 + 2 rate.inc v_z z
 *
 * which has those rates on average, for small e and inc. The recoil keeps the momentum. */
INLINE void migrate(const bv_effect *effect, bv_batch *batch, migration_law *law)
{
    const migrant *members = effect->work.data;
    int summed = members->first; /* each centre goes on from the last */
    lanes mass = lanes_all(0);
    vec3 moment = vec3_zero(), momentum = vec3_zero();
    for (const migrant *member = members; member < members + effect->members; member++) {
        for (; summed < member->end; summed++) {
            const bv_batch_body *part = &batch->body[summed];
            mass += part->m;
            moment = vec3_step(moment, part->m, vec3_get(&part->x));
            momentum = vec3_step(momentum, part->m, vec3_get(&part->v));
        }
        bv_batch_body *star = &batch->body[member->body];
        const vec3 x = vec3_step(vec3_get(&star->x), -1 / mass, moment);
        const vec3 v = vec3_step(vec3_get(&star->v), -1 / mass, momentum);
        const lanes u = lanes_rsqrt(vec3_square(x) + TINY), mu = batch->G * (mass + star->m);
        const orbit_rates rate =
            law(effect, batch,
                &(relative_orbit){member->body, x, v, mass, mu, 2 * u - vec3_square(v) / mu});
        vec3 pull = vec3_mix(rate.a / 2, v, 2 * rate.e * (vec3_dot(x, v) * u) * u, x);
        pull.z += 2 * rate.inc * v.z;
        vec3_push(&star->a, lanes_all(1), pull);
        if (batch->sim->bodies[member->body].m == 0)
            continue;
        const lanes recoil = -star->m / (is_within_centre(member) ? mass : mass + star->m);
        for (int j = member->first; j < member->end; j++)
            vec3_push(&batch->body[j].a, recoil, pull);
        if (!is_within_centre(member))
            vec3_push(&star->a, recoil, pull);
    }
}

#endif
