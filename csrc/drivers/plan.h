/* The attached effects, sorted into the lists that the drivers walk. A plan is made when the set-up
 * changes, so that a step looks nothing up and allocates nothing. */
#ifndef BINEVO_PLAN_H
#define BINEVO_PLAN_H

#include "core/boundaries.h"

struct bv_plan {
    bv_batch part[PARTS];
    bv_effect_list all;
    bv_effect_list coupled; /* with rates that go into a step */
    bv_effect_list split;   /* applied before and after a step */
    bv_effect_list bounded; /* with boundaries */
    bool splits_before;

    /* The driver that takes steps, and its settings in force. */
    bv_driver_id stepper;
    double epsilon, min_dt, *dt;
    double
        iteration_error; /* that a step may keep, relative to its rates; 0 to go on to rounding */

    bool averaging_has_begun; /* under this plan */

    row *boundary_values; /* room for one group */
    bv_body *saved_bodies;
    bv_variable *saved_variables;
};

/* Whether an effect dissipates energy, or changes a mass or a star. */
static inline bool bv_evolves(const bv_sim *sim)
{
    return sim->plan->all.traits & (BV_DISSIPATES | BV_CHANGES_STRUCTURE);
}

/* Whether a body has an age, so that the system is set up to be run for its whole life. */
static inline bool bv_ages(const bv_sim *sim)
{
    return sim->plan->all.traits & BV_AGES;
}

/* Whether bodies change with no orbit among them, so that long steps are of use there too. */
static inline bool bv_changes_alone(const bv_sim *sim)
{
    return sim->plan->all.traits & BV_CHANGES_STATE;
}

/* Keep the state before a step, and return to it. */
static inline void bv_back_up(const bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        sim->plan->saved_bodies[i] = sim->bodies[i];
    for (int k = 0; k < sim->variable_count; k++)
        sim->plan->saved_variables[k] = *bv_variables(sim)[k].stored;
}

static inline void bv_roll_back(bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        sim->bodies[i] = sim->plan->saved_bodies[i];
    for (int k = 0; k < sim->variable_count; k++)
        *bv_variables(sim)[k].stored = sim->plan->saved_variables[k];
}

#endif
