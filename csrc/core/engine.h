/* What the layers above the core give it: the effects and the run loop, as compiled for one
 * instruction set. */
#ifndef BINEVO_ENGINE_H
#define BINEVO_ENGINE_H

#include "core/effect.h"
#include "core/settings.h"

typedef struct {
    /* NULL ends them. Each holds its `body_size` of every body, in this order. One without a
     * `purpose` is built in: it is in no catalogue, and cannot be loaded. */
    const bv_kind *const *kinds;

    /* The parameters that several effects read. An offset past the end of a bv_body counts on into
     * what the kinds hold for that body. */
    const bv_param *shared_params;

    const bv_state_field *driver_state[BV_DRIVERS], *lasting_state;

    bv_status (*integrate)(bv_sim *sim, double t, bool exact, unsigned stop_on);
    bv_status (*steps)(bv_sim *sim, int64_t count);
    bv_status (*apply)(bv_sim *sim, bv_effect *effect, double dt);

    /* Brings the structure of `count` bodies from `first` on up to date, outside a run. */
    bv_status (*update_structure)(bv_sim *sim, int first, int count);

    /* Puts the rate of each variable in place of its value, and so spoils the simulation. It is the
     * mean over the orbits where those can be averaged, and otherwise that of this instant. */
    bv_status (*find_mean_rates)(bv_sim *sim);
} bv_engine;

static inline bool bv_is_built_in(const bv_kind *kind)
{
    return !kind->info.purpose;
}

/* As bv_create(), with this engine. */
bv_status bv_create_with(const bv_engine *engine, const bv_allocator *allocator, bv_sim **sim);

#endif
