/* The fits as a stellar model: the variables that a star needs, and their rates. */
#include "stars/response.h"
#include "stars/sse/fits.h"

/* The share of its stage, or of its envelope, by which a star is moved on to find how its radius
 * of equilibrium changes. Rounding and curvature then each spoil about six digits of sixteen. */
#define LOOK_AHEAD 1e-6

/* The errors of a layer of helium are measured against the layer that detonates. */
#define HELIUM_SCALE 0.05

/* A white dwarf burns no more hydrogen than this, in Msun / Myr. */
#define FASTEST_BURNING 0.271

/* Over this range of M0 above BV_RADIATIVE_MASS, a donor comes to keep its convective core. */
#define CORE_KEEPING_ONSET 0.05

static bool open_star(bv_star *star)
{
    star->z.electron_capture_mass = star->recipes.physics.electron_capture_mass;
    star->z.has_cold_dwarfs = star->recipes.is_thermal;
    star->cache.mass.value = star->second_cache.mass.value = 0;
    return bv_sse_state_is_valid(&star->state);
}

/* What overflow starts: the departure from equilibrium, and the stripping of a helium giant. */
static void start_exchange(bv_star *star)
{
    bv_star_state *state = &star->state;
    const int type = type_of(state);
    const bool departs =
        star->recipes.is_thermal && !bv_is_remnant(type) && state->out_of_equilibrium == 0;
    const bool is_stripped =
        star->is_donor && bv_is_helium_giant(type) && state->envelope_before_stripping == 0;
    if (!departs && !is_stripped)
        return;
    bv_structure s;
    bv_sse_structure(star, &s);
    /* A thin envelope that is being gained is no layer of the star's own, to respond adiabatically.
     * It arrives hot, and would otherwise stay bound as tightly as the bare core's surface. */
    if (departs && (star->is_donor || s.thickness >= 1)) {
        state->out_of_equilibrium = 1;
        state->ln_radius = s.ln_radius;
    }
    if (is_stripped)
        state->envelope_before_stripping = greater(0, s.mass - s.core_mass);
}

static void declare(bv_star *star, double scale[BV_STAR_VARIABLES])
{
    const bv_recipes *recipes = &star->recipes;
    const int type = type_of(&star->state);
    if (star->exchanges_mass)
        start_exchange(star);
    const bool piles_hydrogen =
        recipes->white_dwarfs->dwarf.hydrogen_piles_up || type == BV_HELIUM_WHITE_DWARF;
    const bool swells =
        bv_is_white_dwarf(type) && piles_hydrogen && isnan(recipes->physics.accreted_fraction);
    scale[BV_VARIABLE_progress] = 1;
    if (type == BV_HERTZSPRUNG_GAP)
        scale[BV_VARIABLE_core_excess] = 1;
    if (star->has_companions && (bv_is_helium_star(type) || swells))
        scale[BV_VARIABLE_hydrogen] = HYDROGEN_OF_A_GIANT * star->mass;
    if (star->has_companions && type == BV_CO_WHITE_DWARF && !piles_hydrogen)
        scale[BV_VARIABLE_helium] = HELIUM_SCALE;
    if (star->state.out_of_equilibrium != 0)
        scale[BV_VARIABLE_ln_radius] = 1;
    if (recipes->is_thermal && star->is_donor && type <= BV_MAIN_SEQUENCE &&
        star->mass + star->state.kept_mass > BV_RADIATIVE_MASS)
        scale[BV_VARIABLE_kept_mass] = star->mass;
}

/* d ln R_eq / dt, as ageing and the wind make it. */
static double equilibrium_growth(bv_star *star, const bv_structure *s, double wind)
{
    const double envelope = greater(s->mass - s->core_mass, 0) + 1e-3 * s->mass;
    const double dt = LOOK_AHEAD / (1 / s->duration + wind / envelope);
    bv_star_state later = star->state;
    bv_structure ahead;
    later.progress += dt / s->duration;
    bv_fitted_structure(&star->z, &star->second_cache, &later, star->mass - wind * dt, &ahead);
    return (ahead.ln_radius - (s->ln_radius - s->departure)) / dt;
}

