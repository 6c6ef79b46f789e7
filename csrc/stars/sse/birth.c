/* The states that a star can start from. */
#include "stars/sse/fits.h"

/* Below this, neutron-rich matter is not bound. */
#define MIN_NEUTRON_STAR_MASS 0.1

/* A hydrogen-rich giant that is lighter than this was born heavier, or it would still be a dwarf.
 */
#define LEAST_GIANT_BIRTH 0.8

/* Where M0 must be sought, the giant is put no later in its stage than this, if that can be. */
#define LATE_IN_STAGE 0.9
#define END_OF_STAGE (1 - 1e-9)

#define LEAST_M0 0.3    /* that is tried */
#define M0_SPACING 1.01 /* of the masses that are tried */
#define SAME_CORE 1e-7
enum { BISECTIONS = 52 };

static const char *refusal(const bv_star *star, int type, double core)
{
    const double mass = star->mass;
    if (!(mass > 0 && isfinite(mass)))
        return "a star needs a positive, finite mass";
    if (!isnan(core)) {
        if (!bv_has_core_and_envelope(type))
            return "only a giant (type 2 to 6, 8 or 9) takes a core mass";
        if (!(core > 0 && core < mass))
            return "the core mass must be positive, and below the mass";
        return mass <= BV_MAX_STELLAR_MASS ? NULL : "the stellar fits hold up to 150 Msun";
    }
    switch (type) {
    case BV_LOW_MASS_MAIN_SEQUENCE:
    case BV_MAIN_SEQUENCE:
        return mass >= BV_MIN_STELLAR_MASS && mass <= BV_MAX_STELLAR_MASS
                   ? NULL
                   : "the stellar fits hold for masses from 0.08 to 150 Msun";
    case BV_HELIUM_MAIN_SEQUENCE:
    case BV_HELIUM_GAP:
        if (mass <= star->z.min_helium_mass)
            return "a helium star below about a third of a solar mass does not burn: start it as a "
                   "helium white dwarf (type 10)";
        return mass <= BV_MAX_STELLAR_MASS ? NULL : "the fits for helium stars hold up to 150 Msun";
    case BV_HELIUM_WHITE_DWARF:
        return mass < bv_max_white_dwarf_mass(&star->z, type)
                   ? NULL
                   : "a helium white dwarf ignites at 0.7 Msun: start a heavier one as type 11";
    case BV_CO_WHITE_DWARF:
    case BV_ONE_WHITE_DWARF:
        return mass < bv_max_white_dwarf_mass(&star->z, type)
                   ? NULL
                   : "a white dwarf must be lighter than the Chandrasekhar mass, 1.44 Msun, and "
                     "one of oxygen and neon lighter than electron_capture_mass";
    case BV_NEUTRON_STAR:
        return mass >= MIN_NEUTRON_STAR_MASS && mass < star->recipes.max_ns_mass
                   ? NULL
                   : "a neutron star needs a mass from 0.1 Msun to below max_ns_mass";
    case BV_BLACK_HOLE:
        return NULL;
    default:
        return "a star starts on the main sequence (type 0 or 1), as a helium star (7 or 8) or as "
               "a remnant (10 to 14): for a giant, give its core mass, or start it earlier and "
               "give it an age";
    }
}

/* ---- A giant with a given core ---- */

typedef struct {
    bv_star *star;
    bv_stellar_type type;
    double core, latest; /* the core that is sought, and the greatest progress that may give it */
} giant;

static bv_star_state giant_state(const giant *g, double initial_mass, double progress)
{
    bv_star_state state = bv_new_stage(g->type, initial_mass, progress);
    const bv_landmarks *at = bv_landmarks_of(&g->star->z, &g->star->cache, g->type, initial_mass);
    if (g->type == BV_HERTZSPRUNG_GAP)
        state.phase = initial_mass == g->star->mass ? M0_FIXED : M0_KEPT;
    else if (g->type != BV_CORE_HELIUM_BURNING && at->duration > NO_DURATION)
        state.phase = progress * at->duration > at->shell.crossing_time;
    return state;
}

