/* The effect "stars": the physics that users choose, and each star's structure and boundaries. */
#include "effects/stellar/stars.h"

#include <string.h>

#define PARAM(name) BV_FIELD(bv_physics, name)
#define MOST_SEED 9007199254740992.0 /* 2^53 */

static const bv_param table[] = {
    {PARAM(winds), BV_INTEGER, "", BV_WINDS_VINK, BV_BETWEEN(0, BV_WINDS_HURLEY), 0,
     "recipe for the winds"},
    {PARAM(reimers_eta), BV_REAL, "", 0.5, BV_NOT_NEGATIVE, 0, "efficiency of Reimers' wind"},
    {PARAM(wind_accretion), BV_SWITCH, "", 1, BV_ON_OFF, 0, "companions capture part of a wind"},
    {PARAM(tides), BV_SWITCH, "", 1, BV_ON_OFF, 0, "companions raise tides on the stars"},
    {PARAM(gravitational_waves), BV_SWITCH, "", 1, BV_ON_OFF, 0, "orbits radiate"},
    {PARAM(circularise), BV_SWITCH, "", 1, BV_ON_OFF, 0,
     "make an orbit circular when overflow starts, and keep it so"},
    {PARAM(braking), BV_INTEGER, "", BV_BRAKING_HURLEY, BV_BETWEEN(0, BV_BRAKING_KAWALER), 0,
     "law of magnetic braking"},
    {PARAM(accreted_fraction), BV_REAL, "", BV_NONE, BV_BETWEEN(0, 1), 0,
     "share of the overflow that the accretor keeps; unset for its own limits"},
    {PARAM(envelope), BV_INTEGER, "", BV_ENVELOPE_ENERGY, BV_BETWEEN(0, BV_ENVELOPE_DRAG), 0,
     "how a common envelope is followed"},
    {PARAM(alpha_ce), BV_REAL, "", 1, BV_POSITIVE, 0,
     "share of the orbit's energy that unbinds an envelope"},
    {PARAM(lambda_ce), BV_REAL, "", 0.5, BV_POSITIVE, 0,
     "an envelope is bound by G M M_env / (lambda_ce R)"},
    {PARAM(remnants), BV_INTEGER, "", BV_REMNANTS_DELAYED, BV_BETWEEN(0, BV_REMNANTS_HURLEY), 0,
     "recipe for the mass of a neutron star or black hole"},
    {PARAM(max_ns_mass), BV_REAL, "Msun", BV_NONE, BV_POSITIVE, 0,
     "greatest mass of a neutron star; unset for the recipe's"},
    {PARAM(kick_sigma), BV_REAL, "km/s", 265, BV_BETWEEN(0, 1e5), 0,
     "dispersion of each component of a kick"},
    {PARAM(seed), BV_INTEGER, "", 0, BV_BETWEEN(0, MOST_SEED), 0, "seed of the random draws"},
    {PARAM(stream), BV_INTEGER, "", 0, BV_BETWEEN(0, MOST_SEED), 0,
     "tells apart the draws of systems that share a seed"},
    BV_END};

#define RECORD(field) BV_STATE(bv_star_record, field)
#define STATE(field) #field, offsetof(bv_star_record, state.field), 1

static const bv_state_field record_table[] = {
    {RECORD(Z), BV_MIN_METALLICITY, BV_MAX_METALLICITY, 0},
    {RECORD(born_at), BV_FINITE},
    {STATE(initial_mass), BV_AT_LEAST_0},
    {STATE(type), BV_UP_TO(BV_BLACK_HOLE)},
    {STATE(phase), BV_FINITE},
    {STATE(held_core_mass), BV_AT_LEAST_0},
    {STATE(thin_envelope), BV_FINITE},
    {STATE(convection), BV_FINITE},
    {STATE(mass_range), BV_FINITE},
    {STATE(wind_law), BV_FINITE},
    {STATE(temperature_zone), BV_FINITE},
    {STATE(lbv_zone), BV_FINITE},
    {RECORD(progress), BV_FINITE},
    {RECORD(core_excess), BV_FINITE},
    {RECORD(hydrogen), BV_FINITE},
    {RECORD(track_first), BV_UP_TO(1e15)},
    {RECORD(track_rows), BV_UP_TO(BV_MAX_TRACK_ROWS)},
    {RECORD(track_from), BV_FINITE},
    {RECORD(track_left), BV_FINITE},
    {RECORD(track_right), BV_FINITE},
    {RECORD(label), BV_UP_TO(1e15)},
    {RECORD(accretor), BV_UP_TO(1e15)},
    {RECORD(synchronised), BV_UP_TO(1e15)},
    {RECORD(envelope_radius), BV_AT_LEAST_0},
    {RECORD(binding), BV_AT_LEAST_0},
    {RECORD(first_envelope_mass), BV_AT_LEAST_0},
    {RECORD(merging_separation), BV_AT_LEAST_0},
    BV_END};

