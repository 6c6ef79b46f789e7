/* Post-Newtonian terms for each pair of bodies, in harmonic coordinates (Kidder 1995): 1PN, 2PN,
 * spin-spin, and 2.5PN radiation reaction. Spins are fixed, unless the spin-orbit terms are on. */
#include "effects/laws/post_newtonian.h"

#include "effects/laws/merger.h"
#include "effects/paper/relativistic_spins.h"

typedef struct {
    double c, pn_1PN, pn_2PN, pn_25PN, pn_merge_dist, pn_spin_orbit;
} params;

typedef struct {
    double pn_spin[3];
    double reported[3]; /* as it was last written, while it turns */
} body_params;

static const bv_param table[] = {
    {BV_FIELD(params, c), BV_REAL, "speed", BV_NONE, BV_POSITIVE | BV_REQUIRED, BV_LIGHT_SPEED,
     "speed of light"},
    {BV_FIELD(params, pn_1PN), BV_SWITCH, "", 0, BV_ON_OFF, 0, "1PN terms; not with gr_full"},
    {BV_FIELD(params, pn_2PN), BV_SWITCH, "", 1, BV_ON_OFF, 0, "2PN and spin-spin terms"},
    {BV_FIELD(params, pn_25PN), BV_SWITCH, "", 1, BV_ON_OFF, 0, "2.5PN radiation reaction"},
    {BV_FIELD(params, pn_merge_dist), BV_REAL, "length", 0, BV_NOT_NEGATIVE, 0,
     "separation at which a pair merges; 0 for 6 G m / c^2"},
    {BV_FIELD(params, pn_spin_orbit), BV_SWITCH, "", 0, BV_ON_OFF, 0,
     "spin-orbit force and precession of spins; not with lense_thirring"},
    BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, pn_spin), BV_VECTOR, "angular momentum", BV_NONE, BV_ANY | BV_ADDITIVE,
     0, "spin angular momentum, held fixed unless pn_spin_orbit is on"},
    BV_END};

static const bv_state_field body_state[] = {{BV_STATE(body_params, reported), BV_FINITE}, BV_END};

/* The moment of inertia that a spin is given if it has none: a neutron star's, over m r^2, but at
 * least a black hole's, over m (G m / c^2)^2. No relativistic term depends on it. */
#define STAR_INERTIA 0.35
#define HOLE_INERTIA 4.0

typedef struct {
    double inverse_c;
    double merge_per_mass; /* where there is no pn_merge_dist */
    int spinning;
    double fixed_spins[][3];
} work;

static bool has_pn_spin(const bv_sim *sim, const bv_effect *effect, int i)
{
    const body_params *given = bv_body_data(sim, effect, i);
    return sim->bodies[i].m > 0 && !isnan(given->pn_spin[0]);
}

/* A spin that turns is the body's own, I Omega, which other effects may change too. A `pn_spin`
 * that is not as it was last reported has been set, and sets that. */
static bv_status take_spin(bv_sim *sim, const bv_effect *effect, int i)
{
    const params *p = effect->params;
    body_params *given = bv_body_data(sim, effect, i);
    bv_body *body = &sim->bodies[i];
    if (!(body->inertia > 0)) {
        if (tri_norm(bv_spin_of(body)) > 0)
            return BV_REFUSE(
                sim,
                "With 'pn_spin_orbit', particle %d has one spin, but it was given both "
                "'pn_spin' and 'Omega'. Give it 'I' too, or only one of the two.",
                i);
        const double length = sim->set.G * body->m / (p->c * p->c);
        body->inertia =
            body->m * bv_max(STAR_INERTIA * body->r * body->r, HOLE_INERTIA * length * length);
        given->reported[0] = NAN;
    }
    if (tri_norm(tri_between(given->pn_spin, given->reported)) == 0)
        return BV_OK;
    tri_store(body->spin, tri_scale(1 / body->inertia, tri_load(given->pn_spin)));
    tri_store(body->low.spin, (triple){0});
    tri_store(given->reported, tri_load(given->pn_spin));
    return BV_OK;
}

static void write_outputs(bv_sim *sim, const bv_effect *effect)
{
    for (int i = 0; i < sim->n && (effect->traits & BV_CHANGES_SPIN); i++) {
        body_params *given = bv_body_data(sim, effect, i);
        const triple spin = tri_scale(sim->bodies[i].inertia, bv_spin_of(&sim->bodies[i]));
        if (has_pn_spin(sim, effect, i)) {
            tri_store(given->pn_spin, spin);
            tri_store(given->reported, spin);
        }
    }
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    const params *p = effect->params;
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(work) + (size_t)sim->n * sizeof(double[3])));
    work *w = effect->work.data;
    w->spinning = 0;
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        const bool spins = has_pn_spin(sim, effect, i);
        if (!spins && tri_norm(tri_load(given->pn_spin)) > 0)
            bv_warn_once(sim, &effect->warned, BV_WARNED_BY_KIND,
                         "post_newtonian leaves out the 'pn_spin' of particle %d, which has no "
                         "mass: the force on it goes as spin over mass.",
                         i);
        tri_store(w->fixed_spins[i], spins ? tri_load(given->pn_spin) : (triple){0});
        w->spinning += spins;
        if (spins && p->pn_spin_orbit != 0)
            BV_TRY(take_spin(sim, effect, i));
        if (p->pn_spin_orbit != 0 && sim->bodies[i].inertia > 0) {
            sim->bodies[i].roles |= BV_SPIN_VARIES;
            effect->traits = BV_ACCELERATES | BV_CHANGES_SPIN;
        }
    }
    w->inverse_c = 1 / p->c;
    if (p->pn_1PN + p->pn_2PN + p->pn_25PN > 0)
        effect->traits |= BV_ACCELERATES;
    if (w->spinning && p->pn_spin_orbit == 0)
        effect->traits |= BV_HAS_AXIS;
    if (p->pn_1PN != 0)
        effect->traits |= BV_FIRST_ORDER_GR;
    if (p->pn_25PN != 0)
        effect->traits |= BV_DISSIPATES;
    w->merge_per_mass = p->pn_merge_dist > 0 ? 0 : LAST_STABLE_ORBIT * sim->set.G / (p->c * p->c);
    effect->boundary_groups = contact_groups(sim);
    return BV_OK;
}

