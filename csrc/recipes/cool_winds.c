/* The steady laws of Hurley, Pols & Tout (2000), and the choice among them. */
#include "recipes/cool_winds.h"

#include <float.h>

#include "recipes/wind_jumps.h"

enum { NO_WIND, LUMINOUS_ONSET, LUMINOUS, PULSATION, SUPERWIND, REIMERS, WOLF_RAYET, WIND_LAWS };

_Static_assert((int)WIND_LAWS == (int)BV_WIND_REGIME_VALUES,
               "a state can name each law, and no more");

#define HELIUM_WIND_FACTOR 0.5 /* as in the authors' program */

/* The wind of pulsations grows exponentially, and is continued to this multiple of its cap. */
#define MAX_PULSATION_OVERSHOOT 30.0

/* Of a law and its partner, the weaker holds; of those that hold, the strongest blows. */
static const int partner[WIND_LAWS] = {NO_WIND,   LUMINOUS, LUMINOUS_ONSET, SUPERWIND,
                                       PULSATION, REIMERS,  WOLF_RAYET};
#define ABSENT (-HUGE_VAL)

/* Vassiliadis & Wood (1993, ApJ 413, 641), by the Mira period in days. */
static double pulsation_rate(const bv_structure *s)
{
    const double period = lesser(2000, exp(-2.07 * LN_10 - 0.9 * s->ln_mass + 1.94 * s->ln_radius));
    return exp(LN_10 * (-11.4 + 0.0125 * (period - 100 * greater(s->mass - 2.5, 0))));
}

static void cool_laws(const bv_star *star, const bv_structure *s, double rate[WIND_LAWS])
{
    const double eta = star->recipes.physics.reimers_eta;
    for (int law = 0; law < WIND_LAWS; law++)
        rate[law] = law == NO_WIND ? 0 : ABSENT;
    if (s->type < BV_HELIUM_MAIN_SEQUENCE) {
        /* Nieuwenhuijzen & de Jager (1990, A&A 231, 134), from 4000 Lsun and in full from 4500. */
        rate[LUMINOUS] = 9.6e-15 * exp(0.81 * s->ln_radius + 1.24 * s->ln_luminosity +
                                       0.16 * s->ln_mass + 0.5 * LN_10 * star->z.zeta);
        rate[LUMINOUS_ONSET] = rate[LUMINOUS] * (s->luminosity - 4000) / 500;
    } else {
        rate[WOLF_RAYET] = HELIUM_WIND_FACTOR * wolf_rayet_rate(s);
    }
    if (s->type >= BV_HERTZSPRUNG_GAP && eta > 0)
        rate[REIMERS] = 4e-13 * eta * s->radius * s->luminosity / s->mass;
    if (bv_is_on_agb(s->type)) {
        rate[SUPERWIND] = 1.36e-9 * s->luminosity;
        rate[PULSATION] = lesser(pulsation_rate(s), MAX_PULSATION_OVERSHOOT * rate[SUPERWIND]);
    }
    if (bv_is_hydrogen_giant(s->type))
        rate[WOLF_RAYET] = wolf_rayet_rate(s) * lesser(1 - s->thickness, 2);
}

/* The strongest law that holds, leaving out `skipped` and its partner; WIND_LAWS if there is none.
 */
static int strongest(const double rate[WIND_LAWS], int skipped)
{
    int best = WIND_LAWS;
    double most = ABSENT;
    for (int law = 0; law < WIND_LAWS; law++) {
        const bool holds = rate[law] <= rate[partner[law]];
        if (holds && law != skipped && partner[law] != skipped && rate[law] > most) {
            best = law;
            most = rate[law];
        }
    }
    return best;
}

int bv_strongest_cool_law(const bv_star *star, const bv_structure *s)
{
    double rate[WIND_LAWS];
    cool_laws(star, s, rate);
    return strongest(rate, WIND_LAWS);
}

double bv_cool_wind(const bv_star *star, const bv_structure *s)
{
    if (regime_of(star, BV_STRONGEST_LAW) == NO_WIND)
        return 0;
    double rate[WIND_LAWS];
    cool_laws(star, s, rate);
    return greater(0, rate[regime_of(star, BV_STRONGEST_LAW)]);
}

static double lead(double a, double b, double scale)
{
    return (a - b) / (fabs(a) + fabs(b) + scale + DBL_MIN) + HYSTERESIS;
}

/* The law that is held must stay stronger than its rivals, and weaker than its partner. */
void bv_bound_cool_laws(const bv_star *star, const bv_structure *s, double *values)
{
    const int held = regime_of(star, BV_STRONGEST_LAW);
    double rate[WIND_LAWS];
    cool_laws(star, s, rate);
    if (rate[held] == ABSENT) {
        values[0] = -1; /* the recipes have changed */
        return;
    }
    /* A law that rises through zero is measured against the one that it leads to. */
    const double scale = greater(0, rate[LUMINOUS]);
    const int rival = strongest(rate, held);
    if (rival < WIND_LAWS)
        values[0] = lead(rate[held], rate[rival], scale);
    if (partner[held] != held)
        values[1] = lead(rate[partner[held]], rate[held], 0);
}
