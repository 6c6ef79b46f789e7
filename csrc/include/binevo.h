/* binevo: close-binary evolution inside an N-body integrator.
 *
 * The library has no mutable global state, and never prints or exits. Simulations are independent
 * of each other; one simulation must be used by one thread at a time. A function that returns a
 * bv_status other than BV_OK leaves its explanation in bv_message(). Wrong input changes nothing,
 * and a failed run leaves the last good state.
 *
 * Values are doubles in the simulation's units, and NaN stands for "not set".
 * The Python package takes its declarations from the part between the two marks below.
 */
#ifndef BINEVO_H
#define BINEVO_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* begin declarations */

typedef struct bv_sim bv_sim;

typedef enum {
    BV_OK,
    BV_BAD_INPUT,
    BV_UNKNOWN_NAME,
    BV_NO_MEMORY,
    BV_FAILED,      /* the run cannot go on */
    BV_COLLISION,   /* two bodies touched, and collisions halt */
    BV_ESCAPE,      /* a body passed exit_max_distance */
    BV_INTERRUPTED, /* the poll function asked to stop */
    BV_ENCOUNTER    /* two bodies came within exit_min_distance */
} bv_status;

/* ---- Parameter tables ---- */

typedef enum {
    BV_REAL,
    BV_SWITCH, /* 0 or 1 */
    BV_INTEGER,
    BV_VECTOR, /* three values */
    BV_BODY,   /* an index that follows its body when others are removed */
    BV_TABLE   /* rows of three values; see bv_effect_set_table() */
} bv_type;

enum {
    BV_REQUIRED = 1,   /* a run does not start without it */
    BV_OUTPUT = 2,     /* written by the library */
    BV_ADDITIVE = 4,   /* summed in a merger */
    BV_ABOVE_MIN = 8,  /* `min` itself is out of range */
    BV_BELOW_MAX = 16, /* `max` itself is out of range */
    BV_NOT_ZERO = 32   /* nor is 0 in range */
};

/* The constant that a parameter takes from the simulation's units, on request. */
typedef enum { BV_NO_SCALE, BV_SOLAR_MASS, BV_SOLAR_RADIUS, BV_YEAR, BV_LIGHT_SPEED } bv_scale;

typedef struct {
    const char *name; /* NULL ends a table */
    size_t offset;    /* private */
    bv_type type;
    const char *unit; /* a dimension ("mass/time"), a fixed unit ("Msun/yr"), or "" */
    double fallback;  /* the default, or NaN */
    double min, max;
    int flags;
    bv_scale scale;
    const char *purpose;
} bv_param;

typedef struct {
    const char *name;
    const char *purpose;
    int is_operator;             /* else a force */
    const bv_param *params;      /* of the effect */
    const bv_param *body_params; /* of each body, for this effect alone */
    const char *shared;          /* the names in bv_shared_params() that it uses, between spaces */
} bv_effect_info;

const bv_param *bv_settings(void);      /* of a simulation: G, t, dt, ... */
const bv_param *bv_body_fields(void);   /* m, r, xyz, vxyz */
const bv_param *bv_shared_params(void); /* of bodies, common to several effects: Omega, I, ... */

/* The effects by number, from 0; NULL past the last. */
const bv_effect_info *bv_catalogue(int number);

/* ---- Simulations ---- */

typedef struct {
    void *(*allocate)(void *context, size_t bytes); /* as malloc */
    void (*release)(void *context, void *block);    /* as free; never given NULL */
    void *context;
} bv_allocator;

/* The instruction set of new simulations: "avx512", "avx2" or "portable". It is the widest that
 * the processor has, or the one in the environment variable BINEVO_SIMD; NULL if that cannot run.
 */
const char *bv_instruction_set(void);
int bv_supports(const char *instruction_set);

/* `allocator` may be NULL. Gives BV_BAD_INPUT where bv_instruction_set() is NULL. */
bv_status bv_create(const bv_allocator *allocator, bv_sim **sim);
void bv_destroy(bv_sim *sim);

const char *bv_message(const bv_sim *sim);

