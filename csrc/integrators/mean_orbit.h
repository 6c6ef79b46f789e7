/* The mean orbit of a bound pair, and its rates of change.
 *
 * With the true longitude as the independent variable, the osculating masses, spins, angular
 * momentum h and eccentricity vector e are their means plus a periodic part. A first pass around
 * the Kepler ellipse gives that part. A second pass, along the path that includes it, gives the
 * mean rates to second order. So each effect is evaluated where the stars really are, which matters
 * to one as steep as Roche-lobe overflow. */
#ifndef BINEVO_MEAN_ORBIT_H
#define BINEVO_MEAN_ORBIT_H

#include "integrators/implicit.h"
#include "integrators/plan.h"

/* The slow variables. The pole of the orbit is along (TILT, TILT + 1, 1) in the base frame, and the
 * two longitudes count from that frame's first axis, carried along to the orbit's plane. */
enum {
    MASS = 0,     /* two */
    MOMENTUM = 2, /* of the orbit: what tides trade with the spins, in a sum that stays linear */
    LOGIT_E = 3,  /* ln(e / (1 - e)): neither tides nor a long step can push e through 0 or 1 */
    TILT = 4,     /* two */
    SPIN = 6,     /* two vectors */
    PERICENTRE = STIFF_SIZE,
    MEAN_LONGITUDE = STIFF_SIZE + 1
};

/* The rates of a rounder orbit are taken at this eccentricity, where its pericentre is defined. */
#define ROUNDEST 1e-7

/* Tides take e no lower than rounding would, so that an instability has the same seed as in
 * stepping. */
#define LEAST_E 1e-17

/* Averaging holds below this eccentricity, and while the periodic parts are below MOST_SWING. Where
 * the system changes so slowly that stepping would never end, it goes on to LAST_SWING, and warns.
 */
#define MOST_ECCENTRIC 0.9995
#define MOST_SWING 0.03
#define LAST_SWING 0.2

enum { FEWEST_NODES = 8, MOST_NODES = 4096 };

/* What averaging remembers, in `sim->mean`. A checkpoint holds it as it lies. */
typedef struct {
    double y[SYSTEM_SIZE];
    triple base[3];
    double nodes, squeeze; /* the quadrature: tan(f / 2) = squeeze tan(s / 2), s even */
    double step, steps;    /* the next step, and how many were taken */
    double last_step;      /* that `z` describes; 0 for none */
    double z[STAGES][SYSTEM_SIZE];
    double jacobian_age; /* in steps; negative when there is none */
    double jacobian[STIFF_SIZE][SYSTEM_SIZE];
    double on_cone;    /* 1 if `z` and `jacobian` are of the variables of mean_cone.c */
    double turns;      /* of precession that were followed one by one */
    double growth;     /* the speed of the fastest growing mode of `jacobian`; 0 for none */
    double last_error; /* of the last step */
} bv_mean;

_Static_assert(sizeof(bv_mean) == 243 * sizeof(double) && 243 <= BV_MEAN_DOUBLES, "see memory.c");

/* The quantities with a periodic part, as rows of the workspace. */
enum { Q_MASS = 0, Q_H = 2, Q_E = 5, Q_SPIN = 8, QUANTITIES = 14 };

/* Rows over the nodes. Each may be read a few nodes beyond its ends, where it wraps round. */
typedef struct {
    int nodes;
    double squeeze;
    double waves_of;   /* tells the average that `wave` belongs to, by its sum of times */
    double per_weight; /* 1 / the sum of `df` */
    double *cos_s, *sin_s, *cos_f, *sin_f, *df;
    double *r, *overflowing;
    double *gain[QUANTITIES]; /* the rate times the node's share of time */
    double *wave[QUANTITIES]; /* the periodic part */
} bv_ring;

enum { RING_MARGIN = 8 };

/* Of one row: the sum, the sum of magnitudes, and the sum with alternating signs. */
typedef struct {
    double net, gross, ripple;
} bv_sums;

typedef struct {
    double e, h, mu;
    triple pericentre, ahead, pole;
} bv_ellipse;

enum { CONE_MODES = 4 };

/* What one average found. */
typedef struct {
    double rate[SYSTEM_SIZE];
    bv_ellipse ellipse;
    double period;
    double kepler_time; /* what the quadrature makes of a Kepler period of 1 */
    bool rigid;         /* the masses hardly vary around the orbit */
    bv_sums sums[QUANTITIES], time;
    double swing;     /* the largest periodic part, relative to its quantity */
    double clearance; /* the least 1 - limit / r, over the limits and contacts that end averaging */
    double next_switch; /* the same for soft limits, signed so that it is negative past a change */
    double reach;       /* of the farther body from the barycentre */
    double frequency[CONE_MODES], drive[CONE_MODES]; /* on the cone only */
} bv_average_of;

typedef struct {
    triple held[2]; /* the spins that do not evolve */
    bool forced;    /* there are too many turns to follow, however much the tilts nod */
} bv_cone;

typedef struct {
    bv_sim *sim;
    bv_mean *mean;
    bv_ring *ring;
    double *soft;        /* for each watching effect, the least 1 - limit / r at the last average */
    const bv_cone *cone; /* NULL but during a step on the cone */
    const bv_average_of *nearby; /* if not NULL, the last average, whose periodic parts will do */
} bv_averager;

/* The orbit's angular momentum over h: the reduced mass, or 1 for a test particle. */
static inline double bv_orbital_mass(const double *y)
{
    return y[MASS] > 0 && y[MASS + 1] > 0 ? y[MASS] * y[MASS + 1] / (y[MASS] + y[MASS + 1]) : 1;
}

