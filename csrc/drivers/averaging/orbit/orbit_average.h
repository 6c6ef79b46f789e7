/* The average of the effects around one orbit. */
#ifndef BINEVO_ORBIT_AVERAGE_H
#define BINEVO_ORBIT_AVERAGE_H

#include "drivers/averaging/orbit/averager.h"

/* Where an average is taken. */
typedef struct {
    const double *y;
    const bv_frame *frames;
    double later;             /* the time from now */
    const bv_average *nearby; /* if not NULL, the last average, whose periodic parts will do */
    bool without_errors;      /* the errors of the quadratures are not wanted */
    bool without_boundaries;  /* nor are the boundaries */
    bool without_rates;       /* or they are all that is wanted */
} bv_slow_state;

/* ---- slow_state.c ---- */

/* Puts the slow variables in the batch, with their structure. */
#define bv_load_slow_state BV_BUILT(bv_load_slow_state)
void bv_load_slow_state(const bv_averager *a, const double *y);

/* The same for the spins alone. */
#define bv_load_spins BV_BUILT(bv_load_spins)
void bv_load_spins(const bv_averager *a, const double *y);

/* The same for the osculating quantities at one node of the real path. */
#define bv_load_node BV_BUILT(bv_load_node)
void bv_load_node(const bv_averager *a, const bv_node *node);

/* How fast the frame's first axis, as it is carried to the plane of the orbit, falls behind. */
static inline double bv_twist(const bv_frame *frame, const bv_ellipse *o, triple L_rate)
{
    const triple up = frame->axis[2];
    return tri_dot(tri_cross(up, o->pole), L_rate) / (o->momentum * (1 + tri_dot(o->pole, up)));
}

/* The acceleration of the barycentre of two sides, of which the first has this `share` of the mass.
 * The second's share grows at the rate `flow`, and it moves at `v` from the first. */
INLINE vec3 bv_recoil(lanes share, vec3 one, vec3 other, vec3 v, lanes flow)
{
    return vec3_step(vec3_mix(share, one, 1 - share, other), flow, v);
}

/* ---- orbit_average.c ---- */

/* Averages around orbit `k`, from a batch that holds the mean state with its structure. */
#define bv_average_orbit BV_BUILT(bv_average_orbit)
void bv_average_orbit(const bv_averager *a, int k, const bv_slow_state *at, bv_average *found);

/* Only the closest approach, of an orbit that needs no second pass. */
#define bv_find_pericentre BV_BUILT(bv_find_pericentre)
void bv_find_pericentre(const bv_averager *a, const double *y, bv_orbit_average *average);

/* Puts the bodies of an orbit in the batch at a node, about their barycentre. Their masses must be
 * there already. Gives the second from the first. */
#define bv_place_at_node BV_BUILT(bv_place_at_node)
bv_phase bv_place_at_node(const bv_averager *a, int k, triple pole, const bv_node *node);

/* ---- order.c ---- */

/* How far the forces bend the orbit, at most. A steady loss of mass is left out of this, since its
 * error at first order is only the square of its share in a radian. */
#define bv_bound_on_distortion BV_BUILT(bv_bound_on_distortion)
double bv_bound_on_distortion(const bv_averager *a, const double *y, const bv_mean_orbit *orbit,
                              const bv_orbit_average *average);

/* Chooses, from the present average, whether the next step needs the second pass. True if that is a
 * change. */
#define bv_choose_order BV_BUILT(bv_choose_order)
bool bv_choose_order(const bv_averager *a);

#endif
