/* What a simulation stores of its ageing stars, and the star that such a record describes. */
#ifndef BINEVO_STAR_RECORDS_H
#define BINEVO_STAR_RECORDS_H

#include "core/hierarchy.h"
#include "effects/laws/shared.h"
#include "numerics/constants.h"
#include "recipes/recipes.h"

/* A kick in km/s, in the axes of the star's orbit: away from its companion, along its motion across
 * that line, and along the pole. The anomaly is the mean one, in radians. Any may be NaN. */
typedef struct {
    double speed, vector[3], anomaly;
} bv_kick;

/* For each body. A plain one has NaN for Z, and can only have a label. A field that is newer than a
 * checkpoint is NaN too, until bv_load_star() has seen it. */
typedef struct {
    double Z, born_at;
    bv_star_state state; /* but for its variables, which follow */
    bv_variable variable[BV_STAR_VARIABLES];
    double track_first, track_rows; /* in the effect's store */

    /* Indices change, so a star knows other bodies by their labels. 0 stands for none. */
    double label;
    double partners[BV_MOST_NESTED - 1]; /* among three or more: the other side of its orbit */
    double accretor;                     /* the body that it overflows onto, or has engulfed */
    double synchronised;                 /* the body with which it is: see tides.c */

    /* While it has a companion in its envelope; else 0. The binding energy is `binding` M (M - Mc).
     */
    double envelope_radius, binding, first_envelope_mass, merging_separation;

    double supernova; /* the bv_supernova_kind of the last that it had */
    bv_kick kick;     /* of that */
    bv_kick given;    /* for the next, in place of the draws */
} bv_star_record;

/* The flows that a simulation tallies for each star, where it `measures_flows`. */
enum { BV_MEASURED_WIND, BV_MEASURED_TRANSFER, BV_MEASURED_ACCRETION, BV_MEASURED_FLOWS };
enum { BV_MOST_MEASURED = 3 }; /* stars */

typedef struct {
    bv_variable lost_mass, lost_momentum[3];
    double draws, labels; /* how many there have been */

    /* Only in a copy that is made to find the flows, and never in a checkpoint. */
    double measures_flows;
    bv_variable flows[BV_MOST_MEASURED][BV_MEASURED_FLOWS];
} bv_star_memory;

/* No star is spun past this share of its break-up speed. */
#define BV_MOST_SPIN 0.9

static inline bv_effect *bv_stars_of(const bv_sim *sim)
{
    return sim->effects[BV_BUILT_IN_stars];
}

static inline bv_star_memory *bv_star_memory_of(const bv_sim *sim)
{
    return bv_stars_of(sim)->memory;
}

static inline bv_star_record *bv_record_of(const bv_sim *sim, int body)
{
    return bv_body_data(sim, bv_stars_of(sim), body);
}

static inline bool bv_is_star(const bv_sim *sim, int body)
{
    return !isnan(bv_record_of(sim, body)->Z);
}

/* Msun, Rsun and Myr in the simulation's units. */
typedef struct {
    double mass, length, time;
} bv_solar_units;

static inline bv_solar_units bv_solar_units_of(const bv_sim *sim)
{
    return (bv_solar_units){BV_SI_MSUN / sim->kilograms, BV_SI_RSUN / sim->metres,
                            1e6 * BV_SI_YEAR / sim->seconds};
}

static inline double bv_km_per_s(const bv_sim *sim)
{
    return 1e3 * sim->seconds / sim->metres;
}

/* As bv_resolve_recipes(), for the physics of a simulation. */
static inline const char *bv_find_recipes(const bv_sim *sim, bv_recipes *recipes)
{
    const char *at_fault = bv_resolve_recipes(bv_stars_of(sim)->given, &sim->user.recipes, recipes);
    recipes->draws_made = &bv_star_memory_of(sim)->draws;
    recipes->refuse = bv_note_bad_value;
    recipes->context = (void *)sim;
    return at_fault;
}

static inline bv_track bv_track_of(const bv_sim *sim, const bv_star_record *record)
{
    const bv_buffer *store = &bv_stars_of(sim)->store;
    const size_t stored = store->bytes / sizeof(bv_track_row);
    if (!(record->track_rows > 0 && record->track_first + record->track_rows <= (double)stored))
        return (bv_track){NULL, 0};
    return (bv_track){(const bv_track_row *)store->data + (size_t)record->track_first,
                      (int)record->track_rows};
}

/* The one place that knows which model a record names. */
static inline const bv_stellar_model *bv_model_of(const bv_star_record *record)
{
    return record->track_rows > 0 ? &bv_track_model : &bv_sse_model;
}

/* Fills a star, whose `recipes` are set, from its record. Its `z.Z` is 0 or that of an earlier
 * call. False if the record is not sound: what comes from a file is not taken on trust. */
static inline bool bv_load_star(const bv_sim *sim, int body, bv_star *star)
{
    const bv_star_record *record = bv_record_of(sim, body);
    if (!(sim->metres > 0) || !isfinite(record->born_at + record->envelope_radius) ||
        (star->z.Z != record->Z && !bv_set_metallicity(&star->z, record->Z)))
        return false;
    const bv_solar_units unit = bv_solar_units_of(sim);
    bv_star_state *state = &star->state;
    *state = record->state;
    for (int k = 0; k < BV_STAR_VARIABLES; k++)
        state->variable[k] = bv_or(record->variable[k].value, 0);
    double *const newer[] = {&state->birth_mass, &state->wind_regime[BV_WIND_REGIMES - 1],
                             &state->out_of_equilibrium, &state->envelope_before_stripping};
    for (size_t k = 0; k < sizeof newer / sizeof *newer; k++)
        *newer[k] = bv_or(*newer[k], 0);
    star->model = bv_model_of(record);
    star->track = bv_track_of(sim, record);
    star->mass = sim->bodies[body].m / unit.mass;
    star->age = (sim->set.t - record->born_at) / unit.time;
    return isfinite(record->variable[BV_VARIABLE_progress].value) && star->model->open(star);
}

/* A variable that has not changed keeps the bits below it. */
static inline void bv_store_state(bv_star_record *record, const bv_star_state *state)
{
    record->state = *state;
    for (int k = 0; k < BV_STAR_VARIABLES; k++) {
        if (record->variable[k].value != state->variable[k])
            record->variable[k] = (bv_variable){state->variable[k], 0};
        record->state.variable[k] = 0;
    }
}

/* Gives a body the radius, the luminosity and the inertia of a structure. */
static inline void bv_give_structure(const bv_sim *sim, bv_body *body, const bv_structure *s)
{
    const bv_solar_units unit = bv_solar_units_of(sim);
    body->r = s->radius * unit.length;
    body->luminosity = s->luminosity;
    if (body->inertia_is_given == 0)
        body->inertia = s->inertia * unit.mass * unit.length * unit.length;
}

#endif
