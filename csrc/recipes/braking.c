/* Magnetic braking. */
#include "recipes/kawaler.h"
#include "recipes/recipes.h"
#include "stars/spin.h"

/* In Msun Rsun^2 / Myr^2, for a spin in rad / Myr: 5.83e-16 in years. */
#define BRAKING_CONSTANT (5.83e-16 / YEARS_PER_MYR)

/* Rappaport's torque fades over this range of mass, as the convective envelope does. */
#define FADING_STARTS 1.3
#define FADING_ENDS 1.5

static bv_braking hurley(const bv_physics *physics, const bv_structure *s, double turnover)
{
    (void)physics;
    (void)turnover;
    const double strength = BRAKING_CONSTANT * s->convective_mass / s->mass * cube(s->radius);
    return (bv_braking){s->mass_range == BV_FULLY_CONVECTIVE ? 0 : strength, HUGE_VAL, 3};
}

static bv_braking kawaler(const bv_physics *physics, const bv_structure *s, double turnover)
{
    (void)physics;
    if (!(s->convective_mass > 0))
        return (bv_braking){0, HUGE_VAL, 0.5};
    const double saturation =
        saturated_spin(KAWALER_ROSSBY, bv_or(turnover, bv_star_turnover_time(s)) + TINY);
    return (bv_braking){kawaler_scale(KAWALER_K, 1, 1, 1 / YEARS_PER_MYR) *
                            sqrt(s->radius / s->mass),
                        square(saturation), 0.5};
}

static bv_braking rappaport(const bv_physics *physics, const bv_structure *s, double turnover)
{
    (void)turnover;
    const double exponent = physics->braking_exponent;
    const bool is_convective_dwarf =
        s->type <= BV_MAIN_SEQUENCE && s->mass_range == BV_FULLY_CONVECTIVE;
    if (is_convective_dwarf || !bv_is_hydrogen_rich(s->type) || s->mass >= FADING_ENDS)
        return (bv_braking){0, HUGE_VAL, exponent};
    return (bv_braking){BRAKING_CONSTANT * s->mass * exp(exponent * s->ln_radius) *
                            ramp(s->mass, FADING_STARTS, 1, FADING_ENDS, 0),
                        HUGE_VAL, exponent};
}

const bv_recipe bv_braking_recipes[] = {
    [BV_BRAKING_NONE] = {{BV_NO_RECIPE, "no braking", "", ""}, .braking = NULL},
    [BV_BRAKING_HURLEY] = {{"hurley", "in proportion to the convective envelope",
                            "Hurley, Tout & Pols 2002, MNRAS 329, 897", ""},
                           .braking = hurley},
    [BV_BRAKING_KAWALER] = {{"kawaler", "a torque that saturates in a fast rotator",
                             "Kawaler 1988, ApJ 333, 236", ""},
                            .braking = kawaler},
    {{"rappaport", "a strong torque, which stops when a dwarf is fully convective",
      "Rappaport, Verbunt & Joss 1983, ApJ 275, 713", "braking_exponent"},
     .braking = rappaport},
    BV_END_OF_RECIPES};