bool bv_has_radiation(const bv_sim *sim)
{
    for (int k = 0; k < sim->effect_count; k++) {
        const bv_effect *effect = sim->effects[k];
        if (effect->kind->prepare == prepare && bv_is_attached(effect) &&
            ((const params *)effect->given)->pn_25PN != 0)
            return true;
    }
    return false;
}

/* 1 / m, or 0 for a test particle. */
INLINE lanes per_mass(lanes m)
{
    return lanes_if_less(lanes_all(0), m, 1 / m, m);
}

/* Like point_mass_pull(), for the `strength` G / c^2. */
INLINE vec3 spin_spin_pull(double strength, const bv_batch_body *one, const bv_batch_body *other,
                           vec3 S1, vec3 S2)
{
    const vec3 x = vec3_between(&other->x, &one->x);
    const lanes u = lanes_rsqrt(vec3_square(x)), u2 = u * u;
    return vec3_scale((-3 * strength * u2) * u2 * per_mass(one->m * other->m),
                      spin_spin(vec3_scale(u, x), S1, S2));
}

INLINE vec3 own_spin(const bv_batch *batch, int i)
{
    const bv_batch_body *star = &batch->body[i];
    return batch->sim->bodies[i].roles & BV_SPIN_VARIES
               ? vec3_scale(star->inertia, vec3_get(&star->spin))
               : vec3_zero();
}

/* Adds the torques, and gives the pull. The spin of a test particle turns, and acts on nothing. */
static vec3 turn_spins(bv_batch *batch, int i, int j, double strength, bool mutual)
{
    bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
    const vec3 x = vec3_between(&other->x, &one->x), v = vec3_between(&other->v, &one->v);
    const lanes u = lanes_rsqrt(vec3_square(x)), scale = (strength * u) * (u * u);
    const vec3 n = vec3_scale(u, x), h = vec3_cross(x, v), none = vec3_zero();
    const vec3 S1 = own_spin(batch, i), turned = own_spin(batch, j);
    const vec3 S2 = batch->sim->bodies[j].m > 0 ? turned : none;
    vec3_push(&one->torque, scale,
              vec3_cross(spin_precession(n, h, one->m, other->m, mutual ? S2 : none), S1));
    vec3_push(&other->torque, scale,
              vec3_cross(spin_precession(n, h, other->m, one->m, mutual ? S1 : none), turned));
    const vec3 sigma = vec3_mix(other->m / one->m, S1, one->m * per_mass(other->m), S2);
    const vec3 pull = vec3_scale(scale / (one->m + other->m),
                                 spin_orbit(n, v, vec3_step(S1, lanes_all(1), S2), sigma));
    return mutual ? vec3_step(pull, lanes_all(1), spin_spin_pull(strength, one, other, S1, S2))
                  : pull;
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const params *p = effect->params;
    const work *w = effect->work.data;
    const double G = batch->G, k = w->inverse_c;
    const pn_orders orders = {p->pn_1PN != 0, p->pn_2PN != 0, p->pn_25PN != 0};
    EACH_PAIR (batch, i, j) {
        if (bv_are_isolated(batch, i, j))
            continue;
        bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
        vec3 pull = point_mass_pull(orders, G, k, one, other);
        if (effect->traits & BV_CHANGES_SPIN)
            pull = vec3_step(pull, lanes_all(1), turn_spins(batch, i, j, G * k * k, orders.second));
        else if (w->spinning > 1 && orders.second)
            pull = vec3_step(pull, lanes_all(1),
                             spin_spin_pull(G * k * k, one, other, vec3_all(w->fixed_spins[i]),
                                            vec3_all(w->fixed_spins[j])));
        vec3_push(&one->a, other->m, pull);
        vec3_push(&other->a, -one->m, pull);
    }
}

INLINE lanes merge_distance(const bv_effect *effect, const bv_batch_body *one,
                            const bv_batch_body *other)
{
    const params *p = effect->params;
    const work *w = effect->work.data;
    return p->pn_merge_dist + w->merge_per_mass * (one->m + other->m);
}

static void boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                       bv_boundaries *found)
{
    add_contacts(effect, batch, group, found, merge_distance);
}

static bv_status jump(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    EACH_PAIR (batch, i, j)
        if (contact_boundary(effect, batch, i, j, merge_distance)[0] < 0)
            return bv_merge_peers(sim, i, j);
    return BV_OK;
}

BV_KIND(post_newtonian) = {
    .info = {"post_newtonian", "Relativistic terms for each pair, and gravitational-wave inspiral",
             false, table, body_table, ""},
    .params_size = sizeof(params),
    .body_size = sizeof(body_params),
    .body_state = body_state,
    .prepare = prepare,
    .rates = rates,
    .boundaries = boundaries,
    .jump = jump,
    .write_outputs = write_outputs};