/* The bodies at fault in the last error: `which` is 0 or 1, and -1 comes back for none. */
int bv_culprit(const bv_sim *sim, int which);

/* The oldest warning not yet taken, or NULL. The text lasts until the next call on `sim`. */
const char *bv_take_warning(bv_sim *sim);

/* The values of the settings "integrator", "averaging" and "collision". */
enum { BV_IAS15, BV_WHFAST };
enum { BV_AVERAGING_AUTO, BV_AVERAGING_ON, BV_AVERAGING_OFF };
enum { BV_COLLISIONS_NONE, BV_COLLISIONS_MERGE, BV_COLLISIONS_HALT };

double bv_get(const bv_sim *sim, const char *setting);
bv_status bv_set(bv_sim *sim, const char *setting, double value);

/* Declares the units of length, time and mass by their sizes in SI, and sets G to match. */
bv_status bv_set_units(bv_sim *sim, double metres, double seconds, double kilograms);

/* In SI: "G", "c", "au", "yr", "Rsun" or "Msun". NaN for any other name. */
double bv_constant(const char *name);

/* ---- Bodies ---- */

typedef struct {
    double m, r, x[3], v[3];
} bv_point;

/* Give `a` or `P`; at most one of `omega` and `pomega`; and at most one of `f`, `M`, `E`, `l`,
 * `theta` and `T`. Set the others to NaN. Where `e`, `inc` or `Omega` is NaN, it is 0. */
typedef struct {
    double m, r, a, P, e, inc, Omega, omega, pomega, f, M, E, l, theta, T;
} bv_elements;

/* A mass and a radius of 0, and NaN for the rest. */
bv_elements bv_no_elements(void);

/* Angles lie in [0, 2 pi), but for M and E on a hyperbola, where a, P and n are negative. */
typedef struct {
    double a, P, n, e, inc, Omega, omega, pomega, f, M, E, l, theta, T;
    double d, v, h, hvec[3], evec[3];
} bv_orbit;

int bv_count(const bv_sim *sim);

/* These add all the bodies or none. With no `primary`, each orbits the barycentre of those before.
 */
bv_status bv_add(bv_sim *sim, int count, const bv_point *bodies);
bv_status bv_add_orbits(bv_sim *sim, int count, const bv_elements *orbits, const bv_point *primary);
bv_status bv_remove(bv_sim *sim, int index);

/* A body keeps its identity while its index changes. Both give -1 where there is no such body. */
int64_t bv_identity(const bv_sim *sim, int index);
int bv_index(const bv_sim *sim, int64_t identity);

/* One field or parameter of `count` bodies from `first` on: three values a body for a vector, else
 * one. NaN unsets a parameter. Where an attached effect gives a body's structure, that follows at
 * once when its mass is set. */
bv_status bv_get_bodies(bv_sim *sim, const char *name, int first, int count, double *values);
bv_status bv_set_bodies(bv_sim *sim, const char *name, int first, int count, const double *values);

/* Conversions at the simulation's G and t. They change nothing. */
bv_status bv_orbit_of(bv_sim *sim, const bv_point *body, const bv_point *primary, bv_orbit *orbit);
bv_status bv_place(bv_sim *sim, const bv_elements *orbit, const bv_point *primary, bv_point *body);

/* The barycentre of the first `count` bodies. */
bv_point bv_barycentre(const bv_sim *sim, int count);
void bv_move_to_com(bv_sim *sim);
double bv_energy(const bv_sim *sim); /* kinetic plus Newtonian potential */
void bv_angular_momentum(const bv_sim *sim, int with_spins, double *vector);

/* Roche radius over separation for `count` ratios q = M_donor / M_accretor (Eggleton 1983). */
void bv_roche_fractions(size_t count, const double *q, double *fractions);

/* ---- Effects ---- */

/* How an effect is attached. An operator that is `split` by request acts for the fractions
 * `before` and `after` of each step, each NaN where it does not. */
typedef struct {
    int rank; /* 0 when detached; effects act in order of rank */
    int split;
    double before, after;
} bv_attachment;