static const bv_state_field memory_table[] = {{BV_STATE(bv_star_memory, lost_mass), BV_FINITE},
                                              {BV_STATE(bv_star_memory, lost_momentum), BV_FINITE},
                                              {BV_STATE(bv_star_memory, draws), BV_UP_TO(1e15)},
                                              {BV_STATE(bv_star_memory, labels), BV_UP_TO(1e15)},
                                              BV_END};

/* ---- The plan ---- */

/* A time that is this share past the end of a track is its end, rounded. */
#define END_ROUNDING 1e-13

static void take_given_params(bv_sim *sim, star_work *w, ageing_star *star)
{
    static const char *const names[GIVEN_PARAMS] = {"rlmt_mdot_edd", "k2",         "tau",
                                                    "rlmt_Hp",       "rlmt_mdot0", "mb_tau_conv"};
    double *const values[GIVEN_PARAMS] = {&star->mdot_edd, &star->k2,    &star->tau,
                                          &star->Hp,       &star->mdot0, &star->tau_conv};
    for (int k = 0; k < GIVEN_PARAMS; k++) {
        if (!w->given[k])
            w->given[k] = bv_place_of_body_param(sim, names[k]);
        *values[k] = sim->body_data[(size_t)star->body * sim->data_per_body + w->given[k]];
    }
}

static bv_status take_track(bv_sim *sim, bv_effect *effect, ageing_star *star)
{
    int row = 0;
    if (bv_track_check(&star->track, &row))
        return BV_REFUSE(sim, "The stored track of particle %d is damaged.", star->body);
    star->cursor = bv_track_seek(&star->track, star->record->track_from);
    const double last = star->track.rows[star->track.count - 1].age * star_work_of(sim)->unit.time;
    const double end = star->record->born_at + last + END_ROUNDING * fabs(last);
    effect->ends_at = effect->end ? bv_min(effect->ends_at, end) : end;
    effect->end = "the track of a star";
    return BV_OK;
}

static bv_status declare_variables(bv_sim *sim, bv_effect *effect, ageing_star *star)
{
    bv_star_record *record = star->record;
    const double mass = sim->bodies[star->body].m / star_work_of(sim)->unit.mass;
    BV_TRY(bv_declare_clock(sim, effect, &record->progress, &star->progress));
    if (star->type == BV_HERTZSPRUNG_GAP)
        BV_TRY(bv_declare_clock(sim, effect, &record->core_excess, &star->core_excess));
    const bool swells = bv_is_white_dwarf(star->type) && isnan(physics_of(sim)->accreted_fraction);
    if ((bv_is_helium_star(star->type) || swells) && sim->n > 1)
        BV_TRY(bv_declare_variable(sim, effect, &record->hydrogen, HYDROGEN_OF_A_GIANT * mass,
                                   &star->hydrogen));
    return BV_OK;
}

/* Another body than the star, or -1. */
static int body_labelled(const bv_sim *sim, const ageing_star *star, double label)
{
    for (int j = 0; j < sim->n && label > 0; j++)
        if (bv_record_of(sim, j)->label == label && j != star->body)
            return j;
    return -1;
}

static void find_partners(const bv_sim *sim, ageing_star *star)
{
    bv_star_record *record = star->record;
    star->synchronised = body_labelled(sim, star, record->synchronised);
    star->accretor = body_labelled(sim, star, record->accretor);
    if (star->accretor >= 0 && !(sim->bodies[star->accretor].m > 0))
        star->accretor = -1;
    if (star->accretor < 0)
        record->accretor = record->envelope_radius = 0;
}