/* NaN where a star of this M0 does not pass through the stage. */
static double core_at(const giant *g, double initial_mass, double progress)
{
    const bv_star_state state = giant_state(g, initial_mass, progress);
    if (!(g->star->cache.duration > NO_DURATION))
        return NAN;
    bv_structure s;
    bv_fitted_structure(&g->star->z, &g->star->cache, &state, g->star->mass, &s);
    return s.core_mass;
}

/* 0 if a star of this M0 has the core at some time; else positive if its core is too heavy. */
static double misfit(const giant *g, double initial_mass)
{
    const double first = core_at(g, initial_mass, 0), last = core_at(g, initial_mass, g->latest);
    return isnan(first) ? NAN : clip(g->core, first, greater(first, last)) / g->core - 1;
}

/* The M0 that fits between two others, as near to `from` as may be; or NaN. */
static double fit_between(const giant *g, double from, double to)
{
    const double at_from = misfit(g, from);
    if (!(at_from * misfit(g, to) <= 0))
        return NAN;
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = sqrt(from * to);
        *(at_from * misfit(g, middle) > 0 ? &from : &to) = middle;
    }
    return fabs(misfit(g, to)) < SAME_CORE ? to : NAN;
}

/* The M0 that fits and is nearest to `start`, or NaN. */
static double nearest_fit(const giant *g, double start)
{
    const int tries = (int)(log(BV_MAX_STELLAR_MASS / LEAST_M0) / log(M0_SPACING));
    for (int k = 0; k < tries; k++) {
        for (int side = 1; side >= -1; side -= 2) {
            const double from = start * pow(M0_SPACING, side * k);
            const double to = clip(from * pow(M0_SPACING, side), LEAST_M0, BV_MAX_STELLAR_MASS);
            const double found = (to - from) * side > 0 ? fit_between(g, from, to) : NAN;
            if (!isnan(found))
                return found;
        }
    }
    return NAN;
}

/* M0 is the present mass if such a star ever has this core, and otherwise the nearest that has. */
static bool start_as_giant(bv_star *star, int type, double core)
{
    giant g = {star, (bv_stellar_type)type, core, END_OF_STAGE};
    const double start =
        bv_is_hydrogen_rich(type) ? greater(star->mass, LEAST_GIANT_BIRTH) : star->mass;
    double initial_mass = misfit(&g, start) == 0 ? start : NAN;
    for (int pass = 0; pass < 2 && isnan(initial_mass); pass++) {
        g.latest = pass ? END_OF_STAGE : LATE_IN_STAGE;
        initial_mass = nearest_fit(&g, start);
    }
    if (isnan(initial_mass))
        return false;
    double early = 0, late = g.latest;
    for (int k = 0; k < BISECTIONS && type != BV_EARLY_AGB; k++) {
        const double middle = (early + late) / 2;
        *(core_at(&g, initial_mass, middle) < core ? &early : &late) = middle;
    }
    star->state = giant_state(&g, initial_mass, early);
    return true;
}

const char *bv_sse_birth(bv_star *star, int type, double core_mass)
{
    const char *reason = refusal(star, type, core_mass);
    if (reason)
        return reason;
    /* Type 1 is entered from type 0, so that the mass alone decides. */
    if (isnan(core_mass))
        star->state = bv_new_stage(type == BV_MAIN_SEQUENCE ? BV_LOW_MASS_MAIN_SEQUENCE
                                                            : (bv_stellar_type)type,
                                   star->mass, 0);
    else if (!start_as_giant(star, type, core_mass))
        return "no star of the fits has this core in this stage";
    star->state.birth_mass = greater(star->mass, star->state.initial_mass);
    bv_star_change change;
    const bool fits = bv_sse_transition(star, &change);
    const int found = type_of(&star->state);
    const bool either_helium_giant =
        !isnan(core_mass) && bv_is_helium_giant(type) && bv_is_helium_giant(found);
    if (!fits || (type > BV_MAIN_SEQUENCE && found != type && !either_helium_giant))
        return "a star of this mass does not pass through this type: start it at an earlier one";
    return NULL;
}
