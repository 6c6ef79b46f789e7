/* The inside of a simulation. */
#ifndef BINEVO_SIM_H
#define BINEVO_SIM_H

#include "core/bodies.h"
#include "core/engine.h"
#include "core/events.h"
#include "core/report.h"

typedef struct bv_plan bv_plan;

/* What the latest steps cost, and the time that they covered. */
typedef struct {
    double steps, microseconds, span;
    bool has_horizon; /* the run is one of a series, which ends at `horizon` */
    double horizon;
} bv_cost;

struct bv_sim {
    bv_setup set;
    bv_progress progress;
    double metres, seconds, kilograms; /* 0 until units are declared */

    int n, capacity;
    bv_body *bodies;
    double *body_data; /* `data_per_body` for each body: one block for each kind of effect */
    size_t data_per_body;
    int64_t next_identity;

    bv_effect **effects; /* the built-in ones first */
    int effect_count, built_in_count, last_rank;
    bv_buffer variables; /* of bv_declared_variable */
    int variable_count;
    bv_event_log events;

    const bv_engine *engine;
    bool planned; /* the plan matches the bodies, effects and parameters */
    bv_plan *plan;
    bv_buffer plan_space, list_space;
    bv_buffer driver_memory[BV_DRIVERS]; /* what a checkpoint stores */
    bv_buffer lasting_memory;            /* what it stores whichever driver took the last step */
    bv_buffer driver_space[BV_DRIVERS];  /* what it does not */
    bv_buffer growing_space;             /* the same, for what may grow during a step */
    bool must_adapt;  /* for this run, steps are adaptive whatever the settings */
    double into_step; /* how far the bodies are ahead of the clock, while a step ends */

    /* During a long run the bodies may be held relative to this point, which moves uniformly. */
    struct {
        bool held;
        double t, x[3], v[3];
    } origin;

    /* The barycentre of the first `count` bodies, so that adding orbits one by one is linear. */
    struct {
        int count;
        bv_point centre;
    } inner;

    struct {
        bv_callbacks calls;
        bool any, failed, stop;
        bv_buffer saved; /* the state to return to if one fails */
        bv_own_recipes recipes;
    } user;
    bv_cost cost;

    bv_allocator allocator;
    bv_report report;
};

/* Gives `sim` the state of another simulation of the same engine, from which it goes on as that
 * would. It is new, or an earlier copy of that one. Tables, events and callbacks are left out. */
bv_status bv_copy_state(bv_sim *sim, const bv_sim *from);

/* Something changed that the plan, or a driver's memory, may rest on. */
static inline void bv_mark_changed(bv_sim *sim)
{
    sim->planned = false;
    sim->inner.count = 0;
    sim->progress.last_driver = BV_NO_DRIVER;
}

static inline double bv_orbits_made(const bv_sim *sim)
{
    return sim->progress.orbits;
}

/* Whether orbits have ever been averaged, so that where the bodies are on them means nothing. */
static inline bool bv_has_lost_phase(const bv_sim *sim)
{
    return sim->progress.phase_lost != 0;
}

/* Records that the fate hangs on a phase or on chaos, given as a BV_HUNG_ON_* value. */
static inline void bv_note_chance(bv_sim *sim, int cause)
{
    sim->progress.chance = bv_max(sim->progress.chance, cause);
}

/* For an effect that has logged a break-up itself. */
static inline void bv_forget_groups(bv_sim *sim)
{
    sim->progress.groups = 0;
}

/* The block that a body holds for the effect's kind. */
static inline void *bv_body_data(const bv_sim *sim, const bv_effect *effect, int body)
{
    return sim->body_data + (size_t)body * sim->data_per_body + effect->body_offset;
}

static inline bv_declared_variable *bv_variables(const bv_sim *sim)
{
    return sim->variables.data;
}

/* The time at which a run to `goal` ends, or the series of runs that it is one of. */
static inline double bv_horizon(const bv_sim *sim, double goal)
{
    return sim->cost.has_horizon ? sim->cost.horizon : goal;
}

static inline triple bv_origin_at(const bv_sim *sim, double t)
{
    return tri_step(tri_load(sim->origin.x), t - sim->origin.t, tri_load(sim->origin.v));
}

/* Counts `work`, in units of about one pair's gravity, and polls when enough has been done. */
static inline bv_status bv_poll_interrupt(bv_sim *sim, double work)
{
    const double between_polls = 2e4; /* so that reading the clock costs nothing to speak of */
    sim->report.work_since_poll += work;
    return sim->report.work_since_poll < between_polls ? BV_OK : bv_poll_now(sim);
}

#endif
