/* The relations within a structure that hold under every model. */
#include "stars/structure.h"
#include "stars/arithmetic.h"

#define SOLAR_TEMPERATURE 5772.0

/* Only a trial step takes a star below this mass. */
#define MIN_MASS 1e-12

/* I / (M R^2) of a core or a remnant, which is close to a polytrope of index 3/2. */
#define CORE_GYRATION 0.21

void bv_start_structure(bv_stellar_type type, double mass, bv_structure *s)
{
    s->type = type;
    s->mass = greater(mass, MIN_MASS);
    s->ln_mass = log(s->mass);
    s->mass_range = (mass > BV_FULLY_CONVECTIVE_MASS) + (mass >= BV_RADIATIVE_MASS);
    s->core_mass = s->core_radius = s->co_core_mass = 0;
    s->convective_mass = s->convective_depth = 0;
    s->core_by_progress = s->core_by_mass = s->mass_rate = s->ln_zams_radius = 0;
    s->duration = HUGE_VAL;
    s->thickness = 1;
    for (int i = 0; i < BV_STRUCTURE_BOUNDARIES; i++)
        s->boundary[i] = 1;
}

void bv_finish_surface(bv_structure *s)
{
    s->luminosity = exp(s->ln_luminosity);
    s->radius = s->equilibrium_radius = exp(s->ln_radius);
    s->departure = 0;
    s->temperature = SOLAR_TEMPERATURE * sqrt(sqrt(s->luminosity) / s->radius);
    s->ln_temperature = log(SOLAR_TEMPERATURE) + 0.25 * s->ln_luminosity - 0.5 * s->ln_radius;
}

double bv_core_inertia(const bv_structure *s)
{
    return CORE_GYRATION * s->core_mass * square(lesser(s->core_radius, s->radius));
}

void bv_find_inertia(bv_structure *s)
{
    s->inertia =
        s->gyration * greater(0, s->mass - s->core_mass) * square(s->radius) + bv_core_inertia(s);
}

void bv_all_core(bv_structure *s)
{
    s->core_mass = s->mass;
    s->co_core_mass = s->type == BV_HELIUM_WHITE_DWARF ? 0 : s->mass;
    s->core_radius = s->radius;
    s->gyration = CORE_GYRATION;
    s->inertia = bv_core_inertia(s);
}