/* Hydrogen stays on a helium star only as far as it outweighs twice the wind of a Wolf-Rayet star:
 * the giant that it would make would lose it again at once. */
static double hydrogen_blown_off(const bv_star *star, const bv_structure *s, double wind)
{
    const double per_luminosity = 1e-7; /* Msun / Myr, at 1 Lsun */
    if (star->recipes.physics.winds == BV_WINDS_NONE)
        return 0;
    return 2 * greater(wind, per_luminosity * s->luminosity * sqrt(s->luminosity));
}

static void find_rates(bv_star *star, const bv_structure *s, bv_star_rates *rates)
{
    const bv_star_state *state = &star->state;
    const bv_recipe *winds = star->recipes.winds;
    double *steady = rates->steady, *response = rates->response;
    response[BV_VARIABLE_hydrogen] = response[BV_VARIABLE_helium] = 1;
    if (bv_is_remnant(s->type)) {
        steady[BV_VARIABLE_progress] = 1;
        steady[BV_VARIABLE_hydrogen] = -FASTEST_BURNING;
        return;
    }
    rates->wind = winds->wind.rate ? winds->wind.rate(star, s) : 0;
    steady[BV_VARIABLE_progress] = 1 / s->duration;
    if (s->type <= BV_MAIN_SEQUENCE) {
        /* What is accreted is mixed into a convective core, and sets its clock back. */
        if (s->mass_range != BV_SUN_LIKE)
            response[BV_VARIABLE_progress] = -state->progress / s->mass;
        response[BV_VARIABLE_kept_mass] =
            square(lesser(state->progress, 1)) *
            smooth_step((s->initial_mass - BV_RADIATIVE_MASS) / CORE_KEEPING_ONSET);
    }
    if (s->type == BV_HERTZSPRUNG_GAP && state->held_core_mass == 0) {
        steady[BV_VARIABLE_core_excess] = -s->core_by_progress * steady[BV_VARIABLE_progress];
        response[BV_VARIABLE_core_excess] = m0_follows_mass(state) ? -s->core_by_mass : 0;
    }
    if (bv_is_helium_star(s->type))
        steady[BV_VARIABLE_hydrogen] = -hydrogen_blown_off(star, s, rates->wind);
    if (state->out_of_equilibrium != 0) {
        steady[BV_VARIABLE_ln_radius] =
            equilibrium_growth(star, s, rates->wind) - s->departure * bv_relaxation_rate(s);
        response[BV_VARIABLE_ln_radius] = bv_adiabatic_exponent(s) / s->mass;
    }
}

static double time_past_boundary(const bv_star *star, const bv_structure *s, double beyond)
{
    (void)star;
    return s->duration *
               lesser(s->boundary[BV_BOUNDARY_PHASE_END], s->boundary[BV_BOUNDARY_STAGE_END]) +
           beyond * s->duration;
}

/* A star in the gap keeps its M0, and so its core. */
static void strip(bv_star *star)
{
    bv_star_state *state = &star->state;
    bv_update_initial_mass(state, star->mass);
    if (type_of(state) == BV_HERTZSPRUNG_GAP && state->phase == M0_FOLLOWS)
        state->phase = M0_FIXED;
    state->out_of_equilibrium = state->ln_radius = 0;
}

static bool transition(bv_star *star, bv_star_change *change)
{
    bv_update_initial_mass(&star->state, star->mass);
    return bv_sse_transition(star, change);
}

const bv_stellar_model bv_sse_model = {.source = "the stellar fits",
                                       .most_mass = BV_MAX_STELLAR_MASS,
                                       .open = open_star,
                                       .birth = bv_sse_birth,
                                       .declare = declare,
                                       .structure = bv_sse_structure,
                                       .rates = find_rates,
                                       .boundaries = bv_sse_boundaries,
                                       .time_past_boundary = time_past_boundary,
                                       .transition = transition,
                                       .strip = strip,
                                       .merge = bv_sse_merge};
