/* The settings of a simulation, and what its runs carry from one call to the next. */
#ifndef BINEVO_SETTINGS_H
#define BINEVO_SETTINGS_H

#include "core/params.h"

/* IAS15 is good to rounding at this precision, its default. */
#define BV_DEFAULT_EPSILON 1e-9

#define BV_DEFAULT_TOLERANCE 1e-8 /* of averaging */

typedef struct {
    double G, t, dt, integrator, epsilon, min_dt, collision;
    double exit_max_distance, exit_min_distance, N_active;
    double averaging, averaging_tolerance, use_units;
    double steps_done, events_dropped, stopped;
} bv_setup;

typedef enum { BV_NO_DRIVER, BV_BY_IAS15, BV_BY_WHFAST, BV_BY_AVERAGING, BV_DRIVERS } bv_driver_id;

typedef struct {
    double t_low;       /* the bits below the time */
    double last_step;   /* its length */
    double last_driver; /* the one whose memory fits the present state */
    double orbits;      /* made so far by the tightest bound pair */
    double warned;      /* BV_WARNED_* bits */

    /* The hand-over between averaging and stepping. */
    double averaging;      /* one of the enumeration below */
    double wait, retry_at; /* orbits to step before averaging again, and the count to reach */
    double entered_at;     /* the count of orbits when averaging last began */
    double adaptive_dt;    /* stands in for a fixed step, once a run has averaged */
    double phase_lost;     /* 1 once orbits have been averaged */

    double stays_centred; /* 1 if each run ends with bv_centre_positions() */

    double groups, bodies;  /* bound groups, and bodies, when last counted; 0 for unknown */
    double apsides_lost;    /* 1 once their pericentres have gone round too */
    double phases_known_at; /* the time at which they were last given, or drawn */
    double chance;          /* the gravest BV_HUNG_ON_* so far */
    double unstable[2];     /* 1 + the bodies of an instability that is still to be logged */
} bv_progress;

enum { BV_STEPPING, BV_AVERAGING_ORBITS, BV_AVERAGING_NO_ORBIT };

/* What the fate of a hierarchy has hung on, from the least grave: nothing, the phase of an orbit,
 * which is drawn from the seed; that of a cycle, which is lost; or chaos. */
enum { BV_HUNG_ON_NOTHING, BV_HUNG_ON_ORBIT, BV_HUNG_ON_CYCLE, BV_HUNG_ON_CHAOS };

extern const bv_state_field bv_counter_state[], bv_progress_state[];

/* Checkpoints hold these bits. */
enum {
    BV_WARNED_AUTO_AVERAGES = 1,
    BV_WARNED_CANNOT_AVERAGE = 2,
    BV_WARNED_LONG_STEPPING = 4,
    BV_WARNED_DRIFT = 8,
    BV_WARNED_DISTORTION = 16,
    BV_WARNED_PRECESSION = 32,
    /* 64 is in older checkpoints, and means nothing. */
    BV_WARNED_SLOWED_CYCLES = 128,
    BV_WARNED_LONG_STEP = 4096
};

#endif
