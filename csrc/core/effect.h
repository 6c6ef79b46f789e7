/* The effect interface: what a kind of effect declares, and what a loaded one holds. An effect
 * states its physics once, over a batch of instants (batch.h), and every driver serves all of it.
 */
#ifndef BINEVO_EFFECT_H
#define BINEVO_EFFECT_H

#include <stdbool.h>

#include "core/allocation.h"
#include "core/params.h"

typedef struct bv_effect bv_effect;
typedef struct bv_batch bv_batch;
typedef struct bv_boundaries bv_boundaries;

/* What an effect's rates do, with its present parameters. With none of these it has no rates. */
enum {
    BV_ACCELERATES = 1,
    BV_CHANGES_MASS = 2,
    BV_CHANGES_SPIN = 4,
    BV_SHIFTS = 8, /* moves bodies other than by their velocity */
    BV_DISSIPATES = 16,
    BV_ROUGH = 32, /* its acceleration has kinks that it does not declare */
    BV_IRREVERSIBLE = 64,
    BV_FIRST_ORDER_GR = 128, /* supplies the 1PN terms, which only one effect may */
    BV_CHANGES_STATE = 256,  /* has variables of its own, or a structure that depends on time */
    BV_AGES = 512,           /* gives a body an age, and so asks for a run as long as its life */
    BV_HAS_AXIS =
        1024 /* holds a direction fixed, and so can tilt an orbit without turning a spin */
};

/* With any of these, more changes within a step than positions and velocities. */
enum { BV_CHANGES_BODIES = BV_CHANGES_MASS | BV_CHANGES_SPIN | BV_CHANGES_STATE };

/* With either of these, the structure changes within a step. */
enum { BV_CHANGES_STRUCTURE = BV_CHANGES_MASS | BV_CHANGES_STATE };

typedef struct {
    bv_effect_info info;

    /* Effects act in rising order, and then as they were attached; most have 0. One that reads what
     * another adds to the batch has a higher order than that. */
    int order;

    /* The sizes of three structs of doubles: the parameters, what it holds for each body, and what
     * it remembers. The second starts as NaN and the third as 0. */
    size_t params_size, body_size, memory_size;
    const bv_state_field *body_state,
        *memory_state; /* what is stored of them, besides parameters */

    /* Checks the set-up, fills `work`, and declares its traits, the bodies' roles, its variables
     * and its groups of boundaries. It runs after every change of the set-up. */
    bv_status (*prepare)(bv_sim *sim, bv_effect *effect);

    /* The rest are optional. This sets radii, luminosities and moments of inertia from the masses,
     * the variables and the time. It runs once for each instant, before any rates. */
    void (*structure)(const bv_effect *effect, bv_batch *batch);

    /* Adds to the accelerations, the torques, and the rates of the masses and the variables. Within
     * a step they are smooth: the regime that selects a law is held until `jump` changes it. */
    void (*rates)(const bv_effect *effect, bv_batch *batch);

    /* Adds rates that depend on the sums of all effects' `rates`, after those. The effect declares
     * BV_CHANGES_STATE. */
    void (*dependent_rates)(const bv_effect *effect, bv_batch *batch);

    /* Adds the functions of one group that are positive while its regime holds. A step ends just
     * past the first zero of any. An effect without rates may use only masses, radii and positions.
     */
    void (*boundaries)(const bv_effect *effect, const bv_batch *batch, int group,
                       bv_boundaries *found);

    /* False if the bodies are too far from its boundaries to reach one in a step. */
    bool (*is_near)(const bv_sim *sim, const bv_effect *effect);

    /* Acts on the boundaries that are negative in the batch, which holds one instant: changes its
     * regime or the bodies, and logs the event. It runs between steps: past a boundary, and at both
     * ends of a run. It leaves no boundary negative; or, after a change to the bodies, their
     * structure or a variable, it calls bv_mark_changed() and returns, to be called again. */
    bv_status (*jump)(bv_sim *sim, bv_effect *effect, bv_batch *batch);

    /* Operators only: advances the bodies by `dt`, holding them in place. One without `rates` is
     * always split, may move the bodies, and is never averaged. */
    bv_status (*split)(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt);

    /* Brings what it writes on bodies up to date with their state. */
    void (*write_outputs)(bv_sim *sim, const bv_effect *effect);

    /* What it adds to the energy of the bodies as they are. It must not rest on `prepare`. */
    double (*energy)(const bv_sim *sim, const bv_effect *effect);

    /* It is being detached, or loses a body that it names: forgets its regime. */
    void (*reset)(bv_sim *sim, bv_effect *effect);
} bv_kind;

