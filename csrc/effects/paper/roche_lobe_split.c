/* Roche-lobe overflow and envelope drag as a split operator: explicit sub-steps with limiters. */
#include "effects/paper/roche_lobe.h"

/* The limit on the separation alone never asks for more sub-steps than this. */
#define MOST_SUBSTEPS 1e5

static double orbital_energy(double G, const bv_body *donor, const bv_body *accretor)
{
    const triple v = tri_between(donor->v, accretor->v);
    const double r = tri_norm(tri_between(donor->x, accretor->x));
    return donor->m * accretor->m * (0.5 * tri_dot(v, v) / (donor->m + accretor->m) - G / r);
}

static triple part_across(triple v, triple x)
{
    return tri_step(v, -tri_dot(x, v) / tri_dot(x, x), x);
}

/* The mass arrives with the donor's velocity. The smallest kick that restores the orbit's angular
 * momentum follows, and a shift of both stars that restores their barycentre. */
static void move_mass(bv_body *donor, bv_body *accretor, double moved)
{
    const triple x = tri_between(donor->x, accretor->x), v = tri_between(donor->v, accretor->v);
    const triple across = part_across(v, x);
    const double before = accretor->m, total = donor->m + accretor->m;
    bv_add_mass(donor, -moved);
    bv_add_mass(accretor, moved);
    const double torque = moved * before / (total * accretor->m * donor->m);
    tri_push(accretor->v, -moved / accretor->m, v);
    tri_push(accretor->v, torque * donor->m, across);
    tri_push(donor->v, -torque * accretor->m, across);
    tri_push(donor->x, -moved / total, x);
    tri_push(accretor->x, -moved / total, x);
}

static void transfer(bv_sim *sim, const bv_effect *effect, bv_batch *batch,
                     const roche_flows *flows, double dt)
{
    const roche_work *w = effect->work.data;
    bv_body *donor = &sim->bodies[w->donor], *accretor = &sim->bodies[w->accretor];
    bv_batch_body *source = &batch->body[w->donor], *sink = &batch->body[w->accretor];
    const triple x = tri_between(donor->x, accretor->x), v = tri_between(donor->v, accretor->v);
    const double moved = flows->moved[0] * dt, wind = flows->lost[0] * dt - moved;
    vec3_put(&source->a, vec3_zero());
    vec3_put(&sink->a, vec3_zero());
    add_recoil(effect->params, lanes_all(wind), source, sink, vec3_spread(v),
               vec3_spread(part_across(v, x)));

    if (((const roche_params *)effect->params)->rlmt_circularise != 0) {
        const double damped =
            expm1(-dt * radial_damping(source->r * w->inverse_Hp, source, sink, flows->lost)[0]);
        bv_pull_apart(sink, source,
                      vec3_spread(tri_scale(damped * tri_dot(x, v) / tri_dot(x, x), x)));
    }

    move_mass(donor, accretor, moved);
    bv_add_mass(donor, -wind);
    bv_add_mass(accretor, flows->gained[0] * dt - moved);
    tri_push(donor->v, 1, vec3_first(&source->a));
    tri_push(accretor->v, 1, vec3_first(&sink->a));
}

/* The kick is clipped at ce_kick_cfl sound speeds, and where it would reverse the motion. */
static void kick(bv_sim *sim, const bv_effect *effect, const envelope_drag *drag, double dt)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    bv_body *donor = &sim->bodies[w->donor], *accretor = &sim->bodies[w->accretor];
    const triple v = tri_between(donor->v, accretor->v);
    const double reaction = p->ce_reaction_on_donor * accretor->m / donor->m;
    const double most =
        bv_min(p->ce_kick_cfl * drag->sound_speed[0] / tri_norm(v), 1 / (1 + reaction));
    const double share = bv_min(most, drag->rate[0] * dt);
    tri_push(accretor->v, -share, v);
    tri_push(donor->v, share * reaction, v);
}

/* Takes one sub-step of at most `longest`, and gives its length. */
static double substep(bv_sim *sim, const bv_effect *effect, bv_batch *batch, double longest,
                      double shortest)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_body *donor = &sim->bodies[w->donor], *accretor = &sim->bodies[w->accretor];
    bv_present(sim, batch);
    const double r = tri_norm(tri_between(donor->x, accretor->x));
    const double speed = tri_norm(tri_between(donor->v, accretor->v));
    const bool engulfed = r < donor->r;
    double dt = bv_min(bv_max(p->rlmt_substep_max_dr * r / speed, shortest), longest);

    envelope_drag drag = {0};
    if (engulfed && w->drags)
        bv_envelope_drag(effect, batch, 0, &drag);
    if (w->mdot0 > 0 && !(engulfed && p->rlmt_skip_in_CE != 0)) {
        const lanes lobe = r * roche_fraction(lanes_all(donor->m / accretor->m));
        const roche_flows flows = find_flows(effect, lanes_all(donor->r), lobe);
        const double fastest = bv_max(flows.lost[0] / donor->m, flows.gained[0] / accretor->m);
        dt = bv_min(bv_min(p->rlmt_substep_max_dm, MOST_LOST_IN_A_STEP) / fastest, dt);
        transfer(sim, effect, batch, &flows, dt);
    }
    if (engulfed && w->drags)
        kick(sim, effect, &drag, dt);
    bv_recentre(sim);
    return dt;
}

bv_status bv_split_transfer(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt)
{
    const roche_params *p = effect->params;
    const roche_work *w = effect->work.data;
    const bv_body *donor = &sim->bodies[w->donor], *accretor = &sim->bodies[w->accretor];
    const double energy = orbital_energy(sim->set.G, donor, accretor);
    const double even = dt / p->rlmt_min_substeps;
    for (double left = dt;
         left > 0 && !bv_is_depleted(donor) && isfinite(donor->m + donor->x[0]);) {
        const double taken = substep(
            sim, effect, batch, left < even * (1 + BV_SLIVER) ? left : even, dt / MOST_SUBSTEPS);
        if (!(taken > 0))
            return BV_FAIL(
                sim, BV_FAILED, w->donor, w->accretor,
                "At t = %.10g the transfer from particle %d to %d is too fast to follow.",
                sim->set.t, w->donor, w->accretor);
        left -= taken;
        BV_TRY(bv_poll_interrupt(sim, 30 + sim->n));
    }
    effect->output = orbital_energy(sim->set.G, donor, accretor) - energy;
    return BV_OK;
}
