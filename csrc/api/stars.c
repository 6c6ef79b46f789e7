/* Adding ageing stars, and reading them. */
#include "api/stars.h"

#include <string.h>

#include "stars/spin.h"
#include "stars/track/track.h"

/* A mass that is given with a track may differ from the track's by this share. */
#define SAME_MASS 0.01

/* An age this close to the end of a track was that end before a change of units. */
#define UNIT_ROUNDING 1e-14

bv_new_star bv_default_star(double m)
{
    return (bv_new_star){.m = m, .Z = 0.02, .spin_period = NAN, .type = BV_MAIN_SEQUENCE};
}

/* A star that is ready to be added. */
typedef struct {
    bv_star_record record;
    bv_star star;
    bv_structure s;
    double m;    /* in the simulation's units */
    double spin; /* rad / Myr */
} grown_star;

static bv_status check_new_star(bv_sim *sim, const bv_new_star *star, bv_metallicity *z)
{
    if (!(sim->metres > 0))
        return BV_REFUSE(sim, "A star needs units: set sim.units first, for instance to (\"AU\", "
                              "\"yr\", \"Msun\").");
    if (!bv_set_metallicity(z, bv_round_into(star->Z, BV_MIN_METALLICITY, BV_MAX_METALLICITY)))
        return BV_REFUSE(sim, "Z = %g is outside the range of the stellar fits, 0.0001 to 0.03.",
                         star->Z);
    if (!(star->age >= 0 && isfinite(star->age)))
        return BV_REFUSE(sim, "A star's age must be finite and not negative, not %g.", star->age);
    if (star->spin_period == 0 || !isfinite(bv_or(BV_TAU / star->spin_period, 0)))
        return BV_REFUSE(sim, "A star's spin_period cannot be %g; infinity is no spin.",
                         star->spin_period);
    return BV_OK;
}

static bv_status be_born(bv_sim *sim, int type, double core_mass, grown_star *grown)
{
    bv_star *star = &grown->star;
    const double mass = star->mass;
    star->model = bv_model_of(&grown->record);
    (void)bv_find_recipes(sim, &star->recipes);
    (void)star->model->open(star);
    const char *reason = star->model->birth(star, type, core_mass);
    if (reason)
        return BV_REFUSE(sim, "There is no star of type %d with m = %.6g Msun: %s.", type, mass,
                         reason);
    star->model->structure(star, &grown->s);
    bv_store_state(&grown->record, &star->state);
    grown->spin = bv_star_birth_spin(&grown->s);
    return BV_OK;
}

/* ---- A star that follows a track ---- */

/* The first row of the track in the store, where a copy is put unless there is one. */
static bv_status store_track(bv_sim *sim, const bv_new_star *star, double *first)
{
    bv_buffer *store = &bv_stars_of(sim)->store;
    const size_t bytes = star->track_rows * sizeof(bv_track_row);
    for (int i = 0; i < sim->n; i++) {
        const bv_track held = bv_track_of(sim, bv_record_of(sim, i));
        *first = bv_record_of(sim, i)->track_first;
        if (held.rows && (size_t)held.count == star->track_rows &&
            memcmp(held.rows, star->track, bytes) == 0) // NOLINT: the same bits
            return BV_OK;
    }
    const size_t rows = (store->bytes + sizeof(bv_track_row) - 1) / sizeof(bv_track_row);
    BV_TRY(bv_reserve(sim, store, rows * sizeof(bv_track_row) + bytes));
    memcpy((bv_track_row *)store->data + rows, star->track, bytes);
    *first = (double)rows;
    sim->planned = false;
    return BV_OK;
}

static bv_status start_on_track(bv_sim *sim, const bv_new_star *star, grown_star *grown)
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
    grown->record.track_rows = track.count;
    grown->star.track = track;
    grown->star.age = age;
    BV_TRY(be_born(sim, star->type, NAN, grown));
    grown->m = grown->s.mass * unit.mass;
    /* The usual spin of a young star, but no faster than it would be at the Sun's size or more. */
    grown->spin /= bv_max(1, grown->s.radius / grown->s.mass);
    return store_track(sim, star, &grown->record.track_first);
}

/* ---- A star that follows the fits ---- */

static bv_status run_alone(bv_sim *alone, const bv_sim *sim, const bv_new_star *star,
                           double core_mass)
{
    bv_new_star young = *star;
    young.age = 0;
    young.spin_period = NAN;
    BV_TRY(bv_set_units(alone, sim->metres, sim->seconds, sim->kilograms));
    memcpy(bv_stars_of(alone)->given, bv_stars_of(sim)->given, sizeof(bv_physics));
    alone->user.recipes = sim->user.recipes;
    alone->set.averaging_tolerance = sim->set.averaging_tolerance;
    BV_TRY(bv_add_star_with_core(alone, &young, core_mass, NULL, NULL));
    BV_TRY(bv_integrate(alone, star->age, 1, 0));
    return alone->n == 1 ? BV_OK : BV_REFUSE(alone, "It has exploded by then, and left nothing.");
}

