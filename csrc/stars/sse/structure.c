/* From a star's state to its structure and its boundaries. */
#include "stars/response.h"
#include "stars/sse/fits.h"

static void find_landmarks(const bv_metallicity *z, bv_stellar_type type, bv_landmarks *at)
{
    if (type == BV_HELIUM_MAIN_SEQUENCE) {
        at->start_age = 0;
        at->duration = bv_helium_lifetime(at->mass.value);
        return;
    }
    if (bv_is_helium_giant(type)) {
        bv_helium_giant_landmarks(z, at);
        return;
    }
    bv_main_sequence_ends(z, at);
    if (type <= BV_MAIN_SEQUENCE)
        bv_main_sequence_shape(z, at);
    if (type >= BV_HERTZSPRUNG_GAP)
        bv_gap_landmarks(z, at);
    if (type >= BV_GIANT_BRANCH)
        bv_giant_branch_landmarks(z, at);
    if (type >= BV_CORE_HELIUM_BURNING)
        bv_helium_burning_landmarks(z, at);
    if (type >= BV_EARLY_AGB)
        bv_early_agb_landmarks(z, at);
    if (type >= BV_THERMALLY_PULSING_AGB)
        bv_pulsing_agb_landmarks(at);
}

const bv_landmarks *bv_landmarks_of(const bv_metallicity *z, bv_landmarks *cache,
                                    bv_stellar_type type, double initial_mass)
{
    const double mass = fitted_mass(initial_mass);
    if (cache->mass.value != mass || cache->type != (int)type || cache->Z != z->Z) {
        cache->Z = z->Z;
        cache->type = (int)type;
        cache->mass = logged(mass);
        find_landmarks(z, type, cache);
    }
    return cache;
}

static void (*const stages[])(bv_fit *, bv_structure *) = {
    [BV_LOW_MASS_MAIN_SEQUENCE] = bv_main_sequence,
    [BV_MAIN_SEQUENCE] = bv_main_sequence,
    [BV_HERTZSPRUNG_GAP] = bv_gap,
    [BV_GIANT_BRANCH] = bv_giant_branch,
    [BV_CORE_HELIUM_BURNING] = bv_core_helium_burning,
    [BV_EARLY_AGB] = bv_early_agb,
    [BV_THERMALLY_PULSING_AGB] = bv_pulsing_agb,
    [BV_HELIUM_MAIN_SEQUENCE] = bv_helium_main_sequence,
    [BV_HELIUM_GAP] = bv_helium_giant,
    [BV_HELIUM_GIANT] = bv_helium_giant,
};

/* A CO dwarf of this mass explodes under this much unburnt helium (Ruiter et al. 2014). */
#define DETONATING_DWARF 0.9
#define DETONATING_HELIUM 0.05

/* While M0 follows the mass, the mass itself is used, so that the two cannot drift apart. */
static double clock_mass(const bv_metallicity *z, const bv_star_state *state, double mass)
{
    if (!m0_follows_mass(state))
        return state->initial_mass;
    return type_of(state) == BV_HERTZSPRUNG_GAP ? lesser(mass, z->giant_mass)
                                                : mass + state->kept_mass;
}

void bv_update_initial_mass(bv_star_state *state, double mass)
{
    if (m0_follows_mass(state))
        state->initial_mass = mass + state->kept_mass;
}

