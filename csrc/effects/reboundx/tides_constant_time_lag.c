/* Hut's (1981) tide on bodies that spin about z, at a rate that the tide does not change. */
#include "effects/laws/tides.h"

typedef struct {
    double tctl_k2, tctl_tau;
} body_params;

static const bv_param body_table[] = {{BV_FIELD(body_params, tctl_k2), BV_REAL, "", BV_NONE,
                                       BV_NOT_NEGATIVE, 0,
                                       "Love number; a body without it is a point mass"},
                                      {BV_FIELD(body_params, tctl_tau), BV_REAL, "time", 0,
                                       BV_NOT_NEGATIVE, 0, "time lag of the tide"},
                                      BV_END};

/* Scripts use this tide to follow a planet down to a giant's surface, and run a little past it. */
#define SKIN 0.1

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(bv_open_members(sim, effect, sizeof(tidal_body)));
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        enter_tidal_body(sim, effect, i, given->tctl_k2, given->tctl_tau);
    }
    for (int k = 0; k < effect->members; k++)
        ((tidal_body *)effect->work.data)[k].skin = SKIN;
    effect->traits |= effect->members ? BV_HAS_AXIS : 0;
    return BV_OK;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const tidal_body *members = effect->work.data;
    for (int k = 0; k < effect->members; k++) {
        if (!members[k].massive)
            continue;
        bv_batch_body *star = &batch->body[members[k].body];
        const bv_shared *shared = bv_shared_of(batch->sim, members[k].body);
        vec3 spin = vec3_zero();
        spin.z = shared->braked != 0 ? lanes_sqrt(vec3_square(vec3_get(&star->spin)))
                                     : lanes_all(bv_or(shared->spin_size, 0));
        const lanes inverse_mass = 1 / star->m;
        for (bv_batch_body *other = batch->body; other < batch->body + batch->n; other++) {
            if (other == star)
                continue;
            const vec3 d = vec3_between(&other->x, &star->x);
            const lanes u = lanes_rsqrt(vec3_square(d));
            const lanes response = tidal_response(&members[k], star, vec3_square(d) * u);
            apply_tide(star, other, inverse_mass, d,
                       lagging_tide(d, vec3_between(&other->v, &star->v), spin, u * u, response,
                                    batch->G * other->m, lanes_all(members[k].lag)));
        }
    }
}

static double energy(const bv_sim *sim, const bv_effect *effect)
{
    double sum = 0;
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        sum += bv_bulge_energy(sim, i, given->tctl_k2, (triple){0});
    }
    return sum;
}

BV_KIND(tides_constant_time_lag) = {.info = {"tides_constant_time_lag",
                                             "Tides on bodies with a fixed spin about z", false,
                                             no_params, body_table, "OmegaMag"},
                                    .body_size = sizeof(body_params),
                                    .prepare = prepare,
                                    .rates = rates,
                                    .energy = energy,
                                    .boundaries = bv_plunge_boundaries,
                                    .is_near = bv_plunge_is_near,
                                    .jump = bv_end_plunge};
