/* Adding ageing stars, reading them, and choosing their physics. */
#include <string.h>

#include "effects/stellar/star_records.h"

/* A mass that is given with a track may differ from the track's by this share. */
#define SAME_MASS 0.01

/* A mass this close to an end of the fits' range was that end before a change of units. */
#define UNIT_ROUNDING 1e-14

static bv_status find_physics(bv_sim *sim, const char *name, const bv_param **param)
{
    *param = bv_find_param(bv_stars_of(sim)->kind->info.params, name);
    return *param
               ? BV_OK
               : BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "The physics has no field '%.60s'.", name);
}

bv_status bv_physics_get(bv_sim *sim, const char *name, double *value)
{
    const bv_param *param = NULL;
    BV_TRY(find_physics(sim, name, &param));
    *value = bv_or(*bv_field(bv_stars_of(sim)->given, param), param->fallback);
    return BV_OK;
}

bv_status bv_physics_set(bv_sim *sim, const char *name, double value)
{
    const bv_param *param = NULL;
    BV_TRY(find_physics(sim, name, &param));
    if (!isnan(value))
        BV_TRY(bv_check_value(sim, param, -1, value));
    double *field = bv_field(bv_stars_of(sim)->given, param);
    if (!(bv_or(*field, param->fallback) == bv_or(value, param->fallback)) &&
        !(isnan(*field) && isnan(value)))
        bv_mark_changed(sim);
    *field = value;
    return BV_OK;
}

bv_new_star bv_default_star(double m)
{
    return (bv_new_star){.m = m, .Z = 0.02, .spin_period = NAN, .type = BV_MAIN_SEQUENCE};
}

/* A star that is ready to be added. */
typedef struct {
    bv_star_record record;
    bv_structure s;
    double spin; /* rad / Myr */
} grown_star;

static bv_status check_new_star(bv_sim *sim, const bv_new_star *star, bv_metallicity *z)
{
    if (!(sim->metres > 0))
        return BV_REFUSE(sim, "A star needs units: set sim.units first, for instance to (\"AU\", "
                              "\"yr\", \"Msun\").");
    if (!bv_set_metallicity(z, star->Z))
        return BV_REFUSE(sim, "Z = %g is outside the range of the stellar fits, 0.0001 to 0.03.",
                         star->Z);
    if (!(star->age >= 0 && isfinite(star->age)))
        return BV_REFUSE(sim, "A star's age must be finite and not negative, not %g.", star->age);
    if (star->spin_period == 0 || !isfinite(bv_or(BV_TAU / star->spin_period, 0)))
        return BV_REFUSE(sim, "A star's spin_period cannot be %g; infinity is no spin.",
                         star->spin_period);
    return BV_OK;
}

static bv_status start_on_track(bv_sim *sim, const bv_new_star *star, const bv_metallicity *z,
                                grown_star *grown)
{
    const bv_solar_units unit = bv_solar_units_of(sim);
    const bv_track track = {(const bv_track_row *)star->track,
                            star->track_rows > BV_MAX_TRACK_ROWS ? -1 : (int)star->track_rows};
    const double age = star->age / unit.time;
    int row = 0;
    const char *fault = bv_track_check(&track, &row);
    if (fault)
        return row < 0 ? BV_REFUSE(sim, "The track is refused: %s.", fault)
                       : BV_REFUSE(sim, "The track is refused at row %d: %s.", row, fault);
    BV_ASSUME(track.rows);
    if (fabs(star->m / (unit.mass * track.rows->mass) - 1) > SAME_MASS)
        return BV_REFUSE(sim, "The star's mass is %.6g Msun, but its track starts with %.6g Msun.",
                         star->m / unit.mass, track.rows->mass);
    if (age > track.rows[track.count - 1].age * (1 + UNIT_ROUNDING))
        return BV_REFUSE(sim, "The star's age is %.10g Myr, but its track ends at %.10g Myr.", age,
                         track.rows[track.count - 1].age);
    bv_landmarks cache = {0};
    bv_track_cursor cursor = bv_track_seek(&track, age);
    (void)bv_structure_on_track(z, &cache, &track, &cursor, age, &grown->s);
    grown->record.state.type = grown->s.type;
    grown->record.track_rows = track.count;
    grown->record.track_from = age;
    /* The usual spin of a young star, but no faster than it would be at the Sun's size or more. */
    grown->spin = bv_star_birth_spin(&grown->s) / bv_max(1, grown->s.radius / grown->s.mass);
    return BV_OK;
}

