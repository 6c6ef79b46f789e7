/* A supernova's effect on the orbits: mass leaves at once, and the remnant is kicked. */
#include "core/phases.h"
#include "effects/stellar/jumps.h"
#include "numerics/elements.h"

/* On a rounder orbit the phase makes no difference. */
#define ROUND 1e-6

/* A supernova takes this many draws, whether or not its kick was given: one for the phase, and two
 * for each component. */
enum { DRAWS = 7 };

bv_kick bv_choose_kick(const bv_sim *sim, int body, const bv_collapse *collapse)
{
    const bv_recipes *recipes = &star_work_of(sim)->recipes;
    const bv_kick *given = &bv_record_of(sim, body)->given;
    bv_draws draws = {recipes->physics.seed, recipes->physics.stream, *recipes->draws_made};
    const double anomaly = BV_TAU * bv_draw_uniform(&draws);
    double normal[3];
    for (int k = 0; k < 3; k++)
        normal[k] = bv_draw_normal(&draws);
    const bool leaves_remnant =
        collapse->kind != BV_THERMONUCLEAR && collapse->remnant_type != BV_NO_REMNANT;
    triple vector = {0};
    if (leaves_remnant && !isnan(given->vector[0] + given->vector[1] + given->vector[2]))
        vector = tri_load(given->vector);
    else if (leaves_remnant && !isnan(given->speed))
        vector = tri_scale(given->speed, tri_unit(tri_load(normal)));
    else if (leaves_remnant)
        vector = bv_draw_kick(recipes, collapse, tri_load(normal));
    /* Averaging gives up the phase, so after it the phase is drawn. */
    return (bv_kick){tri_norm(vector),
                     {vector.x, vector.y, vector.z},
                     bv_or(given->anomaly, bv_has_lost_phase(sim) ? anomaly : NAN)};
}

/* These draws lie far beyond those of the kicks, and are told by the star and its type, so that
 * they do not depend on what else has happened. */
void bv_draw_phases_of_star(bv_sim *sim, int body, bool keep_smallest)
{
    const double first = 0x1p40, types = 16, per_event = 2 * BV_MOST_NESTED;
    const double event =
        types * (double)bv_identity(sim, body) + bv_record_of(sim, body)->state.type;
    bv_draw_phases(
        sim, body, keep_smallest,
        (bv_draws){physics_of(sim)->seed, physics_of(sim)->stream, first + per_event * event});
}

/* The innermost orbit of the star whose other side is more than planets; or else the innermost. */
static bool find_orbit(const bv_sim *sim, int body, int except, bv_partnership *orbit)
{
    bv_partnership found[BV_MOST_NESTED - 1];
    const int count = bv_find_partners(sim, body, except, found);
    int k = 0;
    while (k < count && is_planet(sim, found[k].partner.body[0]))
        k++;
    if (count > 0)
        *orbit = found[k < count ? k : 0];
    return count > 0;
}

/* Moves a pair along its orbit to this mean anomaly, or for NaN leaves it. Gives where it is. */
static double move_to(bv_sim *sim, const bv_partnership *sides, double anomaly)
{
    const bv_pair pair = bv_pair_of(sim, &sides->own, &sides->partner);
    bv_orbit orbit;
    bv_orbit_shape(pair.mu, pair.x, pair.v, &orbit);
    const triple h = tri_load(orbit.hvec), e = tri_load(orbit.evec);
    if (!(orbit.e > ROUND && orbit.e < 1 && tri_norm(h) > 0))
        return bv_or(anomaly, 0);
    if (isnan(anomaly)) {
        bv_orbit_angles(pair.x, pair.v, sim->set.t, &orbit);
        return orbit.M;
    }
    const double f = bv_true_from_mean(orbit.e, anomaly), h2 = tri_dot(h, h);
    const triple out =
        tri_step(tri_scale(cos(f), tri_unit(e)), sin(f), tri_cross(tri_unit(h), tri_unit(e)));
    bv_place_pair(sim, &sides->own, &sides->partner,
                  tri_scale(h2 / (pair.mu * (1 + orbit.e * cos(f))), out),
                  tri_scale(pair.mu / h2, tri_cross(h, tri_step(e, 1, out))));
    return anomaly;
}

/* The kick is in the orbit's own axes, so that the outcome does not depend on how far the
 * pericentre has turned. */
int bv_explode(bv_sim *sim, int body, int except, double mass_lost, bv_kick kick)
{
    bv_body *own = &sim->bodies[body];
    bv_partnership orbit;
    if (except < 0)
        bv_draw_phases_of_star(sim, body, false);
    const bool has_partner = find_orbit(sim, body, except, &orbit);
    triple axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    kick.anomaly = has_partner ? move_to(sim, &orbit, kick.anomaly) : NAN;
    if (has_partner) {
        const bv_pair pair = bv_pair_of(sim, &orbit.own, &orbit.partner);
        axes[0] = tri_unit(tri_scale(-1, pair.x));
        axes[2] = bv_pole_of(&pair);
        axes[1] = tri_cross(axes[2], axes[0]);
    }
    bv_star_memory_of(sim)->draws += DRAWS;
    bv_record_of(sim, body)->kick = kick;
    own->m -= mass_lost;
    for (int k = 0; k < 3; k++)
        tri_push(own->v, kick.vector[k] * bv_km_per_s(sim), axes[k]);
    if (!has_partner || !(own->m > 0))
        return -1;
    const bv_group remnant = bv_alone(body);
    const bv_pair after = bv_pair_of(sim, &remnant, &orbit.partner);
    return bv_inverse_axis(&after) > 0 ? -1 : orbit.partner.body[0];
}
