/* What two stars become when they merge, after HTP sections 2.7.2 to 2.7.4. The cores add, and the
 * fits are solved for the star that has the summed core. */
#include "stars/sse/fits.h"

/* Mixing leaves a main-sequence product this share of the fuel's mean age. */
#define AGE_AFTER_MIXING 0.1

/* The lightest M0 that is tried: no lighter star leaves the main sequence in the fits' range. */
#define LEAST_GIANT_MASS 0.5

/* Of the fits, so that the result depends on no rounding at M_HeF. */
#define CLEAR_OF_FLASH 1.0001

enum { BISECTIONS = 48 };

/* Masses. Each of the first two includes what lies within it. */
typedef struct {
    double helium_core, co_core;
    double burnt; /* the mass of the helium that burns now, times its progress */
    bool burns;
} cores;

static void add_cores(cores *sum, const bv_structure *s, double progress)
{
    const double helium = bv_is_hydrogen_rich(s->type) ? s->core_mass : s->mass;
    sum->helium_core += helium;
    if (s->type == BV_CO_WHITE_DWARF || s->type == BV_ONE_WHITE_DWARF)
        sum->co_core += s->mass;
    else if (bv_is_helium_giant(s->type))
        sum->co_core += s->core_mass;
    else if (s->type == BV_EARLY_AGB || s->type == BV_THERMALLY_PULSING_AGB)
        sum->co_core += s->co_core_mass;
    if (s->type == BV_CORE_HELIUM_BURNING || s->type == BV_HELIUM_MAIN_SEQUENCE) {
        sum->burnt += helium * progress;
        sum->burns = true;
    }
}

/* The core of a star within its stage, under an envelope as thick as you like. */
static double core_of(const bv_metallicity *z, bv_star_state state)
{
    bv_landmarks cache = {0};
    bv_structure s;
    bv_fitted_structure(z, &cache, &state, BV_MAX_STELLAR_MASS, &s);
    return s.core_mass;
}

/* The state with the M0, from `low` to `high`, that comes nearest to having this core. */
static bv_star_state with_core(const bv_metallicity *z, bv_star_state state, double core,
                               double low, double high)
{
    bv_landmarks cache = {0};
    for (int k = 0; k < BISECTIONS; k++) {
        state.initial_mass = sqrt(low * high);
        const bv_landmarks *at = bv_landmarks_of(z, &cache, type_of(&state), state.initial_mass);
        const double found = state.type == BV_GIANT_BRANCH            ? at->bgb_core
                             : state.type == BV_EARLY_AGB             ? at->bagb_core
                             : state.type == BV_THERMALLY_PULSING_AGB ? at->du_core
                                                                      : core_of(z, state);
        *(found < core ? &low : &high) = state.initial_mass;
    }
    return state;
}

/* The state with the progress at which its shell has burnt out to `core`. */
static bv_star_state burnt_to(const bv_metallicity *z, bv_star_state state, double core)
{
    bv_landmarks cache = {0};
    const bv_landmarks *at = bv_landmarks_of(z, &cache, type_of(&state), state.initial_mass);
    state.progress = at->duration > NO_DURATION
                         ? clip(bv_time_of_core(&at->shell, log(core)) / at->duration, 0, 1)
                         : 1;
    return state;
}

static bv_star_state burning_giant(const bv_metallicity *z, const cores *c)
{
    return with_core(z, bv_new_stage(BV_CORE_HELIUM_BURNING, 0, c->burnt / c->helium_core),
                     c->helium_core, CLEAR_OF_FLASH * z->flash_mass, BV_MAX_STELLAR_MASS);
}