/* Effects are numbered from 0 as they are loaded, and last as long as the simulation. */
bv_status bv_load(bv_sim *sim, const char *name, int *effect);
int bv_effect_count(const bv_sim *sim);
const bv_effect_info *bv_effect_kind(const bv_sim *sim, int effect);

/* With `fraction` NaN, an operator is coupled under IAS15 and split in halves under WHFast. With a
 * fraction, it is split under both, and may be attached twice: `before` the step and after it. */
bv_status bv_attach(bv_sim *sim, int effect, double fraction, int before);
bv_status bv_detach(bv_sim *sim, int effect);
bv_attachment bv_attachment_of(const bv_sim *sim, int effect);

/* `given` is the value that was set, and `used` the one in force; either may be NULL. */
bv_status bv_effect_get(bv_sim *sim, int effect, const char *name, double *given, double *used);
bv_status bv_effect_set(bv_sim *sim, int effect, const char *name, double value);

/* Rows of three positive values, the first of them increasing. They are copied; 0 rows unsets.
 * The pointer that bv_effect_table() gives lasts until the table is set again. */
bv_status bv_effect_set_table(bv_sim *sim, int effect, size_t rows, const double *values);
const double *bv_effect_table(const bv_sim *sim, int effect, size_t *rows);

/* Applies an operator, attached or not, for a time `dt` with the bodies held in place. */
bv_status bv_apply(bv_sim *sim, int effect, double dt);

/* What the effect of this name adds to bv_energy(). `effect` is a loaded one of that kind, or -1 if
 * its energy needs no parameter of its own. */
bv_status bv_effect_energy(bv_sim *sim, const char *name, int effect, double *energy);

/* ---- Stars that age ---- */

/* Numbered as by Hurley, Pols & Tout (2000), section 4. */
typedef enum {
    BV_LOW_MASS_MAIN_SEQUENCE = 0,
    BV_MAIN_SEQUENCE = 1,
    BV_HERTZSPRUNG_GAP = 2,
    BV_GIANT_BRANCH = 3,
    BV_CORE_HELIUM_BURNING = 4,
    BV_EARLY_AGB = 5,
    BV_THERMALLY_PULSING_AGB = 6,
    BV_HELIUM_MAIN_SEQUENCE = 7,
    BV_HELIUM_GAP = 8,
    BV_HELIUM_GIANT = 9,
    BV_HELIUM_WHITE_DWARF = 10,
    BV_CO_WHITE_DWARF = 11,
    BV_ONE_WHITE_DWARF = 12,
    BV_NEUTRON_STAR = 13,
    BV_BLACK_HOLE = 14,
    BV_NO_REMNANT = 15
} bv_stellar_type;

typedef enum {
    BV_WINDS_NONE,
    BV_WINDS_VINK,  /* Belczynski et al. (2010) */
    BV_WINDS_HURLEY /* Hurley, Pols & Tout (2000) */
} bv_wind_recipe;

typedef enum {
    BV_REMNANTS_DELAYED, /* Fryer et al. (2012) */
    BV_REMNANTS_RAPID,   /* Fryer et al. (2012) */
    BV_REMNANTS_HURLEY   /* Hurley, Pols & Tout (2000) */
} bv_remnant_recipe;

enum { BV_BRAKING_NONE, BV_BRAKING_HURLEY, BV_BRAKING_KAWALER };
enum { BV_ENVELOPE_ENERGY, BV_ENVELOPE_DRAG };

/* How such stars behave: "winds", "alpha_ce", "seed" and the rest. NaN restores a default. */
const bv_param *bv_physics_params(void);
bv_status bv_physics_get(bv_sim *sim, const char *name, double *value);
bv_status bv_physics_set(bv_sim *sim, const char *name, double value);

/* One choice of a field such as "winds" or "kicks". `source` has the papers to cite, between
 * semicolons, and `parameters` the fields that it reads, between spaces. */
typedef struct {
    const char *name, *purpose, *source, *parameters;
} bv_recipe_info;

