/* Equilibrium tides and rotational flattening, with spins that feel their torque (Eggleton,
 * Kiseleva & Hut 1998), in the convention of REBOUNDx 5: `tau` is half of Hut's lag. */
#include "effects/laws/tides.h"

typedef struct {
    double evolve_spins;
} params;

typedef struct {
    double k2, tau;
} body_params;

static const bv_param table[] = {{BV_FIELD(params, evolve_spins), BV_SWITCH, "", 1, BV_ON_OFF, 0,
                                  "the torque changes the spin of each body that has I"},
                                 BV_END};

static const bv_param body_table[] = {{BV_FIELD(body_params, k2), BV_REAL, "", BV_NONE,
                                       BV_NOT_NEGATIVE, 0,
                                       "Love number; a body without it is a point mass"},
                                      {BV_FIELD(body_params, tau), BV_REAL, "time", 0,
                                       BV_NOT_NEGATIVE, 0, "time lag of the tide, half of Hut's"},
                                      BV_END};

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    const params *p = effect->params;
    BV_TRY(bv_open_members(sim, effect, sizeof(tidal_body)));
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        if (bv_shared_of(sim, i)->has_own_tides != 0)
            continue;
        tidal_body *member = enter_tidal_body(sim, effect, i, given->k2, 2 * given->tau);
        if (member && p->evolve_spins != 0 && sim->bodies[i].inertia > 0) {
            member->spin_evolves = true;
            bv_shared_of(sim, i)->feels_tides = member->lag > 0;
            sim->bodies[i].roles |= BV_SPIN_VARIES;
            effect->traits |= BV_CHANGES_SPIN;
        } else if (member) {
            effect->traits |= BV_HAS_AXIS;
        }
    }
    return BV_OK;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const tidal_body *members = effect->work.data;
    for (const tidal_body *member = members; member < members + effect->members; member++) {
        bv_batch_body *star = &batch->body[member->body];
        const vec3 spin = vec3_get(&star->spin);
        const lanes inverse_mass = 1 / star->m;
        for (bv_batch_body *other = batch->body; other < batch->body + batch->n; other++) {
            if (!is_tidal_pair(batch->sim, member, (int)(other - batch->body)))
                continue;
            const vec3 d = vec3_between(&other->x, &star->x), v = vec3_between(&other->v, &star->v);
            const lanes u = lanes_rsqrt(vec3_square(d));
            const lanes response = tidal_response(member, star, vec3_square(d) * u);
            const tidal_force f =
                spinning_tide(d, v, spin, u, response, batch->G * other->m, lanes_all(member->lag));
            if (member->massive)
                apply_tide(star, other, inverse_mass, d, f);
            if (member->spin_evolves)
                vec3_push(&star->torque, other->m, vec3_cross(f.rest, d));
        }
    }
}

/* Of the bodies with a Love number: their bulges, and their spins. */
static double energy(const bv_sim *sim, const bv_effect *effect)
{
    double sum = 0;
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        const triple spin = bv_spin_of(&sim->bodies[i]);
        if (!isnan(given->k2))
            sum += bv_bulge_energy(sim, i, given->k2, spin) +
                   0.5 * bv_or(sim->bodies[i].inertia, 0) * tri_dot(spin, spin);
    }
    return sum;
}

BV_KIND(tides_spin) = {.info = {"tides_spin",
                                "Tides and rotational flattening, with evolving spins", false,
                                table, body_table, "Omega I"},
                       .params_size = sizeof(params),
                       .body_size = sizeof(body_params),
                       .prepare = prepare,
                       .rates = rates,
                       .energy = energy,
                       .boundaries = bv_plunge_boundaries,
                       .is_near = bv_plunge_is_near,
                       .jump = bv_end_plunge};
