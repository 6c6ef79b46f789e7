/* What a simulation stores of its ageing stars, and their structure at one instant. */
#ifndef BINEVO_STAR_RECORDS_H
#define BINEVO_STAR_RECORDS_H

#include "core/sim.h"
#include "numerics/constants.h"
#include "stars/binary.h"
#include "stars/spin.h"
#include "stars/track.h"

typedef struct {
    double winds, reimers_eta, wind_accretion, tides, gravitational_waves, circularise, braking;
    double accreted_fraction, envelope, alpha_ce, lambda_ce;
    double remnants, max_ns_mass, kick_sigma, seed, stream;
} bv_physics;

/* For each body. A plain one has NaN for Z, and can only have a label. */
typedef struct {
    double Z, born_at;
    bv_star_state state; /* its `progress` and `core_excess` are the variables below */
    bv_variable progress, core_excess;
    bv_variable hydrogen; /* in Msun, that a helium star or a white dwarf has gained */

    /* Its rows in the effect's store; the age at which its present type was found; and the ages
     * between which a step must stay. */
    double track_first, track_rows, track_from, track_left, track_right;

    double label;        /* by which a donor knows it, since indices change */
    double accretor;     /* the label of the body that it overflows onto, or has engulfed; or 0 */
    double synchronised; /* that of the body with which it is: see stellar_tides.c */

    /* While it has a companion in its envelope; else 0. The binding energy is `binding` M (M - Mc).
     */
    double envelope_radius, binding, first_envelope_mass, merging_separation;
} bv_star_record;

typedef struct {
    bv_variable lost_mass, lost_momentum[3];
    double draws, labels; /* how many there have been */
} bv_star_memory;

/* No star is spun past this share of its break-up speed. */
#define BV_MOST_SPIN 0.9

/* The built-in effect that holds them: see registry.def. */
static inline bv_effect *bv_stars_of(const bv_sim *sim)
{
    return sim->effects[1];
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

static inline bv_star_recipes bv_recipes_of(const bv_physics *p)
{
    const double helium_wind_factor = 0.5; /* as in the references */
    return (bv_star_recipes){(bv_wind_recipe)p->winds, p->reimers_eta, helium_wind_factor,
                             (bv_remnant_recipe)p->remnants, p->max_ns_mass};
}

static inline bv_track bv_track_of(const bv_sim *sim, const bv_star_record *record)
{
    const bv_track_row *rows = bv_stars_of(sim)->store.data;
    return record->track_rows > 0
               ? (bv_track){rows + (size_t)record->track_first, (int)record->track_rows}
               : (bv_track){NULL, 0};
}

/* What comes from a file is not taken on trust. */
static inline bool bv_record_is_sound(const bv_sim *sim, const bv_star_record *record)
{
    const size_t stored = bv_stars_of(sim)->store.bytes / sizeof(bv_track_row);
    const double sum = record->born_at + record->progress.value + record->progress.low +
                       record->core_excess.value + record->hydrogen.value + record->track_from +
                       record->track_left + record->track_right + record->envelope_radius;
    return isfinite(sum) && sim->metres > 0 && bv_star_state_is_valid(&record->state) &&
           record->track_first + record->track_rows <= (double)stored && record->track_rows != 1;
}

/* Before its first row, a track holds still. Gives dM/dt. */
static inline double bv_structure_on_track(const bv_metallicity *z, bv_landmarks *cache,
                                           const bv_track *track, bv_track_cursor *cursor,
                                           double age, bv_structure *s)
{
    const double first = track->rows->age;
    const double rate = bv_track_structure(z, cache, track, cursor, bv_max(age, first), s);
    return age < first ? 0 : rate;
}

/* The state and the structure of a star as it is stored. */
static inline void bv_inspect_star(const bv_sim *sim, int body, const bv_metallicity *z,
                                   bv_merging_star *star)
{
    const bv_star_record *record = bv_record_of(sim, body);
    const bv_solar_units unit = bv_solar_units_of(sim);
    const bv_track track = bv_track_of(sim, record);
    const double mass = sim->bodies[body].m / unit.mass;
    bv_landmarks cache = {0};
    star->state = record->state;
    star->state.progress = record->progress.value;
    star->state.core_excess = record->core_excess.value;
    if (track.rows) {
        bv_track_cursor cursor = bv_track_seek(&track, record->track_from);
        (void)bv_structure_on_track(z, &cache, &track, &cursor,
                                    (sim->set.t - record->born_at) / unit.time, &star->s);
        return;
    }
    bv_update_initial_mass(&star->state, mass, false);
    bv_star_structure(z, &cache, &star->state, mass, &star->s);
}

static inline void bv_store_state(bv_star_record *record, const bv_star_state *state)
{
    record->state = *state;
    record->state.progress = record->state.core_excess = 0;
    record->progress = (bv_variable){state->progress, 0};
    record->core_excess = (bv_variable){state->core_excess, 0};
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