/* The choices of a field by number, from 0, which is also their value for bv_physics_set(); NULL
 * past the last. The number -1 describes the function that the field can take in their place. */
const bv_recipe_info *bv_recipe_of(const char *field, int number);

/* Sets such a field by the name of its recipe. */
bv_status bv_physics_choose(bv_sim *sim, const char *field, const char *name);

/* What to cite where a field that is a switch or a number is in use; or NULL. */
const char *bv_physics_source(const char *field);

/* A named set of physics, by how it differs from the defaults. A NULL `field` ends the values. */
typedef struct {
    const char *field, *recipe; /* the recipe is NULL for a number or a switch */
    double value;
} bv_preset_value;

typedef struct {
    const char *name, *purpose;
    const bv_preset_value *values;
} bv_preset;

/* The presets by number, from 0; NULL past the last. */
const bv_preset *bv_preset_of(int number);

/* Gives every field but "seed" and "stream" its value in the preset of this name. */
bv_status bv_physics_preset(bv_sim *sim, const char *name);

typedef enum {
    BV_NO_SUPERNOVA,
    BV_IRON_CORE,
    BV_ELECTRON_CAPTURE,
    BV_ULTRA_STRIPPED,
    BV_PULSATIONAL,
    BV_PAIR_INSTABILITY,
    BV_ACCRETION_INDUCED,
    BV_THERMONUCLEAR,
    BV_SUPERNOVA_KINDS
} bv_supernova_kind;

/* "iron_core" and so on; "" for BV_NO_SUPERNOVA, and NULL for any other number. */
const char *bv_supernova_name(int kind);

/* What a recipe sees, in solar units and kelvin. Later releases may add to the ends of these two.
 * A body that is no star, or a group, has the type -1, and NaN for all but `m`. */
typedef struct {
    int type;
    double m, R, L, Teff, core_mass, Z, initial_mass, core_radius, convective_mass;
} bv_star_summary;

typedef struct {
    bv_supernova_kind kind;
    double m, helium_core_mass, co_core_mass, Z;

    /* Set before a kick is drawn. `fallback` is the share of the ejecta that fell back, and `seed`
     * is for the caller's own draws: it follows from the simulation's. */
    int remnant_type;
    double remnant_mass, fallback;
    uint64_t seed;
} bv_collapse;

/* The caller's own recipes, each of which may be NULL. A NaN or a negative value from one ends the
 * run with BV_FAILED. They are called at trial states too, and must not use the simulation. */
typedef struct {
    double (*lambda_ce)(void *context, const bv_star_summary *star);
    double (*winds)(void *context, const bv_star_summary *star); /* in Msun / yr */

    /* The donor's mass over the accretor's, above which transfer is unstable. */
    double (*stability)(void *context, const bv_star_summary *donor,
                        const bv_star_summary *accretor);
    double (*remnants)(void *context, const bv_collapse *collapse); /* the mass; 0 for none */

    /* Writes a speed or three components in km/s, and gives their number. */
    int (*kicks)(void *context, const bv_collapse *collapse, double *kick);
    void *context;
} bv_own_recipes;

/* Each function becomes the choice of its field, until that is set again. A checkpoint holds that
 * choice, and a run refuses to start until it has the function too. */
void bv_set_recipes(bv_sim *sim, const bv_own_recipes *recipes);

enum { BV_TRACK_COLUMNS = 7 };

typedef struct {
    double m;           /* at age 0; with a track, NaN or the track's first mass */
    double Z, age;      /* it has lived alone for `age`, under the simulation's present physics */
    double spin_period; /* now; NaN for that of a star born with the usual spin */
    int type;           /* a bv_stellar_type, at age 0 */

    /* A table to follow in place of the fits. It is copied. Each row is the age in Myr, the mass,
     * radius, luminosity, core mass and moment of inertia in solar units, and the type. The core
     * mass and the inertia may each be NaN throughout. */
    size_t track_rows;
    const double *track;
} bv_new_star;

/* A main-sequence star of age 0, with Z = 0.02. */
bv_new_star bv_default_star(double m);

