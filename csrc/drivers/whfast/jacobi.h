/* Jacobi coordinates, and WHFast's workspace. */
#ifndef BINEVO_JACOBI_H
#define BINEVO_JACOBI_H

#include "drivers/driver.h"
#include "numerics/kepler_drift.h"

/* What the effects change of a body during a kick. The spin is as at the stored inertia. */
typedef struct {
    triple v, spin;
    double m;
} kicked_body;

/* Arrays over bodies. Jacobi body 0 is the barycentre. */
typedef struct {
    bv_phase *jacobi, *inertial, *probe, *ahead;
    triple *interaction;
    kicked_body *half_change;
    double *variable_half_change; /* over variables */
    double *mu;                   /* G times the mass of the body and those before it */
    double *share;                /* of the body in that mass */
} workspace;

INLINE workspace *workspace_of(const bv_sim *sim)
{
    return sim->driver_space[BV_BY_WHFAST].data;
}

INLINE bv_phase phase_step(bv_phase a, double s, bv_phase b)
{
    return (bv_phase){tri_step(a.x, s, b.x), tri_step(a.v, s, b.v)};
}

INLINE void to_jacobi(const workspace *w, int n, const bv_phase *inertial, bv_phase *jacobi)
{
    bv_phase centre = inertial[0];
    for (int i = 1; i < n; i++) {
        jacobi[i] = phase_step(inertial[i], -1, centre);
        centre = phase_step(centre, w->share[i], jacobi[i]);
    }
    jacobi[0] = centre;
}

INLINE void to_inertial(const workspace *w, int n, const bv_phase *jacobi, bv_phase *inertial)
{
    bv_phase centre = jacobi[0];
    for (int i = n - 1; i > 0; i--) {
        centre = phase_step(centre, -w->share[i], jacobi[i]);
        inertial[i] = phase_step(centre, 1, jacobi[i]);
    }
    inertial[0] = centre;
}

INLINE void load(const bv_sim *sim, const workspace *w, int n)
{
    double mass = 0;
    for (int i = 0; i < n; i++) {
        const bv_body *body = &sim->bodies[i];
        mass += body->m;
        w->mu[i] = sim->set.G * mass;
        w->share[i] = i > 0 ? body->m / mass : 1;
        w->inertial[i] = (bv_phase){tri_load(body->x), tri_load(body->v)};
    }
    to_jacobi(w, n, w->inertial, w->jacobi);
}

INLINE void drift(const workspace *w, int n, double dt, bv_phase *jacobi)
{
    jacobi[0].x = tri_step(jacobi[0].x, dt, jacobi[0].v);
    for (int i = 1; i < n; i++)
        bv_kepler_drift(w->mu[i], dt, &jacobi[i]);
}

INLINE triple spin_rate(const bv_body *body, const bv_batch_body *star)
{
    return body->roles & BV_SPIN_VARIES ? tri_scale(1 / body->inertia, vec3_first(&star->torque))
                                        : (triple){0};
}

/* Cuts the step `h` short where the Kepler orbits first meet a boundary (look_ahead.c). */
#define bv_look_ahead BV_BUILT(bv_look_ahead)
bv_status bv_look_ahead(bv_sim *sim, double *h);

#endif
