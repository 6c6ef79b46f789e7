/* How a star responds when overflow takes it out of thermal equilibrium. The laws are our own, and
 * docs/response.md gives their evidence. Units are Msun, Rsun and Myr. */
#ifndef BINEVO_STARS_RESPONSE_H
#define BINEVO_STARS_RESPONSE_H

#include "stars/structure.h"

/* Gives a structure in equilibrium another radius, at the same luminosity. */
void bv_leave_equilibrium(bv_structure *s, double ln_radius);

/* The Kelvin-Helmholtz time of the envelope. */
double bv_thermal_time(const bv_structure *s);

/* The rate at which the departure from equilibrium decays. */
double bv_relaxation_rate(const bv_structure *s);

/* d ln R / d ln M of a star that gives or gains mass too fast for heat to flow. */
double bv_adiabatic_exponent(const bv_structure *s);

#endif