/* Adds a star on an `orbit`, as bv_add_orbits() does; its `m` and `r` are ignored. With no `orbit`,
 * the star has the position and velocity of `primary`, or rests at the origin. It spins about its
 * orbit's pole, or else about z. The simulation needs units. */
bv_status bv_add_star(bv_sim *sim, const bv_new_star *star, const bv_elements *orbit,
                      const bv_point *primary);

/* In the simulation's units, but for L, in Lsun, and Teff, in kelvin. */
typedef struct {
    int type;
    double age, Z, m, r, initial_mass, core_mass, core_radius, inertia, love_number, L, Teff;
} bv_star_info;

/* Gives 0, and leaves `info` as it is, for a plain body or none. */
int bv_get_star(const bv_sim *sim, int index, bv_star_info *info);

/* The kind of the last supernova of a star, and the three components of its `kick` in km/s: away
 * from its companion, along its orbital motion, and along the pole. They are NaN before any. */
bv_supernova_kind bv_get_supernova(const bv_sim *sim, int index, double *kick);

/* What the stars' winds, waves and ejecta have taken: mass, and three components of the angular
 * momentum about the barycentre of the bodies. */
void bv_losses(const bv_sim *sim, double *mass, double *angular_momentum);

/* ---- Events ---- */

typedef enum {
    BV_MERGER,
    BV_DEPLETED,
    BV_RLOF_START,
    BV_RLOF_END,
    BV_CE_START,
    BV_CE_END,
    BV_AVERAGING_START,
    BV_AVERAGING_END,
    BV_STELLAR_TYPE,
    BV_SUPERNOVA,
    BV_CONTACT,
    BV_ENVELOPE_EJECTED,
    BV_UNBOUND,
    BV_UNSTABLE,
    BV_EVENT_KINDS
} bv_event_kind;

/* `bodies` are indices as they were just before the event, or -1: (survivor, absorbed) for a
 * merger, and (donor, accretor) for overflow and envelopes. */
typedef struct {
    double t;
    bv_event_kind kind;
    int bodies[2];
} bv_event;

const char *bv_event_name(bv_event_kind kind);

/* Called as each event is logged. It may only read the simulation, which then shows the state at
 * the onset of overflow, contact or an envelope, and the outcome of any other event. A body that
 * the event ends is removed just after the call. */
typedef void (*bv_listener)(void *context, const bv_sim *sim, const bv_event *event);
void bv_set_listener(bv_sim *sim, bv_listener listener, void *context);

/* The log, oldest first; the pointer lasts until the next run. Past 10,000 entries the log keeps
 * the first and the latest, and every merger and depletion; "events_dropped" counts the rest. */
const bv_event *bv_events(const bv_sim *sim, size_t *count);

/* ---- Running ---- */

/* Called about 40 times a second during a run, with the time reached. It may take warnings, and
 * must not otherwise use the simulation. A result other than 0 ends the run with BV_INTERRUPTED. */
typedef int (*bv_poll)(void *context, double t);
void bv_set_poll(bv_sim *sim, bv_poll poll, void *context);

/* The caller's own functions, each of which may be NULL. A result other than 0 (for `collide`, one
 * below 0) ends the run with BV_INTERRUPTED, at the last good state. None may start a run. While
 * there is a `force` or an `operate`, a run is not averaged. */
typedef struct {
    /* Adds to three accelerations for each body. It sees the time and the bodies of a trial
     * instant, and must only read the simulation. The others may change anything. */
    int (*force)(void *context, double *accelerations);

    /* Called `before` each step with its planned length, and after it with the length taken. */
    int (*operate)(void *context, int before, double dt);

    /* Called for two bodies that touch and are not parting, in place of merging or halting. It
     * gives 1 to remove `one`, 2 to remove `other`, 3 for both and 0 for neither. */
    int (*collide)(void *context, int one, int other);

    /* Called as bv_integrate() starts, and after each of its steps. */
    int (*heartbeat)(void *context);
    void *context;
} bv_callbacks;

void bv_set_callbacks(bv_sim *sim, const bv_callbacks *callbacks);

