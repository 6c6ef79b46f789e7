/* The bodies of a simulation. */
#ifndef BINEVO_BODIES_H
#define BINEVO_BODIES_H

#include <stdbool.h>

#include "binevo.h"
#include "numerics/phase.h"
#include "numerics/scalar.h"

/* What the attached effects do to a body. */
enum {
    BV_MASS_VARIES = 1,
    BV_SPIN_VARIES = 2,   /* it has a moment of inertia, and feels a torque */
    BV_HAS_STRUCTURE = 4, /* an effect gives its radius and luminosity */
    BV_INERTIA_VARIES = 8 /* an effect gives its moment of inertia too */
};

/* A body below this share of the mass that it was given is depleted. Steps that are bounded by a
 * share of the mass would never reach zero. */
#define BV_DEPLETED_SHARE 1e-9

/* The bits that compensated sums carry below a body's state. */
typedef struct {
    double m, x[3], v[3], spin[3];
} bv_low_bits;

typedef struct {
    double m, r, x[3], v[3];
    double spin[3], inertia, luminosity; /* NaN: not set */
    bv_low_bits low;
    double m_given;          /* as added, set or merged */
    double inertia_is_given; /* 1 if the user set it, so that no structure may */
    double pumped_e; /* the greatest e to which other bodies drive its pair, as averaging last
                        found; or 0 */
    int64_t identity;
    int64_t recipient; /* the identity of the body that its lost mass goes to, or -1 */
    int roles;
} bv_body;

bv_status bv_make_room(bv_sim *sim, int more);
bv_point bv_point_of(const bv_body *body);

/* Moves `total` to the barycentre of itself and `body`. */
void bv_absorb(bv_point *total, const bv_point *body);

/* Gives `body` the mass and momentum of `other`, at their barycentre. */
void bv_take_mass(bv_body *body, const bv_body *other);

/* Takes out a body that has lost its mass, giving what is left of it to its recipient. */
bv_status bv_deplete(bv_sim *sim, int index);

/* Where a kind's parameter of bodies lies in a body's row of `body_data`. */
size_t bv_place_of_body_param(bv_sim *sim, const char *name);

/* Shifts all bodies so that the barycentre rests at the origin. */
void bv_recentre(bv_sim *sim);

/* The period of a simulation's pair; 0 unless there are two bodies, and they are bound. */
double bv_pair_period(const bv_sim *sim);

static inline bool bv_is_depleted(const bv_body *body)
{
    return body->m < BV_DEPLETED_SHARE * body->m_given;
}

/* An unset spin counts as none. */
static inline triple bv_spin_of(const bv_body *body)
{
    return isnan(body->spin[0]) ? (triple){0} : tri_load(body->spin);
}

static inline void bv_add_mass(bv_body *body, double change)
{
    bv_accumulate(&body->m, &body->low.m, change);
    if (body->m < 0)
        body->m = body->low.m = 0;
}

static inline void bv_add_spin(bv_body *body, triple change)
{
    tri_store(body->spin, bv_spin_of(body));
    bv_accumulate(&body->spin[0], &body->low.spin[0], change.x);
    bv_accumulate(&body->spin[1], &body->low.spin[1], change.y);
    bv_accumulate(&body->spin[2], &body->low.spin[2], change.z);
}

/* With the low bits, which count where the two are far from the origin. */
static inline bv_phase bv_relative_phase(const bv_body *from, const bv_body *to)
{
    return (bv_phase){
        tri_step(tri_between(from->x, to->x), -1, tri_between(from->low.x, to->low.x)),
        tri_step(tri_between(from->v, to->v), -1, tri_between(from->low.v, to->low.v))};
}

static inline double bv_distance2(const bv_body *one, const bv_body *other)
{
    const triple x = tri_between(one->x, other->x);
    return tri_dot(x, x);
}

#endif