void bv_fitted_structure(const bv_metallicity *z, bv_landmarks *cache, const bv_star_state *state,
                         double mass, bv_structure *s)
{
    const bv_stellar_type type = type_of(state);
    if (type == BV_NO_REMNANT) {
        *s = (bv_structure){0};
        bv_start_structure(type, 0, s);
        s->mass = 0;
        return;
    }
    bv_start_structure(type, mass, s);
    if (bv_is_remnant(type)) {
        s->initial_mass = state->initial_mass;
        bv_remnant(z, state->progress, s);
        return;
    }
    s->initial_mass = clock_mass(z, state, mass);
    bv_fit fit = {.z = z,
                  .at = bv_landmarks_of(z, cache, type, s->initial_mass),
                  .state = state,
                  .mass = {s->mass, s->ln_mass},
                  .tau = clip(state->progress, 0, MAX_PROGRESS)};
    if (fitted_mass(mass) != s->mass)
        fit.mass = logged(fitted_mass(mass));
    bv_landmarks of_mass;
    of_mass.mass.value = of_mass.Z = 0;
    of_mass.type = -1;
    fit.by_mass = state->kept_mass != 0 ? bv_landmarks_of(z, &of_mass, type, mass) : fit.at;
    s->ln_zams_radius = type <= BV_THERMALLY_PULSING_AGB ? fit.at->ln_zams_radius : 0;
    s->duration = fit.at->duration;
    s->age = fit.at->start_age + state->progress * s->duration;
    s->boundary[BV_BOUNDARY_STAGE_END] = 1 - state->progress;
    s->mass_range = (int)state->mass_range;
    stages[type](&fit, s);
    if (s->core_mass > 0)
        bv_thin_envelope(&fit, s);
    bv_finish_surface(s);
    bv_envelope(&fit, s);
}

/* BV_SUN_LIKE is left at its very ends, and entered a little past them. A swollen dwarf keeps its
 * radiative core down to a lower mass. */
static void bound_mass_range(bv_structure *s)
{
    const double swelling = s->departure > 0 ? exp(2 * s->departure) : 1;
    const double low = s->mass * swelling / BV_FULLY_CONVECTIVE_MASS - 1;
    const double high = s->mass / BV_RADIATIVE_MASS - 1;
    const bool is_sun_like = s->mass_range == BV_SUN_LIKE;
    if (s->mass_range == BV_FULLY_CONVECTIVE) /* swelling does not bring the core back */
        s->boundary[BV_BOUNDARY_HEAVIER] = HYSTERESIS - (s->mass / BV_FULLY_CONVECTIVE_MASS - 1);
    else
        s->boundary[BV_BOUNDARY_LIGHTER] = is_sun_like ? low : HYSTERESIS + high;
    if (is_sun_like)
        s->boundary[BV_BOUNDARY_HEAVIER] = -high;
}

void bv_sse_structure(bv_star *star, bv_structure *s)
{
    const bv_star_state *state = &star->state;
    bv_fitted_structure(&star->z, &star->cache, state, star->mass, s);
    if (state->out_of_equilibrium != 0)
        bv_leave_equilibrium(s, state->ln_radius);
    if (!bv_is_remnant(s->type))
        bound_mass_range(s);
    if (state->hydrogen != 0)
        s->boundary[BV_BOUNDARY_HYDROGEN] = 1 - state->hydrogen / (HYDROGEN_OF_A_GIANT * s->mass);
    if (state->helium != 0 && s->type == BV_CO_WHITE_DWARF)
        s->boundary[BV_BOUNDARY_HELIUM] =
            greater(1 - s->mass / DETONATING_DWARF, 1 - state->helium / DETONATING_HELIUM);
    if (s->type == BV_NEUTRON_STAR)
        s->boundary[BV_BOUNDARY_MASS] = 1 - s->mass / star->recipes.max_ns_mass;
}

int bv_sse_boundaries(const bv_star *star, const bv_structure *s, double *values)
{
    const bv_recipe *winds = star->recipes.winds;
    const int count = BV_STRUCTURE_BOUNDARIES + 2 * winds->wind.regimes;
    for (int i = 0; i < count; i++)
        values[i] = i < BV_STRUCTURE_BOUNDARIES ? s->boundary[i] : 1;
    if (winds->wind.regimes && !bv_is_remnant(s->type))
        winds->wind.boundaries(star, s, values + BV_STRUCTURE_BOUNDARIES);
    return count;
}
