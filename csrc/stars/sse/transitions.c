/* What happens at each boundary: the next regime, the next stage, the loss of the envelope, or the
 * end of the star. HPT sections 5, 6 and 7.1. */
#include "stars/sse/fits.h"

/* A degenerate core that is stripped within this mass of its flash still ignites, where the physics
 * has `late_flash` (Han et al. 2002, MNRAS 336, 449). */
#define LATE_FLASH_MARGIN 0.02

/* A helium star that a companion has stripped is ultra-stripped if it collapses with less than this
 * share of the helium envelope that it had when the stripping began. */
#define ULTRA_STRIPPED_SHARE 0.5

/* A star that exchanges no mass is back in equilibrium once ln(R / R_eq) is below this, which is
 * about the error of a run. */
#define LEAST_DEPARTURE 1e-4

/* More than it takes to pass every regime of every stage. Reaching it is a failure. */
enum { MAX_MOVES = 256 };

typedef struct {
    bv_star *star;
    const bv_metallicity *z;
    bv_structure s; /* before the present move */
    bv_star_change change;
} transition;

static const bv_landmarks *landmarks(const transition *p)
{
    return bv_landmarks_of(p->z, &p->star->cache, type_of(&p->star->state),
                           p->star->state.initial_mass);
}

/* Every regime starts at its first value, and later moves put it right. A star that has just lost
 * its envelope, or is a remnant, starts in thermal equilibrium. */
static void become(transition *p, bv_stellar_type type, double initial_mass)
{
    const bv_star_state before = p->star->state;
    bv_star_state *state = &p->star->state;
    *state = bv_new_stage(type, initial_mass, 0);
    state->birth_mass = before.birth_mass;
    if (bv_is_helium_star(type))
        state->hydrogen = before.hydrogen;
    if (bv_is_helium_giant(type))
        state->envelope_before_stripping = before.envelope_before_stripping;
    if (!bv_is_remnant(type) &&
        bv_is_hydrogen_rich(type) == bv_is_hydrogen_rich(type_of(&before))) {
        state->out_of_equilibrium = before.out_of_equilibrium;
        state->ln_radius = before.ln_radius;
    }
}

static void set_time_in_stage(transition *p, double time)
{
    const double duration = landmarks(p)->duration;
    p->star->state.progress = duration > NO_DURATION ? greater(0, time) / duration : 1;
}

/* ---- Ends ---- */

static void explode(transition *p)
{
    p->change.collapse = (bv_collapse){.kind = BV_THERMONUCLEAR, .m = p->star->mass};
    p->star->mass = 0;
    become(p, BV_NO_REMNANT, 0);
}

static void collapse(transition *p, bv_supernova_kind kind, double co_core)
{
    const bv_recipes *recipes = &p->star->recipes;
    const double mass = p->star->mass;
    const double helium_core =
        bv_is_hydrogen_rich(p->s.type) ? clip(p->s.core_mass, co_core, mass) : mass;
    bv_collapse *c = &p->change.collapse;
    *c = (bv_collapse){.kind = kind,
                       .m = mass,
                       .helium_core_mass = helium_core,
                       .co_core_mass = co_core,
                       .Z = p->z->Z};
    recipes->find_remnant(recipes, c);
    p->star->mass = c->remnant_mass;
    become(p, (bv_stellar_type)c->remnant_type, c->remnant_mass);
}

/* The CO core of an AGB star or a helium giant can grow no more. */
static void end_burning(transition *p)
{
    bv_star *star = p->star;
    const bv_landmarks *at = landmarks(p);
    const bool naked = bv_is_helium_giant(p->s.type);
    const double helium_core = naked ? at->mass.value : at->bagb_core;
    const double co_core =
        lesser(at->supernova_core, naked ? bv_max_helium_giant_core(star->mass) : star->mass);
    const bool burns_carbon = helium_core >= MIN_ONE_PROGENITOR;
    if (co_core < (burns_carbon ? p->z->electron_capture_mass : BV_CHANDRASEKHAR_MASS)) {
        if (burns_carbon)
            star->mass = lesser(star->mass, p->s.core_mass);
        become(p, burns_carbon ? BV_ONE_WHITE_DWARF : BV_CO_WHITE_DWARF, star->mass);
    } else if (!burns_carbon) {
        explode(p);
    } else if (helium_core <= MAX_ONE_PROGENITOR || co_core < BV_CHANDRASEKHAR_MASS) {
        collapse(p, BV_ELECTRON_CAPTURE, co_core);
    } else {
        const double most = ULTRA_STRIPPED_SHARE * star->state.envelope_before_stripping;
        const bool is_stripped = most > 0 && star->mass - co_core < most;
        collapse(p, is_stripped ? BV_ULTRA_STRIPPED : BV_IRON_CORE, co_core);
    }
}

/* Whether the helium core of a star that has lost its envelope before ignition will burn. */
static bool bare_core_ignites(const transition *p)
{
    if (p->star->state.initial_mass > p->z->flash_mass)
        return true;
    return p->star->recipes.physics.late_flash != 0 && p->s.type == BV_GIANT_BRANCH &&
           p->star->mass > landmarks(p)->ignition_core - LATE_FLASH_MARGIN;
}

