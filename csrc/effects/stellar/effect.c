/* The effect "stars": what checkpoints hold of it, and its phases in the order in which they act.
 */
#include "effects/laws/post_newtonian.h"
#include "effects/stellar/phases.h"

/* ---- What is stored ---- */

#define RECORD(field) BV_STATE(bv_star_record, field)
#define NAMED(name, field)                                                                         \
    name, offsetof(bv_star_record, field), sizeof(((bv_star_record *)0)->field) / BV_DOUBLE_BYTES
#define STATE(field) NAMED(#field, state.field)

static const bv_state_field record_table[] = {
    {RECORD(Z), BV_MIN_METALLICITY, BV_MAX_METALLICITY, 0},
    {RECORD(born_at), BV_FINITE},
    {STATE(type), BV_UP_TO(BV_BLACK_HOLE)},
    {STATE(initial_mass), BV_AT_LEAST_0},
    {STATE(birth_mass), BV_AT_LEAST_0},
    {STATE(phase), BV_FINITE},
    {STATE(held_core_mass), BV_AT_LEAST_0},
    {STATE(thin_envelope), BV_FINITE},
    {STATE(convection), BV_FINITE},
    {STATE(mass_range), BV_FINITE},
    {NAMED("wind_law", state.wind_regime[0]), BV_FINITE},
    {NAMED("temperature_zone", state.wind_regime[1]), BV_FINITE},
    {NAMED("lbv_zone", state.wind_regime[2]), BV_FINITE},
    {NAMED("third_wind_zone", state.wind_regime[3]), BV_FINITE},
    {STATE(out_of_equilibrium), BV_UP_TO(1)},
    {STATE(envelope_before_stripping), BV_AT_LEAST_0},
    {STATE(track_from), BV_FINITE},
    {STATE(track_left), BV_FINITE},
    {STATE(track_right), BV_FINITE},
#define VARIABLE(name, flow, flags) {NAMED(#name, variable[BV_VARIABLE_##name]), BV_FINITE},
#include "stars/variables.def"
#undef VARIABLE
    {RECORD(track_first), BV_UP_TO(1e15)},
    {RECORD(track_rows), BV_UP_TO(BV_MAX_TRACK_ROWS)},
    {RECORD(label), BV_UP_TO(1e15)},
    {RECORD(partners), BV_UP_TO(1e15)},
    {RECORD(accretor), BV_UP_TO(1e15)},
    {RECORD(synchronised), BV_UP_TO(1e15)},
    {RECORD(envelope_radius), BV_AT_LEAST_0},
    {RECORD(binding), BV_AT_LEAST_0},
    {RECORD(first_envelope_mass), BV_AT_LEAST_0},
    {RECORD(merging_separation), BV_AT_LEAST_0},
    {RECORD(supernova), BV_UP_TO(BV_SUPERNOVA_KINDS - 1)},
    {RECORD(kick), -1e6, 1e6, 0},
    {NAMED("given_kick", given), -1e6, 1e6, 0},
    BV_END};

static const bv_state_field memory_table[] = {{BV_STATE(bv_star_memory, lost_mass), BV_FINITE},
                                              {BV_STATE(bv_star_memory, lost_momentum), BV_FINITE},
                                              {BV_STATE(bv_star_memory, draws), BV_UP_TO(1e15)},
                                              {BV_STATE(bv_star_memory, labels), BV_UP_TO(1e15)},
                                              BV_END};

/* ---- Structure ---- */

/* The radius of a donor turns on the mass of its envelope, so errors of its mass are measured
 * against a few times that. */
#define ENVELOPE_SCALE 5.0
#define THINNEST_SCALE 1e-3

static void structure(const bv_effect *effect, bv_batch *batch)
{
    (void)effect;
    EACH_STAR (batch->sim, star) {
        if (!batch->periodic)
            bv_fill_view(star, batch);
        const star_view *view = &star->view[batch->part];
        bv_batch_body *own = &batch->body[star->body];
        own->r = view->r;
        own->luminosity = view->luminosity;
        if (star->accretor >= 0 && bv_has_core_and_envelope(star->type))
            own->mass_scale = own->m * lanes_clamp(ENVELOPE_SCALE * (1 - view->core_mass / own->m),
                                                   THINNEST_SCALE, 1);
        if (batch->sim->bodies[star->body].inertia_is_given == 0)
            own->inertia = view->inertia;
    }
}

/* ---- Rates ---- */

