/* The conditions for averaging that concern the gravity between orbits. */
#ifndef BINEVO_STABILITY_H
#define BINEVO_STABILITY_H

#include "drivers/averaging/hierarchy/multipoles.h"

/* The worst of the conditions for averaging, over what it allows, and what that is about. */
typedef struct {
    double ratio;
    const char *cause;
    int orbit;          /* the one that cannot be averaged */
    double instability; /* the greatest, by the criterion: above 1 for unstable */
    double chaos; /* of the same orbits, by their resonances: above 1 where they must be stepped */
    int unstable[2];  /* the inner and the outer orbit of that */
    bool is_marginal; /* the orbits exchange energy or angular momentum irregularly */
} bv_validity;

static inline void bv_consider(double ratio, const char *cause, int orbit, bv_validity *worst)
{
    if (!(ratio <= worst->ratio)) {
        worst->ratio = ratio;
        worst->cause = cause;
        worst->orbit = orbit;
    }
}

/* The factor of the least stable ratio of the axes that depends on the outer e and on the
 * inclination. */
#define bv_limit_by_shape BV_BUILT(bv_limit_by_shape)
double bv_limit_by_shape(const bv_kepler *inner, const bv_kepler *outer);

#define bv_consider_gravity BV_BUILT(bv_consider_gravity)
void bv_consider_gravity(const bv_averager *a, const double *y, const bv_average *found,
                         bv_validity *worst);

/* As averaging starts: opens, renews or closes the trial of a triple that may be unstable. */
#define bv_update_stability_trial BV_BUILT(bv_update_stability_trial)
void bv_update_stability_trial(const bv_averager *a, const bv_validity *validity);

#endif
