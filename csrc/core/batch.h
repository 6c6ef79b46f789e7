/* What an effect sees: the bodies at a batch of instants, one instant in each lane. */
#ifndef BINEVO_BATCH_H
#define BINEVO_BATCH_H

#include "core/sim.h"
#include "numerics/lanes_math.h"
#include "numerics/vec3.h"

typedef struct {
    vec3 x;
    lanes m;
    vec3 a; /* dv/dt */
    vec3 v, spin;
    lanes r, luminosity, inertia; /* the structure */
    vec3 shift;                   /* dx/dt - v; under averaging it must be the same for a pair */
    vec3 torque;                  /* the rate of inertia times spin */
    lanes m_rate;
    lanes
        mass_scale; /* under averaging, what errors of the mass are measured against, if not that */
    lanes exchanging; /* under averaging, the share of the time that it trades mass with another */
} bv_batch_body;

typedef struct {
    bv_effect **effects; /* in the order in which they act; NULL ends them */
    int traits;          /* of all of them */
} bv_effect_list;

#define EACH_EFFECT(effect, list)                                                                  \
    for (bv_effect **next_ = (list).effects, *(effect); ((effect) = *next_) != NULL; next_++)

struct bv_batch {
    lanes t;
    lanes
        step_rate; /* effects raise it to 1 / (the longest step within an orbit that they allow) */
    lanes spread;  /* under averaging, the range of ln(separation) that an instant stands for */
    bv_batch_body *body;
    lanes *variable, *variable_rate;
    int n, massive, variables;
    int part;      /* a step has PARTS batches; this tells them apart */
    bool averaged; /* the instants stand for a whole orbit, or for its closest approach */
    bool periodic; /* they differ by periodic parts from the mean state, whose structure was found
                    * last: an effect whose structure is slow may give that again */
    const int *order; /* the bodies with mass, then the test particles */
    double G;
    double epsilon; /* the precision of stepping, which an effect need not exceed */

    /* Where nested orbits are averaged, the positions stand for one orbit at a time. Then this is
     * not NULL, and [i * n + j] is the mean of x_i cross v_j about the barycentre of all the
     * bodies. */
    const triple *mean_momentum;

    /* There too: a bit for each body that has been put so far from all others that nothing acts
     * between them. An effect may save itself those terms. */
    unsigned isolated;

    const bv_sim *sim;                     /* for what is the same at every instant */
    bv_effect_list with_structure, active; /* the second have rates */
};

/* A step is stretched by up to this share, where that saves a sliver of a step after it. */
#define BV_SLIVER 1e-9

/* Defines the kind of effect that registry.def lists under this name. */
#define BV_KIND(name) const bv_kind BV_BUILT(bv_##name)

/* Visits each pair `i`, `j` of which at least `i` has mass. */
#define EACH_PAIR(batch, i, j)                                                                     \
    for (int first_ = 0; first_ < (batch)->massive; first_++)                                      \
        for (int second_ = first_ + 1, (i) = (batch)->order[first_], (j) = 0;                      \
             second_ < (batch)->n && ((j) = (batch)->order[second_], true); second_++)

INLINE bool bv_are_isolated(const bv_batch *batch, int i, int j)
{
    return batch->isolated && ((batch->isolated >> i | batch->isolated >> j) & 1);
}

/* Changes the acceleration of `one` relative to `other` by `relative`, conserving momentum. */
INLINE void bv_pull_apart(bv_batch_body *one, bv_batch_body *other, vec3 relative)
{
    const lanes inverse = 1 / (one->m + other->m);
    vec3_push(&one->a, other->m * inverse, relative);
    vec3_push(&other->a, -one->m * inverse, relative);
}

INLINE void bv_limit_step(bv_batch *batch, lanes step_rate)
{
    batch->step_rate = lanes_max(batch->step_rate, step_rate);
}

INLINE void bv_find_structure(bv_batch *batch)
{
    EACH_EFFECT (effect, batch->with_structure)
        effect->kind->structure(effect, batch);
}

