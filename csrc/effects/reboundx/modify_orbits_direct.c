/* Changes the osculating elements between steps, at a fixed true anomaly (Lee & Peale 2002). No
 * force does that, so it has no rates: it is always split, and never averaged. */
#include "effects/reboundx/migration.h"

typedef struct {
    migration_params migration;
    double p;
} params;

typedef struct {
    double tau_omega, tau_Omega;
} body_params;

static const bv_param table[] = {COORDINATES_ROW,
                                 EDGE_ROWS,
                                 {BV_FIELD(params, p), BV_REAL, "", 0, BV_ANY, 0,
                                  "coupling of a to tau_e: 0 keeps a, and 1 the angular momentum"},
                                 BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, tau_omega), TIMESCALE_ROW("period of the precession of omega")},
    {BV_FIELD(body_params, tau_Omega), TIMESCALE_ROW("period of the precession of the node")},
    BV_END};

static bool changes(const bv_sim *sim, const bv_effect *effect, int body)
{
    const body_params *given = bv_body_data(sim, effect, body);
    return has_orbit_timescale(sim, effect, body) || isfinite(given->tau_omega) ||
           isfinite(given->tau_Omega);
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    return bv_list_migrants(sim, effect, changes);
}

static bv_elements advanced(const bv_sim *sim, const bv_effect *effect, int body, const bv_orbit *o,
                            double dt)
{
    const params *p = effect->params;
    const bv_shared *given = bv_shared_of(sim, body);
    const body_params *own = bv_body_data(sim, effect, body);
    const double edge = edge_factor(&p->migration, lanes_all(1 / o->a))[0];
    bv_elements next = bv_no_elements();
    next.m = sim->bodies[body].m;
    next.e = o->e * exp(dt * rate_of(given->tau_e));
    next.a =
        o->a * exp(dt * edge * rate_of(given->tau_a) + p->p * (next.e - o->e) * (next.e + o->e));
    next.inc = o->inc * exp(dt * rate_of(given->tau_inc));
    next.omega = o->omega + BV_TAU * dt * rate_of(own->tau_omega);
    next.Omega = o->Omega + BV_TAU * dt * rate_of(own->tau_Omega);
    next.f = o->f;
    return next;
}

static void shift(bv_body *body, double share, triple dx, triple dv)
{
    tri_push(body->x, share, dx);
    tri_push(body->v, share, dv);
}

static bv_status change_orbit(bv_sim *sim, const bv_effect *effect, const migrant *member,
                              double dt)
{
    bv_body *body = &sim->bodies[member->body];
    const bv_point before = bv_point_of(body);
    bv_point centre = {0}, after;
    for (int j = member->first; j < member->end; j++) {
        const bv_point part = bv_point_of(&sim->bodies[j]);
        bv_absorb(&centre, &part);
    }
    bv_orbit orbit;
    bv_status status = bv_orbit_of(sim, &before, &centre, &orbit);
    if (status == BV_OK) {
        const bv_elements next = advanced(sim, effect, member->body, &orbit, dt);
        status = bv_place(sim, &next, &centre, &after);
    }
    if (status != BV_OK)
        return BV_FAIL(sim, BV_FAILED, member->body, -1,
                       "At t = %.10g %s would leave particle %d without an orbit, as by taking e "
                       "through 1.",
                       sim->set.t, effect->kind->info.name, member->body);
    const triple dx = tri_between(before.x, after.x), dv = tri_between(before.v, after.v);
    const double recoil = -body->m / (centre.m + (is_within_centre(member) ? 0 : body->m));
    shift(body, 1 + (is_within_centre(member) ? 0 : recoil), dx, dv);
    for (int j = member->first; j < member->end; j++)
        shift(&sim->bodies[j], recoil, dx, dv);
    return BV_OK;
}

static bv_status split(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt)
{
    (void)batch;
    const migrant *members = effect->work.data;
    for (int k = effect->members - 1; k >= 0; k--)
        BV_TRY(change_orbit(sim, effect, &members[k], dt));
    return BV_OK;
}

BV_KIND(modify_orbits_direct) = {.info = {"modify_orbits_direct",
                                          "Changes of the elements themselves, between steps", true,
                                          table, body_table, "tau_a tau_e tau_inc primary"},
                                 .params_size = sizeof(params),
                                 .body_size = sizeof(body_params),
                                 .prepare = prepare,
                                 .split = split};
