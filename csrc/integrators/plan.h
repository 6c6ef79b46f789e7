/* The attached effects, sorted into the lists that the integrators walk. A plan is made when the
 * set-up changes, so that a step looks nothing up and allocates nothing. */
#ifndef BINEVO_PLAN_H
#define BINEVO_PLAN_H

#include "effects/effect.h"

typedef struct {
    bv_effect **effects; /* in order of rank; NULL ends them */
    int traits;          /* of all of them */
} bv_roster;

#define EACH_EFFECT(effect, roster)                                                                \
    for (bv_effect **next_ = (roster).effects, *(effect); ((effect) = *next_) != NULL; next_++)

struct bv_plan {
    bv_batch part[PARTS];
    bv_roster all;
    bv_roster active;   /* with rates: what averaging sums */
    bv_roster coupled;  /* with rates that go into a step */
    bv_roster split;    /* applied before and after a step */
    bv_roster watching; /* with limits */
    bv_roster shapers;  /* with a structure */
    bool whfast;        /* the integrator that the lists are for */
    bool splits_before;
    bool contacts; /* any two bodies may merge or collide */
    double contact, contact_per_mass;
    bv_body *backup;
};

/* A guest is an effect to treat as attached until the plan is next made. It may be NULL. */
#define bv_make_plan BV_BUILT(bv_make_plan)
bv_status bv_make_plan(bv_sim *sim, bv_effect *guest);

/* Where the point is that the bodies are held relative to. */
static inline triple bv_origin_at(const bv_sim *sim, double t)
{
    return tri_step(tri_load(sim->origin.x), t - sim->origin.t, tri_load(sim->origin.v));
}

/* ---- Between steps (settle.c) ---- */

/* An event fires once a squared separation is this far, relatively, past its limit. The integrators
 * aim for twice as far, so that a regime does not change back by rounding. */
#define HYSTERESIS 1e-11

static inline double bv_hysteresis(const bv_effect *effect, int limit)
{
    return HYSTERESIS + (limit == BV_SOFT_LIMIT ? effect->memory.slack : 0);
}

/* Brings what follows from masses and spins up to date: radii, luminosities and OmegaMag. */
#define bv_refresh BV_BUILT(bv_refresh)
void bv_refresh(bv_sim *sim);

/* Acts on whatever holds now: depletions, regimes, mergers and collisions. Leaves a valid plan. */
#define bv_settle BV_BUILT(bv_settle)
bv_status bv_settle(bv_sim *sim);

/* Applies the split operators' share of a step of `dt`, on one side of it. */
#define bv_split_all BV_BUILT(bv_split_all)
bv_status bv_split_all(bv_sim *sim, double dt, bool before);

#define bv_apply_operator BV_BUILT(bv_apply_operator)
bv_status bv_apply_operator(bv_sim *sim, bv_effect *effect, double dt);

#define bv_back_up BV_BUILT(bv_back_up)
void bv_back_up(bv_sim *sim);

#define bv_roll_back BV_BUILT(bv_roll_back)
void bv_roll_back(bv_sim *sim);

static inline double bv_distance2(const bv_sim *sim, int i, int j)
{
    const triple x = tri_between(sim->bodies[i].x, sim->bodies[j].x);
    return tri_dot(x, x);
}

static inline double bv_dynamical_time(const bv_sim *sim, int i, int j)
{
    const double r2 = bv_distance2(sim, i, j);
    return sqrt(r2 * sqrt(r2) / (sim->set.G * (sim->bodies[i].m + sim->bodies[j].m) + TINY));
}

static inline bool bv_any_spent(const bv_sim *sim)
{
    for (int i = 0; i < sim->n; i++)
        if (bv_is_spent(&sim->bodies[i]))
            return true;
    return false;
}

/* The separation at which two bodies merge or collide. */
INLINE lanes bv_contact_distance(const bv_plan *plan, const bv_star *one, const bv_star *other,
                                 bool with_radii)
{
    const lanes forced = plan->contact + plan->contact_per_mass * (one->m + other->m);
    return with_radii ? lanes_max(one->r + other->r, forced) : forced;
}

/* ---- Runs that get nowhere (impasse.c) ---- */

/* BV_FAILED, with `what` went wrong, the time, and the bodies most likely at fault. */
#define bv_give_up BV_BUILT(bv_give_up)
bv_status bv_give_up(bv_sim *sim, const char *what);

/* The effect, if any, that has the tightest pair in overflow or in an envelope. When steps cannot
 * follow such a pair, it ends in a merger, with a warning, and not in an error. */
#define bv_entangled BV_BUILT(bv_entangled)
const bv_effect *bv_entangled(const bv_sim *sim);

#define bv_force_merger BV_BUILT(bv_force_merger)
bv_status bv_force_merger(bv_sim *sim, const bv_effect *effect, const char *why);

#define BV_TOO_FAST "trade mass or momentum many thousands of times faster than they orbit"

/* Called after every LAP adaptive steps: merges such a pair if neither time nor its masses moved.
 */
enum { LAP = 32768 };
#define bv_judge_lap BV_BUILT(bv_judge_lap)
bv_status bv_judge_lap(bv_sim *sim);

/* ---- Within a step ---- */

/* The fraction of the step, whose nodes are in the batch, at which a limit or a contact is first
 * passed; above 1 for none. */
#define bv_first_crossing BV_BUILT(bv_first_crossing)
double bv_first_crossing(const bv_sim *sim);

/* Adds the rates of the roster's effects to the accelerations that are there. */
INLINE void bv_add_rates(bv_batch *batch, const bv_roster *roster, int n)
{
    batch->pace = lanes_all(0);
    if (roster->traits & (BV_CHANGES_MASS | BV_CHANGES_SPIN)) {
        for (bv_star *star = batch->star; star < batch->star + n; star++) {
            star->m_rate = lanes_all(0);
            vec3_put(&star->spin_rate, vec3_zero());
            vec3_put(&star->shift, vec3_zero());
        }
    }
    EACH_EFFECT (effect, *roster)
        effect->kind->rates(effect, batch);
}

/* ---- Stepping integrators ---- */

typedef struct {
    double longest; /* in: the limit on the step, with the sign of its direction */
    double taken;   /* out */
    bool eventful;  /* out: the step ended at a limit or a contact */
    bool stalled;   /* out: it failed by shrinking to nothing */
} bv_stride;

/* A step of about `length` within `longest`, stretched a hair if that saves a sliver of a step. */
INLINE double bv_fit(double length, double longest)
{
    return fabs(longest) <= length * (1 + 1e-9) ? longest : copysign(length, longest);
}

/* A step moves the bodies, but not the clock. It applies the operators that come before it. When it
 * fails, the bodies are as they were, but for those operators. */
typedef struct {
    bv_status (*begin)(bv_sim *sim);
    bv_status (*step)(bv_sim *sim, bv_stride *stride);
} bv_stepper;

#define bv_ias15 BV_BUILT(bv_ias15)
#define bv_whfast BV_BUILT(bv_whfast)
extern const bv_stepper bv_ias15, bv_whfast;

#endif