/* From one of those: ends the run, with BV_OK, once the present step is complete. */
void bv_stop(bv_sim *sim);

/* Runs to `t`, or with `exact` 0 to the end of the step that passes it. It returns early, with
 * BV_OK, at an event whose bit (1 << kind) is in `stop_on`. */
bv_status bv_integrate(bv_sim *sim, double t, int exact, unsigned stop_on);
bv_status bv_steps(bv_sim *sim, int64_t count);

/* Room for the samples of T times and the N bodies at the start of a recording. A column stays with
 * its body, and holds NaN where there is no value. Elements are Jacobi's. */
typedef struct {
    size_t rows;                            /* out: the rows written, whatever the status */
    double *t;                              /* T */
    double *masses, *radii;                 /* T x N */
    double *a, *e, *inc, *P;                /* T x N */
    double *positions, *velocities, *spins; /* T x N x 3 */
} bv_history;

/* Runs through `times`, which are sorted. At an event of `stop_on`, that state is the last row. */
bv_status bv_record(bv_sim *sim, size_t count, const double *times, unsigned stop_on,
                    bv_history *history);

/* Room for what stars add to those samples, each T x N and as in bv_star_info. The type of a star
 * that is gone is BV_NO_REMNANT; all else of it, and all of a plain body, is NaN. */
typedef struct {
    double *types, *luminosities, *temperatures, *core_masses;
} bv_star_history;

/* As bv_record(). `stars` may be NULL. */
bv_status bv_record_stars(bv_sim *sim, size_t count, const double *times, unsigned stop_on,
                          bv_history *history, bv_star_history *stars);

/* Replaces Jacobi's elements in the `rows` of a history of `width` bodies with those of the orbits
 * that they are on, for up to ten. The bound pair with the shortest period is joined again and
 * again, and its orbit goes in the column of the first body of its later side. Each row has its own
 * `G`. */
void bv_nest_orbits(size_t width, const double *G, bv_history *history);

/* ---- Whole lives ---- */

/* One, two or three stars as they start, and the `age` to follow them to. Here and in bv_life_row,
 * masses are in Msun, lengths in Rsun, periods in days, ages in Myr and angles in degrees. NaN
 * leaves out a star or its orbit, makes a type the main sequence, and makes an angle 0. `inc` is
 * the angle between the orbits, and each `omega` is measured from its orbit's ascending node. */
typedef struct {
    double m1, m2, P, a, e, Z, age, type1, type2;
    double m3, P_out, a_out, e_out, inc, omega, omega_out, type3;
} bv_birth;

/* A single star with Z = 0.02, to 13.7 Gyr; and circular orbits for any that are added. */
bv_birth bv_default_birth(double m1);

enum { BV_LIFE_START = -1, BV_LIFE_END = -2, BV_LIFE_SNAPSHOT = -3 };

/* The stars at an event. One that is gone, or never was, has BV_NO_REMNANT and NaN. An orbit that
 * is not bound has NaN. Elements are osculating, but `e` allows for the pull of tidal bulges. */
typedef struct {
    double life;  /* its place among the births of the call */
    double event; /* a bv_event_kind, BV_LIFE_START or BV_LIFE_END */
    double star;  /* the event's first body, as 1, 2 or 3; or 0 */
    double age, type1, type2, m1, m2, R1, R2, a, P, e;
    double type3, m3, R3, a_out, P_out, e_out, inc;
} bv_life_row;

typedef struct {
    size_t life;
    bv_status status; /* BV_OK for a warning */
    char text[500];
} bv_life_message;

/* Start with all 0, and end with bv_free_lives() on the simulation that filled it. */
typedef struct {
    bv_life_row *rows;
    bv_life_message *messages;
    size_t row_count, message_count;
    size_t row_capacity, message_capacity; /* private */
} bv_lives;

/* Puts the stars, at apocentre, into a new simulation, and gives that the units Rsun, Myr and Msun.
 * A triple also gets the 1PN terms of "post_newtonian". Velocities stay in the frame of birth, but
 * each run ends with the barycentre's position at the origin, so that a kicked pair keeps its
 * precision. After a failure, discard the simulation. */
