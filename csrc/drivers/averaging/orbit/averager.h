/* Orbit averaging: the slow variables of a system, and their mean rates of change.
 *
 * A system is its bodies, the effects' variables, and a list of orbits. The elements of an orbit
 * are two vectors, its angular momentum L and its eccentricity e. With the true longitude as the
 * independent variable, each osculating quantity is its mean plus a periodic part. A first pass
 * around the Kepler ellipse gives that part. A second pass, along the path that includes it, gives
 * the mean rates to second order. So each effect is evaluated where the stars really are, which
 * matters to a steep one. */
#ifndef BINEVO_AVERAGER_H
#define BINEVO_AVERAGER_H

#include "core/hierarchy.h"
#include "drivers/averaging/orbit/accuracy.h"
#include "drivers/driver.h"
#include "numerics/radau_iia.h"

enum { MOST_BODIES = BV_MOST_NESTED, MOST_ORBITS = MOST_BODIES - 1 };

/* The slow variables are the masses, the spins' angular momenta, the effects' variables, and then
 * these for each orbit. L and the spins are in the simulation's axes, so that their sum, which
 * tides conserve, is linear and the integrator keeps it. The vector e is held as a size and an
 * angle, so that its precession does not set the step. */
enum {
    MOMENTUM = 0,   /* three */
    LOGIT_E = 3,    /* ln(e / (1 - e)): neither tides nor a long step can push e through 0 or 1 */
    PERICENTRE = 4, /* this and the next count from the frame's first axis, carried to the plane */
    MEAN_LONGITUDE = 5,
    ORBIT_SIZE = 6
};

/* In a compound system (compound.h) gravity takes e through 0. There the size and the angle give
 * way to the two components of e / sqrt(1 - e^2). After the orbits come the position and the
 * velocity of each group: for the first from where the origin was making for, and else from the
 * first. */
enum { E_OVER_J = LOGIT_E, MOTION_SIZE = 6 };

/* The rates of a rounder orbit are taken at this eccentricity, where its pericentre is defined. */
#define ROUNDEST 1e-7

/* Below the first e, only the first harmonic of a rate counts, and nothing drives a variable round
 * the orbit. Below the second, e is mostly the doing of forces other than Kepler's. */
#define CIRCULAR 1e-3
#define NEARLY_CIRCULAR 0.01

/* The relative rounding of a few operations, and of a sum over the nodes of an orbit. */
#define ROUNDING 1e-15
#define SUM_ROUNDING 1e-14

/* Tides take e no lower than rounding would, so that an instability has the same seed as in
 * stepping. */
#define LEAST_E 1e-17

/* Averaging holds below this eccentricity. Where the system changes so slowly that stepping would
 * never end, the periodic parts may reach this share of their means under any policy. */
#define MOST_ECCENTRIC (1 - 1e-8)
#define LAST_DISTORTION 0.2

#define STARTING_MARGIN 0.5 /* of the conditions, so that averaging does not end as it starts */

/* A step ends between 1 and 10 times this far past the zero of a boundary. */
#define OVERSHOOT 2e-9

/* A circular orbit may do with half the fewest, where a batch is that small.
 */
enum { FEWEST_NODES = 8, CIRCLE_NODES = WIDTH > 4 ? WIDTH : 4, MOST_NODES = 4096 };

typedef struct {
    triple axis[3];
} bv_frame;

/* The secular cycles of one orbit, and how far they are slowed (slowdown.c). */
typedef struct {
    double slowdown; /* they take 1 + this times as long as they should */
    double bearable; /* the slowdown that dissipation allows */
    double quenched; /* 0; or once they are averaged away, the slowdown of the pericentre plus 1 */
    double was_slowed;            /* 1 once their phase has been given up */
    double frequency;             /* of the true cycles */
    double cycles, apsidal_turns; /* since they began */

    /* Of -ln(1 - e), over the last cycles: the least, the greatest, and the lowest of the peaks. */
    double least, greatest, lowest_peak;

    /* The modulation of the peaks by the octupole: 1 while they are high, and the cycles since they
     * last became so, and between the last two times. */
    double peaks_are_high, since_high, modulation;

    double reviewed, dissipated; /* the cycles followed since the last review, and their change */
    double least_limit;          /* of bv_limit_by_shape() over the cycles; 0 if unknown */
} bv_cycles;