static bv_status grow_older(bv_sim *sim, const bv_new_star *star, double core_mass,
                            grown_star *grown)
{
    bv_sim *alone = NULL;
    if (bv_create_with(sim->engine, &sim->allocator, &alone) != BV_OK)
        return BV_FAIL(sim, BV_NO_MEMORY, -1, -1, "Out of memory.");
    const bv_status status = run_alone(alone, sim, star, core_mass);
    if (status == BV_OK && bv_read_star(alone, 0, &grown->star, &grown->s)) {
        const bv_solar_units unit = bv_solar_units_of(sim);
        bv_store_state(&grown->record, &grown->star.state);
        grown->m = grown->s.mass * unit.mass;
        grown->spin = alone->bodies->spin[2] * unit.time;
    } else {
        bv_explain(sim, -1, -1, "The star cannot reach the age of %.6g. %.300s", star->age,
                   bv_message(alone));
    }
    bv_destroy(alone);
    return status;
}

static bv_status start_on_fits(bv_sim *sim, const bv_new_star *star, double core_mass,
                               grown_star *grown)
{
    const double Msun = bv_solar_units_of(sim).mass, given = star->m / Msun;
    grown->star.mass = bv_is_remnant(star->type)
                           ? given
                           : bv_round_into(given, BV_MIN_STELLAR_MASS, BV_MAX_STELLAR_MASS);
    grown->m =
        fabs(grown->star.mass / given - 1) > UNIT_ROUNDING ? grown->star.mass * Msun : star->m;
    BV_TRY(be_born(sim, star->type, core_mass / Msun, grown));
    /* A giant has spread the spin of its birth over its envelope. */
    if (!isnan(core_mass) && bv_is_hydrogen_rich(star->type))
        grown->spin *= exp(grown->s.ln_zams_radius - grown->s.ln_radius);
    return star->age > 0 ? grow_older(sim, star, core_mass, grown) : BV_OK;
}

/* ---- Either ---- */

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

bv_status bv_add_star_with_core(bv_sim *sim, const bv_new_star *star, double core_mass,
                                const bv_elements *orbit, const bv_point *primary)
{
    const bv_kick unset = {NAN, {NAN, NAN, NAN}, NAN};
    grown_star grown = {
        .record = {.born_at = sim->set.t - star->age, .kick = unset, .given = unset}};
    BV_TRY(check_new_star(sim, star, &grown.star.z));
    grown.record.Z = grown.star.z.Z;
    BV_TRY(star->track || star->track_rows ? start_on_track(sim, star, &grown)
                                           : start_on_fits(sim, star, core_mass, &grown));
    const bv_solar_units unit = bv_solar_units_of(sim);
    const double m = grown.m, r = grown.s.radius * unit.length;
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

bv_status bv_add_star(bv_sim *sim, const bv_new_star *star, const bv_elements *orbit,
                      const bv_point *primary)
{
    return bv_add_star_with_core(sim, star, NAN, orbit, primary);
}

bool bv_read_star(const bv_sim *sim, int body, bv_star *star, bv_structure *s)
{
    if (body < 0 || body >= sim->n || !bv_is_star(sim, body))
        return false;
    (void)bv_find_recipes(sim, &star->recipes);
    if (!bv_load_star(sim, body, star))
        return false;
    star->model->structure(star, s);
    return true;
}

int bv_get_star(const bv_sim *sim, int index, bv_star_info *info)
{
    bv_star star;
    bv_structure s;
    star.z.Z = 0;
    if (!bv_read_star(sim, index, &star, &s))
        return 0;
    const bv_solar_units unit = bv_solar_units_of(sim);
    const bv_body *body = &sim->bodies[index];
    *info = (bv_star_info){.type = (int)star.state.type,
                           .age = sim->set.t - bv_record_of(sim, index)->born_at,
                           .Z = star.z.Z,
                           .m = body->m,
                           .r = s.radius * unit.length,
                           .initial_mass = s.initial_mass * unit.mass,
                           .core_mass = s.core_mass * unit.mass,
                           .core_radius = s.core_radius * unit.length,
                           .inertia = body->inertia_is_given != 0
                                          ? body->inertia
                                          : s.inertia * unit.mass * unit.length * unit.length,
                           .love_number = bv_star_love_number(&s),
                           .L = s.luminosity,
                           .Teff = s.temperature};
    return 1;
}

bv_supernova_kind bv_get_supernova(const bv_sim *sim, int index, double *kick)
{
    const bv_star_record *record = index >= 0 && index < sim->n ? bv_record_of(sim, index) : NULL;
    const bool has_exploded = record && record->supernova > 0;
    for (int k = 0; k < 3; k++)
        kick[k] = has_exploded ? record->kick.vector[k] : NAN;
    return has_exploded ? (bv_supernova_kind)record->supernova : BV_NO_SUPERNOVA;
}

void bv_losses(const bv_sim *sim, double *mass, double *angular_momentum)
{
    const bv_star_memory *memory = bv_star_memory_of(sim);
    *mass = memory->lost_mass.value;
    for (int c = 0; c < 3; c++)
        angular_momentum[c] = memory->lost_momentum[c].value;
}