static void end_stage(transition *p)
{
    const bv_stellar_type type = p->s.type;
    const bv_landmarks *at = landmarks(p);
    const double overshoot = (p->star->state.progress - 1) * p->s.duration;
    if (type == BV_THERMALLY_PULSING_AGB || bv_is_helium_giant(type) ||
        (type == BV_EARLY_AGB && at->supernova_core <= at->du_core)) {
        end_burning(p);
        if (bv_is_remnant(type_of(&p->star->state)))
            p->star->state.progress = overshoot;
        return;
    }
    const bool no_giant_branch = p->star->state.initial_mass > p->z->giant_mass;
    if (type <= BV_MAIN_SEQUENCE) {
        const double kept = p->star->state.kept_mass;
        become(p, BV_HERTZSPRUNG_GAP, p->star->mass + kept);
        p->star->state.phase = kept > 0 ? M0_KEPT : no_giant_branch ? M0_FIXED : M0_FOLLOWS;
    } else if (type == BV_HERTZSPRUNG_GAP && no_giant_branch) {
        become(p, BV_CORE_HELIUM_BURNING, p->star->state.initial_mass);
    } else if (type == BV_GIANT_BRANCH && p->star->state.initial_mass <= p->z->flash_mass) {
        /* After the helium flash the star is one that was born with its present mass. */
        become(p, BV_CORE_HELIUM_BURNING, p->star->mass);
    } else {
        become(p, (bv_stellar_type)(type + 1), p->star->state.initial_mass);
    }
    set_time_in_stage(p, overshoot);
}

/* The mass has fallen to that of the core, or has left the range of the type. */
static void cross_mass_limit(transition *p)
{
    const double progress = p->star->state.progress;
    switch (p->s.type) {
    case BV_LOW_MASS_MAIN_SEQUENCE:
        p->star->state.type = BV_MAIN_SEQUENCE;
        break;
    case BV_MAIN_SEQUENCE:
        p->star->state.type = BV_LOW_MASS_MAIN_SEQUENCE;
        break;
    case BV_HERTZSPRUNG_GAP:
    case BV_GIANT_BRANCH:
        become(p, bare_core_ignites(p) ? BV_HELIUM_MAIN_SEQUENCE : BV_HELIUM_WHITE_DWARF,
               p->star->mass);
        break;
    case BV_CORE_HELIUM_BURNING:
        become(p, BV_HELIUM_MAIN_SEQUENCE, p->star->mass);
        p->star->state.progress = progress;
        break;
    case BV_EARLY_AGB:
        become(p, BV_HELIUM_GAP, p->star->mass);
        set_time_in_stage(p, bv_time_of_core(&landmarks(p)->shell, log(p->s.co_core_mass)));
        /* A core that is already past this star's limit ends it now, not in the past. */
        p->star->state.progress = lesser(p->star->state.progress, 1);
        break;
    case BV_HELIUM_MAIN_SEQUENCE:
        become(p, BV_HELIUM_WHITE_DWARF, p->star->mass);
        break;
    case BV_HELIUM_WHITE_DWARF:
    case BV_CO_WHITE_DWARF:
        explode(p);
        break;
    case BV_ONE_WHITE_DWARF:
        collapse(p, BV_ACCRETION_INDUCED, p->z->electron_capture_mass);
        break;
    case BV_NEUTRON_STAR:
        become(p, BV_BLACK_HOLE, p->star->mass);
        break;
    default:
        end_burning(p);
    }
}

/* ---- The gap ---- */

/* Gives a star in the gap another M0, and keeps its core from falling. */
static void reset_gap(transition *p, double initial_mass, double core)
{
    p->star->state.initial_mass = initial_mass;
    const double fitted = bv_fitted_gap_core(landmarks(p), p->star->state.progress);
    p->star->state.held_core_mass = core > fitted ? core : 0;
    p->star->state.core_excess = 0;
}

static void switch_following(transition *p)
{
    p->star->state.phase = p->star->state.phase == M0_FOLLOWS ? M0_FIXED : M0_FOLLOWS;
    if (p->star->state.phase == M0_FOLLOWS)
        reset_gap(p, p->star->mass, p->s.core_mass);
}

/* Brings M0 up to date. If the mass of a star in the gap was changed at once, M0 is left fixed, and
 * the boundary then decides whether it may follow. */
static void follow_mass(transition *p)
{
    if (!m0_follows_mass(&p->star->state))
        return;
    if (type_of(&p->star->state) != BV_HERTZSPRUNG_GAP)
        bv_update_initial_mass(&p->star->state, p->star->mass);
    else if (fabs(p->star->state.initial_mass / p->star->mass - 1) < HYSTERESIS)
        p->star->state.initial_mass = lesser(p->star->mass, p->z->giant_mass);
    else
        p->star->state.phase = M0_FIXED;
}

/* ---- The loop ---- */