static bv_star_state giant(const bv_metallicity *z, const cores *c, double mass)
{
    const double core = c->helium_core;
    const bool reaches_agb = core >= bv_bagb_core(z, logged(LEAST_GIANT_MASS));
    if (reaches_agb && c->co_core >= core && core < BV_CHANDRASEKHAR_MASS)
        return with_core(z, bv_new_stage(BV_THERMALLY_PULSING_AGB, 0, 0), core, LEAST_GIANT_MASS,
                         BV_MAX_STELLAR_MASS);
    if (reaches_agb && c->co_core > 0)
        return burnt_to(z,
                        with_core(z, bv_new_stage(BV_EARLY_AGB, 0, 0), core, LEAST_GIANT_MASS,
                                  BV_MAX_STELLAR_MASS),
                        c->co_core);
    if (c->burns || c->co_core > 0)
        return burning_giant(z, c);
    /* A degenerate core, if there is one so heavy: that of the product's own mass where possible.
     */
    bv_star_state state = bv_new_stage(
        BV_GIANT_BRANCH, clip(mass, LEAST_GIANT_MASS, z->flash_mass / CLEAR_OF_FLASH), 0);
    if (core_of(z, state) > core)
        return with_core(z, state, core, LEAST_GIANT_MASS, state.initial_mass);
    state = burnt_to(z, state, core);
    return state.progress < 1 ? state : burning_giant(z, c);
}

static bv_star_state without_hydrogen(const bv_metallicity *z, const cores *c, double mass,
                                      bool has_neon)
{
    if (c->co_core == 0)
        return bv_new_stage(BV_HELIUM_MAIN_SEQUENCE, mass, c->burnt / mass);
    if (c->co_core < c->helium_core)
        return burnt_to(z, bv_new_stage(BV_HELIUM_GAP, mass, 0), c->co_core);
    return bv_new_stage(has_neon ? BV_ONE_WHITE_DWARF : BV_CO_WHITE_DWARF, mass, 0);
}

typedef struct {
    bv_star_state state;
    bv_structure s;
} parent;

static parent parent_of(bv_star *star)
{
    parent p;
    bv_sse_structure(star, &p.s);
    star->model->strip(star);
    p.state = star->state;
    return p;
}

static bv_star_state product_of(const bv_metallicity *z, const parent *one, const parent *other,
                                double *mass)
{
    const parent *later = one->s.type >= other->s.type ? one : other;
    const parent *earlier = later == one ? other : one;
    *mass = one->s.mass + other->s.mass;
    if (later->s.type >= BV_NEUTRON_STAR) {
        *mass = bv_is_remnant(earlier->s.type) ? *mass : later->s.mass;
        return later->state;
    }
    if (later->s.type <= BV_MAIN_SEQUENCE) {
        const double age =
            one->s.mass * one->state.progress + other->s.mass * other->state.progress;
        return bv_new_stage(*mass < bv_convective_dwarf_mass(z) ? BV_LOW_MASS_MAIN_SEQUENCE
                                                                : BV_MAIN_SEQUENCE,
                            *mass, AGE_AFTER_MIXING * age / *mass);
    }
    if (earlier->s.type <= BV_MAIN_SEQUENCE && bv_is_hydrogen_giant(later->s.type))
        return later->state;
    cores c = {0};
    add_cores(&c, &one->s, one->state.progress);
    add_cores(&c, &other->s, other->state.progress);
    return bv_is_hydrogen_rich(earlier->s.type)
               ? giant(z, &c, *mass)
               : without_hydrogen(z, &c, *mass, later->s.type == BV_ONE_WHITE_DWARF);
}

void bv_sse_merge(bv_star *host, bv_star *guest)
{
    const parent one = parent_of(host), other = parent_of(guest);
    host->state = product_of(&host->z, &one, &other, &host->mass);
    host->state.hydrogen = host->state.helium = 0;
    host->state.birth_mass = greater(one.state.birth_mass, other.state.birth_mass);
}

bv_star_state bv_giant_around(const bv_metallicity *z, const bv_star_state *state,
                              const bv_structure *s, double hydrogen)
{
    bv_structure core = *s;
    cores c = {0};
    core.mass -= hydrogen;
    add_cores(&c, &core, state->progress);
    return giant(z, &c, s->mass);
}
