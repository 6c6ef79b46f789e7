/* The constants of Kawaler's law, for the effect and for ageing stars. */
#ifndef BINEVO_KAWALER_H
#define BINEVO_KAWALER_H

#include "numerics/constants.h"
#include "numerics/scalar.h"

#define KAWALER_K 2.7e47 /* g cm^2 s */
#define KAWALER_ROSSBY 0.1

/* K (Msun / Rsun)^(1/2) in code units, from K in cgs and the scales in code units. */
static inline double kawaler_scale(double K, double Msun, double Rsun, double year)
{
    const double Msun_in_grams = 1.98847e33; /* the one that goes with the cgs value of K */
    const double cm = 100 * BV_SI_RSUN / Rsun;
    return K / (Msun_in_grams / Msun * cm * cm * BV_SI_YEAR / year) * sqrt(Msun / Rsun);
}

static inline double saturated_spin(double rossby, double turnover_time)
{
    return BV_TAU / (rossby * turnover_time);
}

#endif