static bv_status be_born(bv_sim *sim, const bv_new_star *star, const bv_metallicity *z,
                         grown_star *grown)
{
    BV_TRY(bv_resolve_params(sim, bv_stars_of(sim)));
    const bv_star_recipes recipes = bv_recipes_of(bv_stars_of(sim)->params);
    const double given = star->m / bv_solar_units_of(sim).mass;
    const double within = bv_min(bv_max(given, BV_MIN_STELLAR_MASS), BV_MAX_STELLAR_MASS);
    const double mass = fabs(within / given - 1) < UNIT_ROUNDING ? within : given;
    bv_star_state state;
    bv_landmarks cache = {0};
    const char *reason = bv_star_birth(z, &recipes, star->type, mass, &state);
    if (reason)
        return BV_REFUSE(sim, "There is no star of type %d with m = %.6g Msun: %s.", star->type,
                         mass, reason);
    bv_store_state(&grown->record, &state);
    bv_star_structure(z, &cache, &state, mass, &grown->s);
    grown->spin = bv_star_birth_spin(&grown->s);
    return BV_OK;
}

static bv_status run_alone(bv_sim *alone, const bv_sim *sim, const bv_new_star *star)
{
    bv_new_star young = *star;
    young.age = 0;
    young.spin_period = NAN;
    BV_TRY(bv_set_units(alone, sim->metres, sim->seconds, sim->kilograms));
    memcpy(bv_stars_of(alone)->given, bv_stars_of(sim)->given, sizeof(bv_physics));
    alone->set.averaging_tolerance = sim->set.averaging_tolerance;
    BV_TRY(bv_add_star(alone, &young, NULL, NULL));
    BV_TRY(bv_integrate(alone, star->age, 1, 0));
    return alone->n == 1 ? BV_OK : BV_REFUSE(alone, "It has exploded by then, and left nothing.");
}

static bv_status grow_older(bv_sim *sim, const bv_new_star *star, const bv_metallicity *z,
                            grown_star *grown)
{
    bv_sim *alone = NULL;
    if (bv_create_with(sim->engine, &sim->allocator, &alone) != BV_OK)
        return BV_FAIL(sim, BV_NO_MEMORY, -1, -1, "Out of memory.");
    const bv_status status = run_alone(alone, sim, star);
    if (status == BV_OK) {
        bv_merging_star now;
        bv_inspect_star(alone, 0, z, &now);
        bv_store_state(&grown->record, &now.state);
        grown->s = now.s;
        grown->spin = alone->bodies->spin[2] * bv_solar_units_of(sim).time;
    } else {
        bv_explain(sim, -1, -1, "The star cannot reach the age of %.6g. %.300s", star->age,
                   bv_message(alone));
    }
    bv_destroy(alone);
    return status;
}

/* The first row of the track in the store, where a copy is put unless there is one. */
static bv_status store_track(bv_sim *sim, const bv_new_star *star, double *first)
{
    bv_buffer *store = &bv_stars_of(sim)->store;
    const size_t bytes = star->track_rows * sizeof(bv_track_row);
    for (int i = 0; i < sim->n; i++) {
        const bv_star_record *record = bv_record_of(sim, i);
        *first = record->track_first;
        if (record->track_rows == (double)star->track_rows && bv_record_is_sound(sim, record) &&
            memcmp(bv_track_of(sim, record).rows, star->track, bytes) == 0) // NOLINT: the same bits
            return BV_OK;
    }
    const size_t rows = (store->bytes + sizeof(bv_track_row) - 1) / sizeof(bv_track_row);
    BV_TRY(bv_reserve(sim, store, rows * sizeof(bv_track_row) + bytes));
    memcpy((bv_track_row *)store->data + rows, star->track, bytes);
    *first = (double)rows;
    sim->planned = false;
    return BV_OK;
}