static void start_sums(const bv_batch *batch)
{
    star_work *w = star_work_of(batch->sim);
    lanes mass = lanes_all(0);
    vec3 x = vec3_zero(), v = vec3_zero();
    for (const bv_batch_body *body = batch->body; body < batch->body + batch->n; body++) {
        mass += body->m;
        x = vec3_step(x, body->m, vec3_get(&body->x));
        v = vec3_step(v, body->m, vec3_get(&body->v));
    }
    vec3_put(&w->lost[batch->part].x, vec3_scale(1 / mass, x));
    vec3_put(&w->lost[batch->part].v, vec3_scale(1 / mass, v));
    vec3_put(&w->lost[batch->part].momentum, vec3_zero());
    w->lost[batch->part].mass = lanes_all(0);
    EACH_STAR (batch->sim, star) {
        star_exchange *exchange = &star->exchange[batch->part];
        exchange->surface = star->view[batch->part].r;
        exchange->spin_factor = lanes_all(1);
        exchange->fed[0] = exchange->fed[1] = lanes_all(0);
        for (int k = 0; k < BV_FLOWS; k++)
            exchange->flow[k] = lanes_all(0);
    }
}

static void radiate(double inverse_c, bv_batch *batch)
{
    const bv_sim *sim = batch->sim;
    EACH_PAIR (batch, i, j) {
        if (bv_are_isolated(batch, i, j) || !(star_at(sim, i) || star_at(sim, j)) ||
            is_planet(sim, i) || is_planet(sim, j))
            continue;
        bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
        const vec3 pull = point_mass_pull((pn_orders){0, 0, 1}, batch->G, inverse_c, one, other);
        vec3_push(&one->a, other->m, pull);
        vec3_push(&other->a, -one->m, pull);
        tally_torque(batch, one->m * other->m, vec3_cross(vec3_between(&one->x, &other->x), pull));
    }
}

/* Overflow comes first: it finds the surfaces that winds and tides act on, and has the first claim
 * on what an accretor can keep. */
static void rates(const bv_effect *effect, bv_batch *batch)
{
    const star_work *w = effect->work.data;
    start_sums(batch);
    EACH_STAR (batch->sim, star) {
        if (has_engulfed(star))
            bv_add_spiral(star, batch);
        else
            bv_add_overflow(star, batch);
    }
    EACH_STAR (batch->sim, star) {
        bv_blow_wind(star, batch);
        if (w->recipes.physics.tides != 0 && star->view[batch->part].love[0] > 0)
            bv_raise_tides(star, batch);
    }
    if (w->inverse_c > 0)
        radiate(w->inverse_c, batch);
}

/* A star's variables depend on every change of its mass, whichever effect makes it. */
static void dependent_rates(const bv_effect *effect, bv_batch *batch)
{
    const star_work *w = effect->work.data;
    EACH_STAR (batch->sim, star)
        bv_add_ageing(star, batch);
    const vec3 momentum = vec3_get(&w->lost[batch->part].momentum);
    batch->variable_rate[w->lost_mass] = w->lost[batch->part].mass;
    batch->variable_rate[w->lost_momentum] = momentum.x;
    batch->variable_rate[w->lost_momentum + 1] = momentum.y;
    batch->variable_rate[w->lost_momentum + 2] = momentum.z;
}

/* ---- Boundaries and jumps ---- */

/* A star has two groups of boundaries: those of its own life and its touches, and the rest. */
static void boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                       bv_boundaries *found)
{
    const ageing_star *star = &((const star_work *)effect->work.data)->stars[group / 2];
    if (group % 2 == 0) {
        bv_life_boundaries(star, batch, found);
        bv_touch_boundaries(star, batch, found);
    } else if (batch->n > 1) {
        bv_group_boundary(star, batch, found);
        bv_lobe_boundaries(star, batch, found);
        bv_synchronism_boundary(star, batch, found);
    }
}

static bv_status jump(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    static bv_status (*const phases[])(bv_sim *, ageing_star *, bv_batch *) = {
        bv_update_stage, bv_update_partners, bv_update_overflow, bv_resolve_touches,
        bv_update_synchronism};
    (void)effect;
    for (size_t k = 0; k < sizeof phases / sizeof *phases; k++) {
        EACH_STAR (sim, star) {
            BV_TRY(phases[k](sim, star, batch));
            if (!sim->planned)
                return BV_OK;
        }
    }
    return BV_OK;
}

BV_KIND(stars) = {.info = {.name = "stars", .params = bv_physics_table},
                  .order = ORDER_STARS,
                  .params_size = sizeof(bv_physics),
                  .body_size = sizeof(bv_star_record),
                  .memory_size = sizeof(bv_star_memory),
                  .body_state = record_table,
                  .memory_state = memory_table,
                  .prepare = bv_prepare_stars,
                  .structure = structure,
                  .rates = rates,
                  .dependent_rates = dependent_rates,
                  .boundaries = boundaries,
                  .jump = jump};
