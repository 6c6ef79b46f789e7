/* The accuracy that averaging keeps to. Within a step everything follows from the tolerance. This
 * policy says how far averaging is trusted before stepping takes over, and what it may give up. */
#ifndef BINEVO_ACCURACY_H
#define BINEVO_ACCURACY_H

#include "drivers/plan.h"

typedef struct {
    /* In one orbit: the relative change of a mass, or of the orbit's size and shape; and the
     * relative change of a rate through its own variable. The error of a rate is about (change / 2
     * pi)^2. */
    double most_change, most_feedback;

    /* The periodic parts, relative to their means, in a system that changes quickly. */
    double most_distortion;

    /* The relative size of what an average may leave out, such as a slight bending of the orbit.
     * With 0 it keeps even the change of the period, and so the phase. */
    double neglected;

    /* How many times the tolerance is allowed to what hardly bears on the fate of a system: a spin
     * that is small beside its orbit's angular momentum, and the pericentre of a lone pair. */
    double loosening;

    /* In orbits. Below it the bodies are stepped. */
    double shortest_step;

    /* The turns of precession that are followed one by one: in a lone pair, before they are
     * averaged, and in a hierarchy, before they are slowed. */
    double turns_followed, cycles_followed;

    /* Whether the run must reach the end of a life at any price in accuracy, which the manual
     * states. Otherwise it warns of each approximation, or goes over to stepping. */
    bool for_whole_life;
} bv_accuracy;

/* A tolerance above this asks for that fate. The loosening is their ratio, up to the most. */
#define FINE_TOLERANCE 1e-7
#define MOST_LOOSENING 100.0
#define SMALL_SPIN 0.04 /* of the orbit's angular momentum */

/* The laws of stars are far less certain than those of plain bodies, and must be followed for far
 * longer. Their structure has kinks, which a step much shorter than an orbit may have to cross. */
static inline bv_accuracy bv_accuracy_of(const bv_sim *sim)
{
    const double tolerance = sim->set.averaging_tolerance;
    const double loosening = bv_max(1, bv_min(tolerance / FINE_TOLERANCE, MOST_LOOSENING));
    return bv_ages(sim) ? (bv_accuracy){0.048, 1.8, 0.2, tolerance, loosening, 1e-6, 10, 300, true}
                        : (bv_accuracy){3e-3, 0.3, 0.03, 0, loosening, 0.25, 2000, 3000, false};
}

/* What the error of a spin is measured against, in an orbit of this angular `momentum`. */
static inline double bv_loosened_spin(const bv_accuracy *policy, double scale, double momentum)
{
    return bv_max(scale, bv_min(policy->loosening * scale, SMALL_SPIN * momentum));
}

#endif