static inline double bv_eccentricity(const double *y)
{
    return 1 / (1 + exp(-y[LOGIT_E]));
}

/* What changes of a spin are measured against. */
static inline double bv_spin_scale(const double *y, int body, const bv_average_of *found)
{
    return bv_max(tri_norm(tri_load(y + SPIN + 3 * body)), 0.1 * BV_TAU / found->period);
}

/* Where `a` goes under the smallest rotation that takes `from` to `to`, for `a`
 * across `from`. */
static inline triple bv_carry(triple a, triple from, triple to)
{
    return tri_step(a, -tri_dot(a, to) / (1 + tri_dot(from, to)), tri_step(from, 1, to));
}

/* ---- mean_rates.c ---- */

/* False where the variables describe no orbit, or the rates are not finite. */
#define bv_average_over_orbit BV_BUILT(bv_average_over_orbit)
bool bv_average_over_orbit(const bv_averager *a, const double *y, bv_average_of *found);

/* Fills the ring's waves from its gains, and gives the largest of each. */
#define bv_find_waves BV_BUILT(bv_find_waves)
void bv_find_waves(bv_ring *ring, const bv_sums *sums, double *largest);

/* Positions and velocities of the bodies in `batch`, about their barycentre, at the longitude of
 * `outward`: a unit vector across `pole`. Gives the separation. */
INLINE lanes bv_place_pair(bv_batch *batch, vec3 outward, vec3 pole, vec3 h, vec3 e)
{
    bv_star *one = &batch->star[0], *other = &batch->star[1];
    const lanes h2 = vec3_square(h), per_h = lanes_rsqrt(h2), mass = one->m + other->m;
    const vec3 normal = vec3_scale(per_h, h);
    const vec3 out = vec3_step(outward, -vec3_dot(outward, normal) / (1 + vec3_dot(pole, normal)),
                               vec3_step(pole, lanes_all(1), normal));
    const vec3 across = vec3_cross(normal, out);
    const lanes nearness = 1 + vec3_dot(e, out), speed = batch->G * mass * per_h;
    const lanes r = h2 / (batch->G * mass * nearness), per_mass = 1 / mass;
    const vec3 v = vec3_mix(speed * nearness, across, -speed * vec3_dot(e, across), out);
    vec3_put(&one->x, vec3_scale(-r * other->m * per_mass, out));
    vec3_put(&one->v, vec3_scale(-other->m * per_mass, v));
    vec3_put(&other->x, vec3_scale(r * one->m * per_mass, out));
    vec3_put(&other->v, vec3_scale(one->m * per_mass, v));
    return r;
}

/* ---- mean_cone.c ---- */

/* The most that tilts may nod, in radians, for their precession to be averaged. */
#define MOST_NODDING 0.01

#define bv_average_over_cone BV_BUILT(bv_average_over_cone)
bool bv_average_over_cone(const bv_averager *a, const double *slow, bv_average_of *found);

static inline bool bv_average_rates(const bv_averager *a, const double *y, bv_average_of *found)
{
    return a->cone ? bv_average_over_cone(a, y, found) : bv_average_over_orbit(a, y, found);
}

/* What the average leaves out of the slow variables, by the end of a step of `h`. */
#define bv_nodding BV_BUILT(bv_nodding)
double bv_nodding(const bv_average_of *start, const bv_average_of *end, double h);

/* Whether the average over the cone is to be used with this much nodding; warns if only by force.
 */
#define bv_may_nod BV_BUILT(bv_may_nod)
bool bv_may_nod(const bv_averager *a, double nodding);

/* Changes the variables and their average for one step on the cone, if that is valid, and is worth
 * it for the time `span` still to go. bv_leave_cone() changes them back. */
#define bv_enter_cone BV_BUILT(bv_enter_cone)
void bv_enter_cone(bv_averager *a, bv_cone *cone, double span, bv_average_of *found);

#define bv_leave_cone BV_BUILT(bv_leave_cone)
bool bv_leave_cone(bv_averager *a, bv_average_of *found);

/* ---- mean_ring.c ---- */

/* Sets up the workspace for the quadrature that `a->mean` names. */
#define bv_lay_ring BV_BUILT(bv_lay_ring)
bv_status bv_lay_ring(bv_averager *a);

/* The error of the quadrature, in units of what is allowed. */
#define bv_ring_error BV_BUILT(bv_ring_error)
double bv_ring_error(const bv_averager *a, const double *y, const bv_average_of *found);

/* Improves the quadrature until it is good enough at `y`, or as good as it gets; with `thrifty`,
 * first tries half the nodes. `found` is the average at `y`, before and after. */
#define bv_fit_ring BV_BUILT(bv_fit_ring)
bv_status bv_fit_ring(bv_averager *a, const double *y, bool thrifty, bv_average_of *found,
                      bool *valid);

/* ---- mean_convert.c ---- */

/* Finds the mean orbit of the bodies, and its average. */
#define bv_to_mean BV_BUILT(bv_to_mean)
bv_status bv_to_mean(bv_averager *a, bv_average_of *found, bool *valid);

/* Puts the bodies on the osculating orbit, about their barycentre. `found` is the last average. */
#define bv_from_mean BV_BUILT(bv_from_mean)
void bv_from_mean(const bv_averager *a, const bv_average_of *found);

/* Takes the present orbit as the base frame. */
#define bv_rebase BV_BUILT(bv_rebase)
void bv_rebase(bv_mean *mean, const bv_ellipse *ellipse);

#endif
