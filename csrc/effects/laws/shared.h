/* What effects tell each other about a body, and the order in which they act. */
#ifndef BINEVO_SHARED_H
#define BINEVO_SHARED_H

#include "core/boundaries.h"

/* Where a simulation holds each built-in effect. */
enum {
#define EFFECT(name) BV_BUILT_IN_##name,
#include "effects/laws/built_in.def"
#undef EFFECT
};

enum {
    ORDER_SHARED = -5,
    ORDER_STRUCTURE = -4,
    ORDER_STARS = -3,
    ORDER_OVERFLOW = -1,
    ORDER_USER_FORCE = 7,
    ORDER_COLLISIONS = 9
};

/* Whatever the parameters allow, no step takes more than this share of a mass. */
#define MOST_LOST_IN_A_STEP 0.5

typedef struct {
    double spin_size, inside_ce, rlof_active,
        gr_source; /* parameters; NaN where they are not set */
    double tau_a, tau_e, tau_inc, primary;

    /* Set by `prepare`. */
    double braked;               /* 1 if spin_size follows the spin */
    double in_transfer;          /* 1 if it is a donor or an accretor */
    double feels_tides;          /* 1 if a lagging tide acts on its spin */
    double has_braking;          /* 1 if magnetic_braking has it */
    double star;                 /* its place among the ageing stars, or -1 */
    double has_own_tides;        /* 1 if it is such a star, and its physics has tides */
    double gives_to;             /* the accretor of an operator that has it for a donor, or -1 */
    double drags_on, dragged_by; /* the other body of an envelope with drag, or -1 */
} bv_shared;

/* The rest of a table's row, after the field, for a time over which something grows, or with a
 * minus sign decays. An infinite one stands for no change. */
#define TIMESCALE_ROW(purpose)                                                                     \
    BV_REAL, "time", BV_NONE, BV_BETWEEN(-INFINITY, INFINITY) | BV_NOT_ZERO, 0, purpose

static inline double rate_of(double timescale)
{
    return isnan(timescale) ? 0 : 1 / timescale;
}

_Static_assert(BV_BUILT_IN_shared == 0, "the offsets of the shared parameters count from here");

static inline bv_shared *bv_shared_of(const bv_sim *sim, int body)
{
    return (bv_shared *)(sim->body_data + (size_t)body * sim->data_per_body);
}

#define bv_shared_table BV_BUILT(bv_shared_table)
extern const bv_param bv_shared_table[];

#endif