bv_status bv_start_life(bv_sim *sim, const bv_birth *birth);

/* Runs such a simulation to the `age`, or to its next event other than a change of driver. */
bv_status bv_next_life_event(bv_sim *sim, double age);

/* Both of those, to the end. It adds a row for the start, for each such event, and for the end. */
bv_status bv_evolve(bv_sim *sim, const bv_birth *birth, bv_lives *lives);

/* The same for `count` births, each in a simulation of its own that has the physics, the
 * "averaging_tolerance" and the poll function of `model`. Their streams count up from the model's.
 * A life that fails adds a message in place of its rows, and the others go on. */
bv_status bv_evolve_population(bv_sim *model, size_t count, const bv_birth *births,
                               bv_lives *lives);
void bv_free_lives(bv_sim *sim, bv_lives *lives);

/* ---- Lives by name, with any of their arguments and columns ---- */

/* The arguments: those of bv_birth, and "age1", "core_mass1", "kick1", "phase1", "row" and so on.
 */
const bv_param *bv_life_params(void);

/* A column holds numbers, each a bv_stellar_type, or each the number of a label. */
typedef enum { BV_NUMBER_COLUMN, BV_TYPE_COLUMN, BV_LABEL_COLUMN } bv_column_kind;

typedef struct {
    const char *name, *unit, *meaning;
    bv_column_kind kind;
    int stars;                           /* that a life needs for this to have a value */
    int is_usual;                        /* Python gives it without being asked */
    const char *(*label_of)(int number); /* of a column of labels; it gives NULL past the last */
} bv_column_info;

/* The columns by number, from 0; NULL past the last. */
const bv_column_info *bv_life_column(int number);

/* An argument that is left out has its default. The ages of the snapshots are sorted, and those
 * past the life's age are left out. Neither they nor the columns change the life. */
typedef struct {
    int argument_count;
    const char *const *arguments;
    const double *values;
    int column_count;
    const char *const *columns;
    size_t snapshot_count;
    const double *snapshot_ages;
} bv_life_request;

/* A row of a table has the first three values of a bv_life_row, and then the columns. A snapshot
 * may come after the row of the next event. */
enum { BV_ROW_LIFE, BV_ROW_EVENT, BV_ROW_STAR, BV_ROW_COLUMNS };

/* Start with all 0, and end with bv_free_life_table() on a simulation that filled it. Each call
 * adds a life, with the same columns. */
typedef struct {
    double *values; /* row_count x width */
    bv_life_message *messages;
    int width;
    size_t row_count, message_count, lives;
    size_t row_capacity, message_capacity; /* private */
} bv_life_table;

/* As bv_start_life() and bv_evolve(). */
bv_status bv_start_requested_life(bv_sim *sim, const bv_life_request *request);
bv_status bv_follow_life(bv_sim *sim, const bv_life_request *request, bv_life_table *table);

/* As one life of bv_evolve_population(). It has the model's own recipes too. */
bv_status bv_follow_life_like(bv_sim *model, const bv_life_request *request, bv_life_table *table);
void bv_free_life_table(bv_sim *sim, bv_life_table *table);

/* ---- Checkpoints ---- */

/* What a run remembers beyond its settings, bodies and effects: counters, regimes, low-order bits,
 * the predictor and the mean orbit. A simulation rebuilt with the same settings, bodies and
 * effects, and last of all given this memory and these events, continues bit for bit.
 *
 * The memory is the number 2, and then entries with names: the length of the name, its characters,
 * the number of values, and the values. One that is absent has its default. A memory that starts
 * with 1, from an earlier release, is read too. */
size_t bv_memory_size(const bv_sim *sim);
void bv_memory_save(const bv_sim *sim, double *memory);
bv_status bv_memory_restore(bv_sim *sim, size_t size, const double *memory);
bv_status bv_events_restore(bv_sim *sim, size_t count, const bv_event *events);

/* end declarations */

#ifdef __cplusplus
}
#endif

#endif
