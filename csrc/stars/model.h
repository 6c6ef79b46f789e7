/* A stellar model gives a star's life as differential equations with boundaries. Units are Msun,
 * Rsun, Lsun, Myr and kelvin.
 *
 * After `birth`, integrate the mass and the variables that the model declares, with the rest of the
 * state held, using `structure` and `rates`. End the step just past the first zero of `boundaries`,
 * call `transition`, and start afresh. Call it too after setting the mass or the recipes by hand.
 */
#ifndef BINEVO_STARS_MODEL_H
#define BINEVO_STARS_MODEL_H

#include "stars/landmarks.h"
#include "stars/metallicity.h"
#include "stars/physics.h"

/* ---- The state ---- */

/* The flows of mass to which a variable can respond. The first two have a sign, as dM/dt does. */
typedef enum {
    BV_NET_FLOW,
    BV_NET_OVERFLOW,
    BV_GIVEN,    /* by overflow */
    BV_ACCRETED, /* from overflow and from winds */
    BV_HYDROGEN_GAINED,
    BV_HELIUM_PILED_UP,
    BV_FLOWS
} bv_flow;

/* The course of a clock is so steady that it can be foreseen. */
enum { BV_IS_CLOCK = 1, BV_NEVER_FALLS = 2, BV_MEAN_NEVER_FALLS = 4 };

enum {
#define VARIABLE(name, flow, flags) BV_VARIABLE_##name,
#include "stars/variables.def"
#undef VARIABLE
    BV_STAR_VARIABLES
};

/* The regimes of a wind. The first is the strongest of several laws; the others are zones, which a
 * recipe numbers as it likes. */
enum { BV_STRONGEST_LAW = 0, BV_WIND_REGIMES = 4, BV_WIND_REGIME_VALUES = 7 };

enum { BV_STAR_BOUNDARIES = BV_STRUCTURE_BOUNDARIES + 2 * BV_WIND_REGIMES };

/* All that a star remembers, but for its present mass and its spin. */
typedef struct {
    union {
        struct {
#define VARIABLE(name, flow, flags) double name;
#include "stars/variables.def"
#undef VARIABLE
        };
        double variable[BV_STAR_VARIABLES];
    };

    /* The rest is held through a step. */
    double type; /* a bv_stellar_type */

    /* Of the fits. */
    double initial_mass;   /* M0, which sets the clock; it follows the mass in the early stages */
    double birth_mass;     /* as it started */
    double phase;          /* which smooth piece of the stage */
    double held_core_mass; /* in the gap, a core that is above the fit and waits for it; else 0 */
    double thin_envelope;  /* 1 while the star shrinks towards its bare core */
    double convection;     /* of types 0 to 2: no convective envelope, some, or a giant's */
    double mass_range;     /* which laws of braking, tides and rejuvenation hold */
    double wind_regime[BV_WIND_REGIMES];
    double out_of_equilibrium;        /* 1 while `ln_radius` gives its radius */
    double envelope_before_stripping; /* of a helium giant that has been a donor; else 0 */

    /* Of a track: the age at which the present type was found, and the ages between which a step
     * must stay. */
    double track_from, track_left, track_right;
} bv_star_state;

/* ---- A table that a star can follow ---- */

enum { BV_MAX_TRACK_ROWS = 1000000 };

/* `core_mass` and `inertia` are each NaN in all rows, or in none. A row's type holds until the
 * next. */
typedef struct {
    double age, mass, radius, luminosity, core_mass, inertia, type;
} bv_track_row;

typedef struct {
    const bv_track_row *rows;
    int count;
} bv_track;

/* A place in a track. It follows from the age alone, so it need not be saved. */
typedef struct {
    int stage_start, stage_end; /* the first rows of this type and of the next */
    int row;                    /* where the last search ended; it never changes a result */
} bv_track_cursor;

/* ---- A star, and its model ---- */

typedef struct bv_stellar_model bv_stellar_model;

struct bv_star {
    const bv_stellar_model *model;
    bv_star_state state;
    double mass, age;
    bool has_companions, is_donor, exchanges_mass; /* the last as a donor or as an accretor */
    bv_recipes recipes;
    bv_metallicity z;
    bv_track track;

    /* What the models keep between calls. It never changes a result. */
    bv_landmarks cache, second_cache;
    bv_track_cursor cursor;
};

/* Per Myr. A variable changes at its `steady` rate plus its `response` times its flow. */
typedef struct {
    double wind;
    double steady[BV_STAR_VARIABLES], response[BV_STAR_VARIABLES];
} bv_star_rates;

typedef struct {
    bool structure_jumps; /* or the variables do: the body must take its structure afresh */
    double mass_lost;     /* at once, neutrinos included */
    bv_collapse collapse; /* its kind is BV_NO_SUPERNOVA unless there was one */
} bv_star_change;

struct bv_stellar_model {
    /* What a star of this model follows, and what to do if that cannot take part in an exchange of
     * mass. Both are for errors. */
    const char *source, *remedy;
    const char *end; /* for errors too: what ends at the `last_age` */

    bool depends_on_age; /* else the mass and the variables give the structure */
    double most_mass;    /* a heavier star has the structure of this mass */

    /* Gets ready for the other calls, once all of the star but its caches is set. False if the
     * state is not sound, as one from a damaged file may be. */
    bool (*open)(bv_star *star);

    /* Gives the star its first state, for its `mass` and `age`. The core mass may be NaN. Returns
     * NULL, or a constant string that says why there is no such star. */
    const char *(*birth)(bv_star *star, int type, double core_mass);

    /* Gives each variable that is to be integrated the size against which its errors are measured,
     * and leaves 0 for the others. It may start a variable, and is called before the next four. */
    void (*declare)(bv_star *star, double scale[BV_STAR_VARIABLES]);

    void (*structure)(bv_star *star, bv_structure *s);

    /* Fills the wind, and the rates of the declared variables, into zeros. */
    void (*rates)(bv_star *star, const bv_structure *s, bv_star_rates *rates);

    /* Gives their number, which holds through a step. It reads none of the variables. */
    int (*boundaries)(const bv_star *star, const bv_structure *s, double *values);

    /* The time after which the next boundary will have been passed by the share `beyond` of its
     * scale, at a constant mass. */
    double (*time_past_boundary)(const bv_star *star, const bv_structure *s, double beyond);

    /* Moves the star on until every boundary is positive. False, with nothing changed, if no regime
     * fits. */
    bool (*transition)(bv_star *star, bv_star_change *change);

    /* Optional: a check that is too slow for `open`, made before a run; and the age past which the
     * model cannot go. */
    bool (*is_sound)(const bv_star *star);
    double (*last_age)(const bv_star *star);

    /* A model without these two cannot give, gain or share mass. The first readies the star for a
     * sudden change of its mass, through which it keeps its core. The second makes the host the
     * product of both, with its mass, before any transition. */
    void (*strip)(bv_star *star);
    void (*merge)(bv_star *host, bv_star *guest);
};

/* The fits of Hurley, Pols & Tout (2000, MNRAS 315, 543); and a table. */
extern const bv_stellar_model bv_sse_model, bv_track_model;

static inline bool bv_can_exchange_mass(const bv_star *star)
{
    return star->model->strip != NULL;
}

#endif