/* The same, for spins that are given as at the bodies' stored moments of inertia: rescales those,
 * so that their angular momentum is kept. A body that had no inertia yet keeps its spin. */
INLINE void bv_find_structure_and_spins(bv_batch *batch)
{
    bv_find_structure(batch);
    for (int i = 0; i < batch->n && (batch->with_structure.traits & BV_CHANGES_SPIN); i++) {
        const bv_body *body = &batch->sim->bodies[i];
        bv_batch_body *star = &batch->body[i];
        if ((body->roles & BV_INERTIA_VARIES) && body->inertia > 0)
            vec3_put(&star->spin, vec3_scale(body->inertia / star->inertia, vec3_get(&star->spin)));
    }
}

/* Adds the rates of the listed effects to the accelerations that are there. */
INLINE void bv_add_rates(bv_batch *batch, const bv_effect_list *list, int n)
{
    batch->step_rate = lanes_all(0);
    if (list->traits & BV_CHANGES_BODIES) {
        for (bv_batch_body *star = batch->body; star < batch->body + n; star++) {
            star->m_rate = star->exchanging = lanes_all(0);
            vec3_put(&star->torque, vec3_zero());
            vec3_put(&star->shift, vec3_zero());
        }
        for (int k = 0; k < batch->variables; k++)
            batch->variable_rate[k] = lanes_all(0);
    }
    EACH_EFFECT (effect, *list)
        effect->kind->rates(effect, batch);
    if (list->traits & BV_CHANGES_STATE)
        EACH_EFFECT (effect, *list)
            if (effect->kind->dependent_rates)
                effect->kind->dependent_rates(effect, batch);
}

/* The rates of the listed effects alone, without gravity. */
INLINE void bv_find_rates(bv_batch *batch, const bv_effect_list *list, int n)
{
    for (int i = 0; i < n; i++)
        vec3_put(&batch->body[i].a, vec3_zero());
    bv_add_rates(batch, list, n);
}

/* Puts what is stored of a body, but for its position and velocity, in every lane. */
INLINE void bv_load_body(bv_batch_body *star, const bv_body *body)
{
    vec3_put(&star->spin, vec3_spread(bv_spin_of(body)));
    star->m = lanes_all(body->m);
    star->r = lanes_all(body->r);
    star->luminosity = lanes_all(body->luminosity);
    star->inertia = lanes_all(body->inertia);
}

/* Stores the structure of the first lane, keeping the spin's angular momentum. */
INLINE void bv_store_structure(bv_body *body, const bv_batch_body *star)
{
    body->r = star->r[0];
    body->luminosity = star->luminosity[0];
    if ((body->roles & BV_INERTIA_VARIES) && body->inertia != star->inertia[0]) {
        body->inertia = star->inertia[0];
        tri_store(body->spin, vec3_first(&star->spin));
        tri_store(body->low.spin, (triple){0});
    }
}

/* Puts the present state in every lane, with its structure. */
static inline void bv_load_present(const bv_sim *sim, bv_batch *batch)
{
    batch->t = lanes_all(sim->set.t + sim->into_step);
    batch->averaged = false;
    for (int i = 0; i < sim->n; i++) {
        vec3_put(&batch->body[i].x, vec3_all(sim->bodies[i].x));
        vec3_put(&batch->body[i].v, vec3_all(sim->bodies[i].v));
        bv_load_body(&batch->body[i], &sim->bodies[i]);
    }
    for (int k = 0; k < batch->variables; k++)
        batch->variable[k] = lanes_all(bv_variables(sim)[k].stored->value);
    bv_find_structure_and_spins(batch);
}

/* The same, and brings the structure of the simulation's bodies up to date too. */
static inline void bv_present(bv_sim *sim, bv_batch *batch)
{
    bv_load_present(sim, batch);
    for (int i = 0; i < sim->n && batch->with_structure.effects[0]; i++)
        bv_store_structure(&sim->bodies[i], &batch->body[i]);
}

#endif