static bv_status add_body(bv_sim *sim, bv_point point, const bv_elements *orbit,
                          const bv_point *primary, triple *pole)
{
    *pole = (triple){0, 0, 1};
    if (!orbit) {
        if (primary) {
            memcpy(point.x, primary->x, sizeof point.x);
            memcpy(point.v, primary->v, sizeof point.v);
        }
        return bv_add(sim, 1, &point);
    }
    bv_elements own = *orbit;
    own.m = point.m;
    own.r = point.r;
    const double inc = bv_or(own.inc, 0), node = bv_or(own.Omega, 0);
    *pole = (triple){sin(inc) * sin(node), -sin(inc) * cos(node), cos(inc)};
    return bv_add_orbits(sim, 1, &own, primary);
}

bv_status bv_add_star(bv_sim *sim, const bv_new_star *star, const bv_elements *orbit,
                      const bv_point *primary)
{
    bv_metallicity z;
    BV_TRY(check_new_star(sim, star, &z));
    const bv_solar_units unit = bv_solar_units_of(sim);
    const bool tracked = star->track || star->track_rows;
    grown_star grown = {.record = {.Z = star->Z, .born_at = sim->set.t - star->age}};
    BV_TRY(tracked ? start_on_track(sim, star, &z, &grown) : be_born(sim, star, &z, &grown));
    if (tracked)
        BV_TRY(store_track(sim, star, &grown.record.track_first));
    else if (star->age > 0)
        BV_TRY(grow_older(sim, star, &z, &grown));
    const double m = tracked || star->age > 0 ? grown.s.mass * unit.mass : star->m;
    const double r = grown.s.radius * unit.length;
    triple pole;
    BV_TRY(add_body(sim, (bv_point){.m = m, .r = r}, orbit, primary, &pole));
    bv_body *body = &sim->bodies[sim->n - 1];
    const double usual =
        bv_min(grown.spin / unit.time, BV_MOST_SPIN * sqrt(sim->set.G * m / r) / r);
    *bv_record_of(sim, sim->n - 1) = grown.record;
    bv_give_structure(sim, body, &grown.s);
    tri_store(body->spin, tri_scale(bv_or(BV_TAU / star->spin_period, usual), pole));
    bv_stars_of(sim)->members = sim->n; /* until the next plan counts them */
    return BV_OK;
}

int bv_get_star(const bv_sim *sim, int index, bv_star_info *info)
{
    bv_metallicity z;
    if (index < 0 || index >= sim->n || !bv_is_star(sim, index))
        return 0;
    bv_star_record *record = bv_record_of(sim, index);
    record->state.progress = record->state.core_excess = 0;
    if (!bv_record_is_sound(sim, record) || !bv_set_metallicity(&z, record->Z))
        return 0;
    const bv_solar_units unit = bv_solar_units_of(sim);
    const bv_track track = bv_track_of(sim, record);
    const bv_body *body = &sim->bodies[index];
    bv_merging_star now;
    bv_inspect_star(sim, index, &z, &now);
    *info = (bv_star_info){.type = (int)record->state.type,
                           .age = sim->set.t - record->born_at,
                           .Z = record->Z,
                           .m = body->m,
                           .r = now.s.radius * unit.length,
                           .initial_mass =
                               (track.rows ? track.rows->mass : now.state.initial_mass) * unit.mass,
                           .core_mass = now.s.core_mass * unit.mass,
                           .core_radius = now.s.core_radius * unit.length,
                           .inertia = body->inertia_is_given != 0
                                          ? body->inertia
                                          : now.s.inertia * unit.mass * unit.length * unit.length,
                           .love_number = bv_star_love_number(&now.s),
                           .L = now.s.luminosity,
                           .Teff = now.s.temperature};
    return 1;
}

void bv_losses(const bv_sim *sim, double *mass, double *angular_momentum)
{
    const bv_star_memory *memory = bv_stars_of(sim)->memory;
    *mass = memory->lost_mass.value;
    for (int c = 0; c < 3; c++)
        angular_momentum[c] = memory->lost_momentum[c].value;
}
