/* Motion along a Kepler orbit. */
#ifndef BINEVO_KEPLER_H
#define BINEVO_KEPLER_H

#include "core/triple.h"
#include "simd/lanes.h"

typedef struct {
    triple x, v;
} bv_phase;

/* Advances by `dt`, which may be negative or span many orbits, at any eccentricity. Where there is
 * no answer, the result is not finite. */
#define bv_kepler_drift BV_BUILT(bv_kepler_drift)
void bv_kepler_drift(double mu, double dt, bv_phase *phase);

#endif