/* The trial of a triple that is unstable by the criterion (stability.c). */
typedef struct {
    double ratio; /* of its axes as the trial began; 0 for none */
    double until, passed;
    double tolerated; /* the instability that it has been seen to bear */
} bv_trial;

/* What averaging remembers through hand-overs and jumps. */
typedef struct {
    double spin_turns;   /* of precession, that were followed one by one */
    double spins_slowed; /* 1 once the spins of a hierarchy have too many turns to follow */
    bv_cycles cycles[MOST_ORBITS];
    bv_trial trial;
} bv_lasting;

/* What averaging remembers from step to step. */
typedef struct {
    double y[MOST_VARIABLES];
    bv_frame frames[MOST_ORBITS]; /* near each orbit's own */

    /* The quadratures: tan(f / 2) = clustering tan(s / 2), at evenly spaced s. */
    double nodes[MOST_ORBITS], clustering[MOST_ORBITS];

    double precessing;  /* 1 while `y` holds the variables of precession.c */
    double step, steps; /* the next step, and how many were taken */
    double last_step, last_error;
    double time_to_kink;              /* to which the last step points; 0 for none */
    double z[STAGES][MOST_VARIABLES]; /* of the last step, unless that is 0 */
    double first_order;   /* 1 while the periodic parts are too small to need a second pass */
    double was_cut_short; /* 1 if the last step ended at the time asked for */
    double growth;        /* the speed of the fastest growing mode; 0 for none */
    double jacobian_age;  /* in steps; negative when there is none */

    /* 1 if the periodic parts have a mean of 0 over time, and not over the longitude. Only so do
     * they leave the apocentre of a very eccentric orbit where it is. */
    double means_in_time;

    /* For a compound system. */
    double compound, sides[MOST_ORBITS][2];
    double second_order[MOST_ORBITS]; /* 1 for a pair whose effects need the second pass */
    double implicit_steps;            /* to take before an explicit one is tried again */
    double last_fitting;              /* the length that the last explicit step should have had */
    double review_at;                 /* the time to look for more orbits to average */

    double jacobian[];
} bv_mean;

/* Rows over the nodes of one orbit. Each may be read a few nodes beyond its ends, where it wraps
 * round. The quantities are the slow variables that belong to no orbit, then L, and then e. */
typedef struct {
    int nodes;
    double clustering;
    double per_weight;  /* 1 / the sum of `df` */
    double periodic_of; /* tells the average that `periodic` belongs to, by its sum of times */
    double *cos_s, *sin_s, *cos_f, *sin_f, *df, *weight;
    double *increment[MOST_VARIABLES]; /* a quantity's rate times the node's share of time */
    double *periodic[MOST_VARIABLES];
} bv_quadrature;

enum { ROW_MARGIN = 8 };

#define EACH_CHUNK(grid, j) for (int(j) = 0; (j) < (grid)->nodes; (j) += WIDTH)

typedef struct {
    bv_members side[2];
    int body[2]; /* the first of each side */
    int first;   /* of its slow variables */
    int parent;  /* the next orbit around it, or -1 */
    int group;
    bv_cycles *cycles;
    bv_quadrature grid;
} bv_mean_orbit;

typedef struct {
    double e, momentum, mu;
    triple pericentre, ahead, pole;
} bv_ellipse;

/* Of one row: the sum, the sum of magnitudes, and the sum with alternating signs. */
typedef struct {
    double net, gross, alternating;
} bv_sums;

/* A point of the real path. */
typedef struct {
    double quantity[MOST_VARIABLES];
    triple outward;
} bv_node;

