/* What the files on whole lives share. A life's stars have the identities 0, 1 and 2, and its units
 * are Msun, Rsun and Myr. */
#ifndef BINEVO_LIFE_H
#define BINEVO_LIFE_H

#include "api/stars.h"

#define BV_DAYS_PER_MYR 365.25e6
#define BV_DEGREE (BV_PI / 180)

enum { BV_LIFE_STARS = 3 };

/* ---- birth.c ---- */

typedef struct {
    bv_birth orbits;
    struct {
        double age, core_mass;
        bv_kick kick; /* its anomaly is in degrees */
    } star[BV_LIFE_STARS];
    double row;
} bv_life_arguments;

/* With nothing but a `birth`. */
bv_life_arguments bv_arguments_of(const bv_birth *birth);
bv_status bv_read_arguments(bv_sim *sim, const bv_life_request *request, bv_life_arguments *found);
bv_status bv_build_life(bv_sim *sim, const bv_life_arguments *arguments);

/* ---- life.c: as bv_follow_life() and bv_follow_life_like(), with the arguments read ---- */

bv_status bv_live(bv_sim *sim, const bv_life_arguments *arguments, const bv_life_request *request,
                  bv_life_table *table);
bv_status bv_live_like(bv_sim *model, const bv_life_arguments *arguments,
                       const bv_life_request *request, bv_life_table *table);

/* ---- state.c: the stars and their orbits at one instant ---- */

/* NaN throughout where the two are not bound. The eccentricity allows for the pull of bulges. */
typedef struct {
    double a, P, e; /* P is in Myr */
    double mass[2];
    triple pole;
} bv_life_orbit;

typedef struct {
    bool is_there;
    int body;
    double m, r;
    bv_star star;
    bv_structure s; /* only with BV_NEEDS_STRUCTURE */
    double spin;    /* rad / Myr; the same */
    double lobe;    /* at pericentre */
    triple v;       /* of its bound group */
    double flow[BV_MEASURED_FLOWS];

    /* These outlast the star. */
    int supernova;
    bv_kick kick;
} bv_life_star;

typedef struct {
    const bv_sim *sim;
    bv_life_star star[BV_LIFE_STARS];
    bv_life_orbit inner, outer; /* the one that joins stars 1 and 2, and the innermost of star 3 */
    bv_sim *copy;               /* in which the flows are found; NULL until one is needed */
} bv_life_state;

/* What a column reads, beyond the masses, the radii and the orbits. */
enum { BV_NEEDS_STRUCTURE = 1, BV_NEEDS_FLOWS = 2 };

/* Brings the state up to date with a simulation, as that is but for the body `ending`, which may be
 * -1. The state starts as all 0. */
bv_status bv_find_life_state(const bv_sim *sim, int ending, int needs, bv_life_state *state);

/* ---- columns.c ---- */

typedef struct {
    bv_column_info info;
    double (*get)(const bv_life_state *life, const bv_life_star *star);
    int star; /* that it is of, from 0 */
    int needs;
} bv_column;

/* NULL for an unknown name. */
const bv_column *bv_find_column(const char *name);

#endif
