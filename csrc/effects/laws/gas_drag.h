/* Dynamical friction in a gas (Ostriker 1999). */
#ifndef BINEVO_GAS_DRAG_H
#define BINEVO_GAS_DRAG_H

#include "effects/laws/shared.h"

typedef struct {
    lanes density, sound_speed;
} gas;

/* Dynamical friction on a `mass`, over its velocity through the gas. The drag is made continuous
 * within `band` of Mach 1. */
#define bv_gas_friction BV_BUILT(bv_gas_friction)
lanes bv_gas_friction(double G, lanes mass, const gas *here, lanes speed, double coulomb,
                      lanes band);

#endif