/* A regime has a boundary above it and one below. That of the strongest law names no direction. */
static void cross_wind_boundary(transition *p, int boundary)
{
    double *regime = &p->star->state.wind_regime[boundary / 2];
    if (boundary / 2 == BV_STRONGEST_LAW)
        *regime = p->star->recipes.winds->wind.strongest(p->star, &p->s);
    else
        *regime += boundary % 2 == 0 ? 1 : -1;
}

static void cross(transition *p, int boundary)
{
    bv_star_state *state = &p->star->state;
    switch (boundary) {
    case BV_BOUNDARY_HYDROGEN:
        *state = bv_giant_around(p->z, state, &p->s, HYDROGEN_OF_A_GIANT * p->s.mass);
        break;
    case BV_BOUNDARY_HELIUM:
        explode(p);
        break;
    case BV_BOUNDARY_PHASE_END:
        state->phase++;
        break;
    case BV_BOUNDARY_PHASE_START:
        if (p->s.type == BV_HERTZSPRUNG_GAP)
            switch_following(p);
        else
            state->phase--;
        break;
    case BV_BOUNDARY_HELD_CORE:
        reset_gap(p, state->initial_mass, p->s.core_mass);
        break;
    case BV_BOUNDARY_MASS:
        cross_mass_limit(p);
        break;
    case BV_BOUNDARY_STAGE_END:
        end_stage(p);
        break;
    case BV_BOUNDARY_HELIUM_GIANT:
        state->type = p->s.type == BV_HELIUM_GAP ? BV_HELIUM_GIANT : BV_HELIUM_GAP;
        break;
    case BV_BOUNDARY_THIN_ENVELOPE:
        state->thin_envelope = 1 - state->thin_envelope;
        break;
    case BV_BOUNDARY_MORE_CONVECTION:
    case BV_BOUNDARY_LESS_CONVECTION:
        state->convection += boundary == BV_BOUNDARY_MORE_CONVECTION ? 1 : -1;
        break;
    case BV_BOUNDARY_HEAVIER:
    case BV_BOUNDARY_LIGHTER:
        state->mass_range += boundary == BV_BOUNDARY_HEAVIER ? 1 : -1;
        break;
    default:
        cross_wind_boundary(p, boundary - BV_STRUCTURE_BOUNDARIES);
    }
}

/* -1 if there is none. */
static int first_crossed(transition *p)
{
    double value[BV_STAR_BOUNDARIES];
    bv_sse_structure(p->star, &p->s);
    const int count = bv_sse_boundaries(p->star, &p->s, value);
    for (int boundary = 0; boundary < count; boundary++)
        if (!(value[boundary] > 0))
            return boundary;
    return -1;
}

static bool is_back_in_equilibrium(const transition *p)
{
    const bv_star *star = p->star;
    return star->state.out_of_equilibrium != 0 &&
           (!star->recipes.is_thermal ||
            (!star->exchanges_mass && fabs(p->s.departure) < LEAST_DEPARTURE));
}

bool bv_sse_state_is_valid(const bv_star_state *state)
{
    if (!is_one_of(state->type, BV_NO_REMNANT + 1))
        return false;
    const int phases = type_of(state) <= BV_MAIN_SEQUENCE     ? AFTER_HOOK + 1
                       : type_of(state) == BV_HERTZSPRUNG_GAP ? M0_KEPT + 1
                                                              : SECOND_PART + 1;
    bool valid = isfinite(state->initial_mass + state->held_core_mass) &&
                 is_one_of(state->phase, phases) && is_one_of(state->thin_envelope, 2) &&
                 is_one_of(state->convection, GIANT_ENVELOPE + 1) &&
                 is_one_of(state->mass_range, BV_CONVECTIVE_CORE + 1);
    for (int k = 0; k < BV_STAR_VARIABLES; k++)
        valid = valid && isfinite(state->variable[k]);
    for (int k = 0; k < BV_WIND_REGIMES; k++)
        valid = valid && is_one_of(state->wind_regime[k], BV_WIND_REGIME_VALUES);
    return valid;
}

bool bv_sse_transition(bv_star *star, bv_star_change *change)
{
    *change = (bv_star_change){0};
    if (!bv_sse_state_is_valid(&star->state) || !isfinite(star->mass))
        return false;
    if (type_of(&star->state) == BV_NO_REMNANT)
        return true;
    if (star->mass <= 0)
        return false;
    const bv_star_state before = star->state;
    const double mass = star->mass;
    transition p = {.star = star, .z = &star->z};
    follow_mass(&p);
    for (int move = 0; move < MAX_MOVES; move++) {
        const int boundary = first_crossed(&p);
        if (boundary >= 0) {
            cross(&p, boundary);
        } else if (is_back_in_equilibrium(&p)) {
            star->state.out_of_equilibrium = star->state.ln_radius = 0;
        } else {
            *change = p.change;
            change->mass_lost = mass - star->mass;
            change->structure_jumps = star->state.type != before.type;
            for (int k = 0; k < BV_STAR_VARIABLES; k++)
                change->structure_jumps |= star->state.variable[k] != before.variable[k];
            return true;
        }
    }
    star->state = before;
    star->mass = mass;
    return false;
}