/* What the average around one orbit found. */
typedef struct {
    bv_ellipse ellipse;
    double e, j, size, period; /* this e has no floor, and j is sqrt(1 - e^2) */
    double kepler_time;        /* what the quadrature makes of a Kepler period of 1 */
    bool constant_structure;   /* the masses and variables hardly vary around the orbit */
    bv_sums sums[MOST_VARIABLES], time;
    double momentum_rate, tilt_rate; /* of the size of L, and of its direction */
    double distortion;               /* the largest periodic part, relative to its quantity */
    double farthest;                 /* of a body from the barycentre */
    double shape_rate;               /* that of e, over 1 - e */
    triple recoil;                   /* the acceleration of the barycentre */
    bv_node closest;

    /* For a compound system. */
    bv_phase nearest;    /* the second side from the first, at the closest approach */
    double swing;        /* of the angular momentum within the outer orbits, over its size */
    double apse[2];      /* the cosine and sine of the pericentre */
    double apsidal_rate; /* from the effects */
    double e_growth;     /* the same for ln e */
    double
        dissipation; /* the same for the size and the pole, but for the widening by loss of mass */

    /* 1 / the time scale of its cycles: from the orbits around it, and from the groups; and that of
     * the precession which it gives the orbit around it. */
    double forcing, outside_forcing, back_reaction;
} bv_orbit_average;

enum { NUTATION_MODES = 4, MOST_WATCHED = 128 };

/* What the average of the whole system found. */
typedef struct {
    double rate[MOST_VARIABLES];
    double mass_scale[MOST_BODIES];
    double spin_scale[MOST_BODIES]; /* what changes of a spin are measured against */
    double kink, limit;             /* the least boundary of each kind */
    int boundaries;                 /* each by itself; the last stands for any more */
    double boundary[MOST_WATCHED];
    double nearness; /* 1 / the time to the next that is foreseen */
    double frequency[NUTATION_MODES], forcing[NUTATION_MODES]; /* while precessing */

    /* For a compound system: the fastest precession of a spin at its true pace, the fastest of any
     * kind as it is followed, and the radii. */
    double spin_precession, fastest_precession, radius[MOST_BODIES];

    bv_orbit_average orbit[MOST_ORBITS];
} bv_average;

typedef struct {
    bv_sim *sim;
    bv_mean *mean;
    bv_lasting *lasting;
    bv_accuracy accuracy;
    int orbits, size;
    int spins, variables, elements, motion; /* where these start among the slow variables */
    bv_hierarchy tree;
    bool compound;
    bv_mean_orbit orbit[MOST_ORBITS];
    bv_average now;       /* at `mean->y` */
    bool stale;           /* a jump may have changed the rates since */
    bool bodies_lag;      /* `mean` has moved on since they were placed */
    bool nutation_forced; /* there are too many turns to follow, however much the tilts nod */
    bv_radau_space factors;
} bv_averager;

#define EACH_ORBIT(a, k) for (int(k) = 0; (k) < (a)->orbits; (k)++)

/* Whether any effect has rates. */
static inline bool bv_has_effects(const bv_averager *a)
{
    return a->sim->plan->part->active.effects[0] != NULL;
}

static inline bool bv_has_role(const bv_averager *a, int body, int role)
{
    return a->sim->bodies[body].roles & role;
}

static inline double bv_sum_over(bv_members members, const double *values)
{
    double sum = 0;
    EACH_MEMBER (members, i)
        sum += values[i];
    return sum;
}

static inline bool bv_is_massive(const bv_mean_orbit *orbit, const double *y)
{
    return bv_sum_over(orbit->side[0], y) > 0 && bv_sum_over(orbit->side[1], y) > 0;
}

/* L over the specific angular momentum: the reduced mass, or 1 for a test particle. */
static inline double bv_orbital_mass(const bv_mean_orbit *orbit, const double *y)
{
    const double one = bv_sum_over(orbit->side[0], y), other = bv_sum_over(orbit->side[1], y);
    return one > 0 && other > 0 ? one * other / (one + other) : 1;
}

/* Whether the effects are evaluated on the real path of orbit `k`, and not only on its ellipse. */
static inline bool bv_has_periodic_parts(const bv_averager *a, int k)
{
    return !a->compound || a->mean->second_order[k] != 0;
}

/* The period of the first orbit, which is the shortest; 0 where there is none. */
static inline double bv_first_period(const bv_averager *a, const bv_average *found)
{
    return a->orbits ? found->orbit[0].period : 0;
}

/* What changes of a slow variable that belongs to no orbit are measured against. */
static inline double bv_scale_of(const bv_averager *a, const double *y, const bv_average *found,
                                 int index)
{
    if (index < a->spins)
        return y[index] > 0 ? y[index] : 1;
    if (index < a->variables)
        return found->spin_scale[(index - a->spins) / 3];
    return bv_variables(a->sim)[index - a->variables].scale + fabs(y[index]);
}

#endif
