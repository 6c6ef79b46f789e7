/* The inside of a simulation, and the services that effects and integrators share. */
#ifndef BINEVO_SIM_H
#define BINEVO_SIM_H

#include <math.h>
#include <stdbool.h>

#include "binevo.h"
#include "core/kind.h"

#define BV_PI 3.14159265358979323846
#define BV_TAU (2 * BV_PI)

/* Past this many orbits, "auto" averages. */
#define BV_MANY_ORBITS 1e5

/* Returns from the calling function on any status but BV_OK. */
#define BV_TRY(call)                                                                               \
    do {                                                                                           \
        const bv_status tried = (call);                                                            \
        if (tried != BV_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

/* What the attached effects do to a body. */
enum { BV_MASS_VARIES = 1, BV_SPIN_VARIES = 2, BV_SPIN_SIZE_FOLLOWS = 4, BV_SHAPED = 8 };

/* The bits that compensated sums carry below a body's state. */
typedef struct {
    double m, x[3], v[3], spin[3];
} bv_low_bits;

typedef struct {
    double m, r, x[3], v[3];
    double spin[3], inertia, spin_size, luminosity, inside_ce, rlof_active; /* NaN: not set */
    bv_low_bits low;
    double m_given; /* as added, set or merged: the measure of depletion */
    int64_t identity;
    int roles;
} bv_body;

typedef struct {
    double G, t, dt, integrator, epsilon, min_dt, collision, exit_max_distance;
    double averaging, averaging_tolerance, use_units;
    double steps_done, events_dropped, stopped;
} bv_setup;

/* What a run carries from step to step and from call to call. A checkpoint holds it as it lies,
 * so it is all doubles, and a change to it needs a new layout number in memory.c. */
typedef struct {
    double t_low;
    double last_step; /* the step that the predictor describes; 0 when there is none */
    double next_step; /* the longest that the effects allow; 0 for no limit */
    double orbits;    /* made so far by a bound pair */
    double warned;    /* BV_WARNED_* bits */
    double averaging; /* 1 between the events averaging_start and averaging_end */
    double mean_valid;
    double wait, retry_at;     /* orbits to step before averaging again, and the count to reach */
    double entered_at;         /* the count of orbits when averaging last began */
    double lap_time, lap_mass; /* since progress was last judged: the time, and a mass back then */
    double free_step; /* the adaptive step that stands in for a fixed one; 0 until a run has
                         averaged */
} bv_progress;

enum {
    BV_WARNED_AUTO = 1,
    BV_WARNED_NEVER = 2,
    BV_WARNED_STEPPING = 4,
    BV_WARNED_FAR = 8,
    BV_WARNED_STRONG = 16,
    BV_WARNED_TURNS = 32,
    BV_WARNED_NODDING = 64,
    BV_WARNED_STIFF = 128
};

enum {
    BV_NODES = 8,                         /* instants in a batch */
    BV_PREDICTOR_DOUBLES = 10 * BV_NODES, /* per body */
    BV_MEAN_DOUBLES = 256,                /* room for the state of orbit averaging */
    BV_MESSAGE_BYTES = 400,
    BV_MAX_WARNINGS = 8
};

typedef struct {
    bv_event *items;
    size_t count, capacity;
    size_t recurring; /* of the items, those that may be dropped */
    unsigned seen;    /* a bit for each kind logged during this run */
} bv_event_log;

typedef struct bv_engine bv_engine;
typedef struct bv_plan bv_plan;

struct bv_sim {
    bv_setup set;
    bv_progress run;
    double metres, seconds, kilograms; /* 0 until units are declared */

    int n, capacity;
    bv_body *bodies;
    double *body_params; /* `params_per_body` for each body: one block for each kind of effect */
    size_t params_per_body;
    int64_t next_identity;

    bv_effect **effects;
    int effect_count, last_rank;
    bv_event_log events;

    const bv_engine *engine;
    bool planned; /* the plan matches the bodies, effects and parameters */
    bv_plan *plan;
    bv_buffer plan_space, predictor, step_space, averaging_space;
    double mean[BV_MEAN_DOUBLES];

    /* During a long run the bodies may be held relative to this point, which moves uniformly. */
    struct {
        bool held;
        double t, x[3], v[3];
    } origin;

    bv_allocator allocator;
    bv_poll poll;
    void *poll_context;
    double work_since_poll, polled_at;

    char message[BV_MESSAGE_BYTES];
    int culprits[2];
    char warnings[BV_MAX_WARNINGS][BV_MESSAGE_BYTES];
    int warnings_made, warnings_taken;
};

/* The effects and integrators, as compiled for one instruction set. */
struct bv_engine {
    const bv_kind *const *kinds; /* NULL ends them */
    bv_status (*integrate)(bv_sim *sim, double t, bool exact, unsigned stop_on);
    bv_status (*steps)(bv_sim *sim, int64_t count);
    bv_status (*apply)(bv_sim *sim, bv_effect *effect, double dt);
    void (*roche_fractions)(size_t count, const double *q, double *fractions);
};

/* NULL where bv_instruction_set() is. */
const bv_engine *bv_choose_engine(void);

/* ---- Errors and warnings (report.c) ---- */

#define BV_PRINTF(format_at) __attribute__((format(printf, (format_at), (format_at) + 1)))

void bv_explain(bv_sim *sim, int body, int other, const char *format, ...) BV_PRINTF(4);

/* Each records its message, and has the status as its value. */
#define BV_FAIL(sim, status, body, other, ...)                                                     \
    (bv_explain(sim, body, other, __VA_ARGS__), (bv_status)(status))
#define BV_REFUSE(sim, ...) BV_FAIL(sim, BV_BAD_INPUT, -1, -1, __VA_ARGS__)

/* Warns unless `bit` is in `*warned`, and puts it there. */
void bv_warn_once(bv_sim *sim, double *warned, int bit, const char *format, ...) BV_PRINTF(4);

bv_status bv_poll_now(bv_sim *sim);

/* Counts `work`, in units of about one pair's gravity, and polls when enough has been done. */
static inline bv_status bv_breathe(bv_sim *sim, double work)
{
    sim->work_since_poll += work;
    return sim->work_since_poll < 2e4 ? BV_OK : bv_poll_now(sim);
}

/* ---- Memory (sim.c) ---- */

/* A zeroed array, or NULL with the message set. */
void *bv_allocate(bv_sim *sim, size_t count, size_t size);
void bv_release(bv_sim *sim, void *block);

/* Makes the buffer at least this large, aligned for any vector. Growing loses its contents. */
bv_status bv_reserve(bv_sim *sim, bv_buffer *buffer, size_t bytes);

/* Something changed that the plan, the predictor or the mean orbit may rest on. */
void bv_touch(bv_sim *sim);

/* ---- Parameters (params.c) ---- */

const bv_param *bv_find_param(const bv_param *table, const char *name);

/* Checks one value. `body` is the particle that it is for, or -1. */
bv_status bv_check_value(bv_sim *sim, const bv_param *param, int body, double value);

static inline double *bv_field(const void *owner, const bv_param *param)
{
    return (double *)((const char *)owner + param->offset);
}

static inline int bv_width(const bv_param *param)
{
    return param->type == BV_VECTOR ? 3 : 1;
}

static inline double bv_or(double value, double fallback)
{
    return isnan(value) ? fallback : value;
}

/* ---- Bodies (bodies.c, merge.c) ---- */

bv_status bv_make_room(bv_sim *sim, int more);
bv_point bv_point_of(const bv_body *body);

/* Moves `total` to the barycentre of itself and `body`. */
void bv_absorb(bv_point *total, const bv_point *body);

/* Shifts all bodies so that the barycentre rests at the origin. */
void bv_recentre(bv_sim *sim);

/* Joins `absorbed` to `survivor`, and logs it as `kind`. */
bv_status bv_merge(bv_sim *sim, int survivor, int absorbed, bv_event_kind kind);

/* Takes out a body whose mass is spent, giving the remainder to whichever body it was feeding. */
bv_status bv_deplete(bv_sim *sim, int index);

static inline bool bv_is_spent(const bv_body *body)
{
    return body->m < 1e-9 * body->m_given;
}

/* ---- Effects (effects.c, effect_params.c) ---- */

bv_status bv_check_effect(bv_sim *sim, int effect);

/* The effect lets go of its pair: it forgets the regime, and lowers the flags that it raised. */
void bv_reset_regime(bv_sim *sim, bv_effect *effect);

/* The block of parameters that a body holds for the effect's kind. */
static inline void *bv_body_params(const bv_sim *sim, const bv_effect *effect, int body)
{
    return sim->body_params + (size_t)body * sim->params_per_body + effect->body_offset;
}

/* Fills `effect->params` with the values in force, and checks that the required ones are there. */
bv_status bv_resolve_params(bv_sim *sim, bv_effect *effect);

/* The error for a parameter that `effect` needs on `body`, which plays the `role`. */
bv_status bv_lacks(bv_sim *sim, const bv_effect *effect, const char *name, const char *role,
                   int body);

/* Detaches the effects that are bound to the body, and renumbers the bodies of the others. */
void bv_unbind(bv_sim *sim, int index);
void bv_free_effect(bv_sim *sim, bv_effect *effect);

/* ---- Events (events.c) ---- */

/* Makes sure that the next `count` calls of bv_log() have room. */
bv_status bv_reserve_events(bv_sim *sim, size_t count);
void bv_log(bv_sim *sim, bv_event_kind kind, int body, int other);

/* ---- Small numerics ---- */

/* Kahan's sum: the value held is *high - *low. */
static inline void bv_accumulate(double *high, double *low, double term)
{
    const double corrected = term - *low, sum = *high + corrected;
    *low = (sum - *high) - corrected;
    *high = sum;
}

/* These differ from fmin and fmax in being one instruction; with a NaN they give `b`. */
static inline double bv_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double bv_max(double a, double b)
{
    return a > b ? a : b;
}

#endif
