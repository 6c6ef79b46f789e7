/* The effect interface: what a kind of effect declares, and what a loaded one holds. */
#ifndef BINEVO_KIND_H
#define BINEVO_KIND_H

#include <math.h>
#include <stdbool.h>

#include "binevo.h"

typedef struct bv_effect bv_effect;
typedef struct bv_batch bv_batch;
typedef struct bv_distances bv_distances;

typedef struct {
    void *block, *data;
    size_t bytes;
} bv_buffer;

/* What an effect does with its present parameters. With none of these it is idle. */
enum {
    BV_ACCELERATES = 1,
    BV_CHANGES_MASS = 2,
    BV_CHANGES_SPIN = 4,
    BV_SHIFTS = 8, /* moves bodies other than by their velocity */
    BV_DISSIPATES = 16,
    BV_ROUGH = 32, /* its acceleration has kinks */
    BV_IRREVERSIBLE = 64,
    BV_FIRST_ORDER_GR = 128 /* supplies the 1PN terms, which only one effect may */
};

/* An effect bound to a pair may watch up to three critical separations of it. Orbit averaging can
 * span the first, within which both bodies count as overflowing; the others end it. */
enum { BV_SOFT_LIMIT = 0, BV_LIMITS = 3 };

typedef struct {
    bv_effect_info info;
    size_t params_size, body_params_size; /* of the structs of doubles that the tables describe */

    /* Checks the set-up, fills `work`, and declares traits, roles, pair and contact. */
    bv_status (*prepare)(bv_sim *sim, bv_effect *effect);

    /* The rest are optional. Sets radii and luminosities from masses, before any rates. */
    void (*structure)(const bv_effect *effect, bv_batch *batch);

    /* The physics: adds to the rates of change of velocity, mass and spin at every instant. */
    void (*rates)(const bv_effect *effect, bv_batch *batch);

    /* Operators only: advances the bodies by `dt`, holding them in place. */
    bv_status (*split)(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt);

    /* The critical separations of its pair at every instant. */
    void (*limits)(const bv_effect *effect, const bv_batch *batch, bv_distances *limits);

    /* Called between steps: when `memory.inside` may have changed, and at both ends of a run. */
    bv_status (*react)(bv_sim *sim, bv_effect *effect);
} bv_kind;

/* A checkpoint holds this as it lies. */
typedef struct {
    double inside[BV_LIMITS];     /* 1 where the pair is within the limit */
    double overflowing, engulfed; /* its say in the flags of its pair */
    double slack, switched_at; /* the soft limit's extra hysteresis, and when it was last passed */
    double warned;
    double output; /* its BV_OUTPUT parameter */
} bv_effect_memory;

enum { BV_WARNED_SCALES = 1, BV_WARNED_BY_KIND = 2 };

struct bv_effect {
    const bv_kind *kind;
    size_t body_offset;
    bv_attachment attachment;
    void *given;  /* the parameters as set */
    void *params; /* with defaults and unit scales filled in */
    double *table;
    size_t table_rows;
    bv_effect_memory memory;

    /* Set by `prepare`. Any two bodies merge within contact + contact_per_mass (m1 + m2). */
    bv_buffer work;
    int members; /* entries in `work`, where that is a list of bodies */
    int traits;
    int pair[2];
    double contact, contact_per_mass;
};

/* For parameter tables: {BV_FIELD(params, name), type, unit, default, range, scale, purpose}. */
#define BV_FIELD(owner, field) #field, offsetof(owner, field)
#define BV_NONE NAN
#define BV_ANY -INFINITY, INFINITY, BV_ABOVE_MIN | BV_BELOW_MAX
#define BV_POSITIVE 0, INFINITY, BV_ABOVE_MIN | BV_BELOW_MAX
#define BV_NOT_NEGATIVE 0, INFINITY, BV_BELOW_MAX
#define BV_BETWEEN(min, max) min, max, 0
#define BV_ON_OFF BV_BETWEEN(0, 1)
#define BV_END {.name = NULL}

#endif