static bv_status enter(bv_sim *sim, bv_effect *effect, int body)
{
    star_work *w = effect->work.data;
    bv_star_record *record = bv_record_of(sim, body);
    bv_body *own = &sim->bodies[body];
    record->state.progress = record->state.core_excess = 0;
    if (!bv_record_is_sound(sim, record))
        return BV_REFUSE(sim, "The stored state of the star that is particle %d is damaged.", body);
    if (own->m == 0)
        return BV_REFUSE(sim, "Particle %d is a star, and needs a mass above 0.", body);
    bv_shared_of(sim, body)->star = effect->members;
    bv_shared_of(sim, body)->has_own_tides = physics_of(sim)->tides;
    ageing_star *star = &w->stars[effect->members++];
    if (star->z.Z != record->Z)
        (void)bv_set_metallicity(&star->z, record->Z);
    star->body = body;
    star->type = (int)record->state.type;
    star->record = record;
    star->progress = star->core_excess = star->hydrogen = -1;
    star->track = bv_track_of(sim, record);
    star->spins = own->inertia_is_given == 0 || own->inertia > 0;
    forget_structure(star);
    own->roles |= BV_MASS_VARIES | BV_HAS_STRUCTURE | (star->spins ? BV_SPIN_VARIES : 0) |
                  (own->inertia_is_given == 0 ? BV_INERTIA_VARIES : 0);
    take_given_params(sim, w, star);
    find_partners(sim, star);
    return star->track.rows ? take_track(sim, effect, star) : declare_variables(sim, effect, star);
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    size_t count = 0;
    for (int i = 0; i < sim->n; i++)
        count += bv_is_star(sim, i);
    effect->members = 0;
    if (count == 0)
        return BV_OK;
    BV_TRY(bv_reserve(sim, &effect->work, sizeof(star_work) + count * sizeof(ageing_star)));
    star_work *w = effect->work.data;
    bv_star_memory *memory = effect->memory;
    w->unit = bv_solar_units_of(sim);
    w->recipes = bv_recipes_of(effect->params);
    for (int i = 0; i < sim->n; i++)
        if (bv_is_star(sim, i))
            BV_TRY(enter(sim, effect, i));
    BV_TRY(bv_declare_tally(sim, effect, &memory->lost_mass, 1, &w->lost_mass));
    BV_TRY(bv_declare_tally(sim, effect, memory->lost_momentum, 3, &w->lost_momentum));
    effect->traits |= BV_CHANGES_MASS | BV_CHANGES_SPIN | BV_IRREVERSIBLE;
    effect->boundary_groups = effect->members;
    return BV_OK;
}

/* ---- Structure ---- */

/* The radius of a donor turns on the mass of its envelope, so errors of its mass are measured
 * against a few times that. */
#define ENVELOPE_SCALE 5.0
#define THINNEST_SCALE 1e-3

static void structure(const bv_effect *effect, bv_batch *batch)
{
    (void)effect;
    EACH_STAR(batch->sim, star)
    {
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

/* ---- Boundaries ---- */

/* A stretch of a track is measured against at least this share of its age, which resolves that. */
#define LEAST_STRETCH 1e-6

static void add_track_boundary(const ageing_star *star, const star_view *view, double Myr,
                               bv_boundaries *found)
{
    const bv_star_record *record = star->record;
    const double stretch =
        bv_max(record->track_right - record->track_left, LEAST_STRETCH * fabs(record->track_right));
    lanes left = lanes_all(0);
    for (int lane = 0; lane < WIDTH; lane++)
        left[lane] = record->track_right - view->at[view->uniform ? 0 : lane].clock;
    bv_add_kink(found, left / stretch);
    bv_foresee(found, (left[0] + BV_JUST_PAST * stretch) * Myr);
}

static void boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                       bv_boundaries *found)
{
    const star_work *w = effect->work.data;
    const ageing_star *star = &w->stars[group];
    const star_view *view = &star->view[batch->part];
    if (star->track.rows) {
        add_track_boundary(star, view, w->unit.time, found);
        return;
    }
    double values[WIDTH][BV_STAR_BOUNDARIES];
    for (int lane = 0; lane < (view->uniform ? 1 : WIDTH); lane++)
        bv_star_boundaries(&star->z, &w->recipes, &star->record->state, &view->at[lane].s,
                           values[lane]);
    for (int k = 0; k < BV_STAR_BOUNDARIES; k++) {
        lanes value = lanes_all(values[0][k]);
        for (int lane = 1; lane < WIDTH && !view->uniform; lane++)
            value[lane] = values[lane][k];
        bv_add_kink(found, value);
    }
    if (star->hydrogen >= 0)
        bv_add_kink(found, 1 - batch->variable[star->hydrogen] * w->unit.mass /
                                   (HYDROGEN_OF_A_GIANT * batch->body[star->body].m));
    const bv_structure *s = &view->at->s;
    bv_foresee(found, (bv_star_time_to_boundary(s) + BV_JUST_PAST * s->duration) * w->unit.time);
}

BV_KIND(stars) = {.info = {.name = "stars", .params = table},
                  .order = ORDER_STARS,
                  .params_size = sizeof(bv_physics),
                  .body_size = sizeof(bv_star_record),
                  .memory_size = sizeof(bv_star_memory),
                  .body_state = record_table,
                  .memory_state = memory_table,
                  .prepare = prepare,
                  .structure = structure,
                  .boundaries = boundaries,
                  .jump = bv_cross_star_boundaries};
