/* Recipes that call the user's own functions, and refuse a value that cannot be used. */
#include "recipes/recipes.h"

#define FASTEST_KICK 1e5 /* km/s: a third of the speed of light */

bv_star_summary bv_summarise(const bv_star *star, const bv_structure *s)
{
    return (bv_star_summary){.type = (int)s->type,
                             .m = s->mass,
                             .R = s->radius,
                             .L = s->luminosity,
                             .Teff = s->temperature,
                             .core_mass = lesser(s->core_mass, s->mass),
                             .Z = star->z.Z,
                             .initial_mass = s->initial_mass,
                             .core_radius = s->core_radius,
                             .convective_mass = s->convective_mass};
}

/* The value if it `fits`; else NaN, with the run told to stop. */
static double checked(const bv_recipes *recipes, const char *field, double value, bool fits,
                      const char *needs)
{
    if (fits)
        return value;
    if (recipes->refuse)
        recipes->refuse(recipes->context, field, needs, value);
    return NAN;
}

static double wind(const bv_star *star, const bv_structure *s)
{
    const bv_own_recipes *own = star->recipes.own;
    const bv_star_summary summary = bv_summarise(star, s);
    const double rate = own->winds(own->context, &summary);
    return YEARS_PER_MYR * checked(&star->recipes, "winds", rate, rate >= 0 && isfinite(rate),
                                   "a finite rate of loss in Msun/yr, which is not negative");
}

static double lambda(const bv_star *star, const bv_structure *s)
{
    const bv_own_recipes *own = star->recipes.own;
    const bv_star_summary summary = bv_summarise(star, s);
    const double value = own->lambda_ce(own->context, &summary);
    return checked(&star->recipes, "lambda_ce", value, value > 0 && isfinite(value),
                   "a finite number above 0");
}

static double critical_ratio(const bv_star *donor, const bv_structure *s,
                             const bv_star_summary *accretor)
{
    const bv_own_recipes *own = donor->recipes.own;
    const bv_star_summary summary = bv_summarise(donor, s);
    const double ratio = own->stability(own->context, &summary, accretor);
    return checked(&donor->recipes, "stability", ratio, ratio >= 0,
                   "a critical mass ratio that is not negative");
}

/* A mass that is refused leaves the star whole, for the run to stop at. */
static void remnant(const bv_recipes *recipes, bv_collapse *c)
{
    const double mass = recipes->own->remnants(recipes->own->context, c);
    c->remnant_mass = bv_or(checked(recipes, "remnants", mass, mass >= 0 && mass <= c->m,
                                    "a mass in Msun, from 0 to that of the star"),
                            c->m);
    c->remnant_type = c->remnant_mass < recipes->max_ns_mass ? BV_NEUTRON_STAR : BV_BLACK_HOLE;
    c->fallback = bv_fallback_for(c, c->remnant_mass);
    if (c->remnant_mass == 0)
        c->remnant_type = BV_NO_REMNANT;
}

triple bv_draw_own_kick(const bv_recipes *recipes, const bv_collapse *collapse, triple direction)
{
    const char *needs = "a speed that is not negative, or three components, below 1e5 km/s";
    double kick[3] = {NAN, NAN, NAN};
    const bool is_vector = recipes->own->kicks(recipes->own->context, collapse, kick) == 3;
    const double speed = is_vector ? tri_norm(tri_load(kick)) : kick[0];
    if (isnan(checked(recipes, "kicks", speed, speed >= 0 && speed <= FASTEST_KICK, needs)))
        return (triple){0};
    return is_vector ? tri_load(kick) : tri_scale(speed, direction);
}

#define OWN(purpose) .info = {"function", purpose, "", ""}

const bv_recipe bv_own_wind = {OWN("f(star), in Msun/yr"), .wind = {.rate = wind}};
const bv_recipe bv_own_lambda = {OWN("f(star)"), .lambda = lambda};
const bv_recipe bv_own_stability = {OWN("f(donor, accretor), the critical M / m"),
                                    .critical_ratio = critical_ratio};
const bv_recipe bv_own_remnant = {OWN("f(collapse), the remnant's mass"),
                                  .remnant = {remnant, 2.5, true}};
const bv_recipe bv_own_kick = {OWN("f(collapse, rng), a speed or a vector in km/s")};
