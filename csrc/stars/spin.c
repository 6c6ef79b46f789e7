/* The laws are written in years, as by Hurley, Tout & Pols (2002), and then converted. */
#include "stars/spin.h"
#include "stars/arithmetic.h"

#define RSUN_PER_MYR_IN_KM_PER_S (6.957e5 / (31557600.0 * YEARS_PER_MYR))

/* I / (M R^2) and k2 of the polytropes of index 3, 2 and 3/2. */
static const double polytrope_inertia[] = {0.0755, 0.155, 0.205};
static const double polytrope_love[] = {0.0289, 0.148, 0.287};

double bv_star_love_number(const bv_structure *s)
{
    if (s->type >= BV_BLACK_HOLE)
        return 0;
    const double *x = polytrope_inertia, *y = polytrope_love;
    const double factor = s->inertia / (s->mass * square(s->radius));
    /* A more condensed star follows the power law through the first two, towards a point mass. */
    if (factor < x[0])
        return y[0] * pow(factor / x[0], log(y[1] / y[0]) / log(x[1] / x[0]));
    const int i = factor < x[1] ? 0 : 1;
    return ramp(factor, x[i], y[i], x[i + 1], y[i + 1]);
}

double bv_star_turnover_time(const bv_structure *s)
{
    const double depth = s->convective_depth;
    if (s->convective_mass <= 0)
        return 0;
    return 0.4311 / YEARS_PER_MYR *
           cbrt(s->convective_mass * depth * (s->radius - depth / 2) / (3 * s->luminosity));
}

static bool damps_by_radiation(const bv_structure *s)
{
    return (s->type == BV_MAIN_SEQUENCE && s->mass_range == BV_CONVECTIVE_CORE) ||
           s->type == BV_CORE_HELIUM_BURNING || s->type == BV_HELIUM_MAIN_SEQUENCE;
}

bv_tidal_damping bv_star_tidal_damping(const bv_structure *s)
{
    bv_tidal_damping damping = {0};
    if (damps_by_radiation(s)) {
        /* The dynamical tide, with the coefficient E2 of Zahn (1975). */
        const double e2 = 1.592e-9 * exp(2.84 * s->ln_mass);
        damping.radiative = YEARS_PER_MYR * 1.9782e4 * sqrt(s->mass) * s->radius * e2;
    } else if (bv_is_white_dwarf(s->type)) {
        /* The spin synchronises at 2.2e-8 (L/M)^(5/7) q^3 / (1 + q) (R/a)^4 / r_g^2 a year, which
         * is 3 (k/T) q^2 (R/a)^6 / r_g^2 (Hut 1981, A&A 99, 126). */
        damping.degenerate = YEARS_PER_MYR * 2.2e-8 / 3 *
                             exp((5.0 / 7) * (s->ln_luminosity - s->ln_mass)) / square(s->radius);
    } else {
        damping.turnover_time = bv_star_turnover_time(s);
        if (damping.turnover_time > 0)
            damping.convective =
                (2.0 / 21) * s->convective_mass / (s->mass * damping.turnover_time);
    }
    return damping;
}

/* Hurley, Pols & Tout (2000), section 7.2. */
double bv_star_birth_spin(const bv_structure *s)
{
    const double km_per_s = 330 * exp(3.3 * s->ln_mass) / (15 + exp(3.45 * s->ln_mass));
    return km_per_s / RSUN_PER_MYR_IN_KM_PER_S / s->radius;
}