/* Bits of `warned`. A kind's own count from BV_WARNED_BY_KIND. */
enum { BV_WARNED_SCALES = 1, BV_WARNED_BY_KIND = 2 };

struct bv_effect {
    const bv_kind *kind;
    size_t body_offset;
    bv_attachment attachment;
    bool built_in; /* every simulation has one, which is always attached, and has no number */
    void *given;   /* the parameters as set */
    void *params;  /* with defaults and unit scales filled in */
    void *memory;
    double *table;
    size_t table_rows;
    bv_buffer
        store; /* a built-in effect's table of any length, which checkpoints hold; NaN is free */
    double warned;
    double output; /* its BV_OUTPUT parameter */

    /* Set by `prepare`. */
    bv_buffer work;
    int members; /* entries in `work`, where that is a list of bodies */
    int traits;
    const char *end; /* if not NULL, what ends at the time `ends_at`, past which no run may go */
    double ends_at;
    int boundary_groups; /* each of at most BV_GROUP_SIZE functions, plus one for each body */
};

enum { BV_GROUP_SIZE = 32 };

/* A variable of an effect's own, in its memory or in what it holds for a body. */
typedef struct {
    double value, low; /* a compensated sum */
} bv_variable;

typedef struct {
    bv_variable *stored;
    double scale;       /* its error is measured against this plus its size */
    bool starts_vector; /* it and the next two are a tally of angular momentum */
    bool is_clock;
    bool mean_never_falls; /* averaging takes a negative mean rate as 0; the effect sets this */
} bv_declared_variable;

static inline double bv_size_of_variable(const bv_declared_variable *variable)
{
    return variable->scale + fabs(variable->stored->value);
}

/* For `prepare`: has the drivers integrate a variable, and gives its place in a batch. */
bv_status bv_declare_variable(bv_sim *sim, bv_effect *effect, bv_variable *stored, double scale,
                              int *slot);

/* The same for a clock, of scale 1, whose rate is so steady that its course can be foreseen. */
bv_status bv_declare_clock(bv_sim *sim, bv_effect *effect, bv_variable *stored, int *slot);

/* The same for a tally: one variable, or the three of an angular momentum, on which no rate depends
 * and whose error is not controlled. */
bv_status bv_declare_tally(bv_sim *sim, bv_effect *effect, bv_variable *stored, int count,
                           int *slot);

/* For `prepare`: makes room in `work` for an entry for every body, and empties it. */
bv_status bv_open_members(bv_sim *sim, bv_effect *effect, size_t entry_size);

/* The error for a parameter that `effect` needs on `body`, which plays the `role`. */
bv_status bv_lacks(bv_sim *sim, const bv_effect *effect, const char *name, const char *role,
                   int body);

/* ---- For the layers that own effects ---- */

/* Appends an effect of a kind that the engine lists. */
bv_status bv_load_kind(bv_sim *sim, const bv_kind *kind);

/* The effect with this public number; NULL if there is none. */
bv_effect *bv_effect_at(const bv_sim *sim, int number);
bv_status bv_check_effect(bv_sim *sim, int number);

static inline bool bv_is_attached(const bv_effect *effect)
{
    return effect->built_in || effect->attachment.rank;
}

/* Fills `effect->params` with the values in force, and checks that the required ones are there. */
bv_status bv_resolve_params(bv_sim *sim, bv_effect *effect);

/* Warns where a scale left at its default contradicts the units. */
void bv_check_scales(bv_sim *sim, bv_effect *effect);

void bv_reset_effect(bv_sim *sim, bv_effect *effect);

/* Detaches the effects that name the body, and renumbers the bodies of the others. */
void bv_unbind(bv_sim *sim, int index);
void bv_free_effect(bv_sim *sim, bv_effect *effect);

#endif
