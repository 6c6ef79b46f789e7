/* Averaging as a driver: going from step to step. */
#include "core/origin.h"
#include "core/phases.h"
#include "drivers/averaging/hierarchy/short_period.h"
#include "drivers/averaging/hierarchy/slowdown.h"
#include "drivers/averaging/start.h"
#include "drivers/averaging/stepper/step.h"
#include "drivers/averaging/system/osculating.h"

#define NOT_FINITE "the averaged rates are not finite"

#define FRAME_ALIGNMENT 0.9 /* the least cosine between an orbit's pole and its frame's */
#define STEPS_IN_A_LIFE 100.0
#define MANY_STEPS 1e7          /* minutes */
enum { COARSENING_PERIOD = 6 }; /* the steps between tries of fewer nodes */

const bv_state_field bv_averaging_state[] = {{BV_STATE(bv_mean, y), BV_FINITE},
                                             {BV_STATE(bv_mean, frames), -2, 2, 0},
                                             {BV_STATE(bv_mean, nodes), BV_UP_TO(MOST_NODES)},
                                             {BV_STATE(bv_mean, clustering), 0, 1e3, 0},
                                             {BV_STATE(bv_mean, precessing), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, step), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, steps), BV_UP_TO(1e18)},
                                             {BV_STATE(bv_mean, last_step), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, last_error), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, z), BV_FINITE},
                                             {BV_STATE(bv_mean, first_order), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, time_to_kink), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, was_cut_short), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, growth), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, jacobian_age), -1, 1e6, 1},
                                             {BV_STATE(bv_mean, means_in_time), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, compound), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, sides), BV_UP_TO(1 << MOST_BODIES)},
                                             {BV_STATE(bv_mean, second_order), BV_UP_TO(1)},
                                             {BV_STATE(bv_mean, implicit_steps), BV_UP_TO(1e3)},
                                             {BV_STATE(bv_mean, last_fitting), BV_AT_LEAST_0},
                                             {BV_STATE(bv_mean, review_at), BV_FINITE},
                                             {BV_FIELD(bv_mean, jacobian), 0, BV_FINITE},
                                             BV_END};

const bv_state_field bv_lasting_state[] = {{BV_STATE(bv_lasting, spin_turns), BV_AT_LEAST_0},
                                           {BV_STATE(bv_lasting, spins_slowed), BV_UP_TO(1)},
                                           {BV_STATE(bv_lasting, cycles), BV_AT_LEAST_0},
                                           {BV_STATE(bv_lasting, trial), BV_FINITE},
                                           BV_END};

/* Takes the orbit's own axes as its frame, once it has turned away from that. */
static bool follow_with_frame(const bv_averager *a, int k)
{
    const bv_ellipse *o = &a->now.orbit[k].ellipse;
    triple *axis = a->mean->frames[k].axis;
    double *elements = a->mean->y + a->orbit[k].first;
    if (a->mean->precessing != 0 || tri_dot(o->pole, axis[2]) > FRAME_ALIGNMENT)
        return false;
    if (a->compound) { /* the first axis stays, and with it the variables */
        axis[0] = tri_unit(tri_carry(axis[0], axis[2], o->pole));
        axis[1] = tri_unit(tri_cross(o->pole, axis[0]));
        axis[2] = tri_cross(axis[0], axis[1]);
        return true;
    }
    axis[0] = tri_unit(o->pericentre);
    axis[2] = tri_unit(tri_cross(o->pericentre, o->ahead));
    axis[1] = tri_cross(axis[2], axis[0]);
    elements[MEAN_LONGITUDE] -= elements[PERICENTRE];
    elements[PERICENTRE] = a->mean->last_step = 0;
    return true;
}

/* The time for which the precession of a lone pair would have to be followed. A life looks a fixed
 * number of steps ahead, so that its past cannot depend on the age asked for. */
static double time_ahead(const bv_averager *a, const bv_step *step)
{
    return a->accuracy.for_whole_life ? STEPS_IN_A_LIFE * a->mean->step
                                      : step->goal - a->sim->set.t;
}

/* Readies the next step: frames near the orbits' own, quadratures that fit, and the variables. */
static bv_status get_ready(bv_averager *a, bv_step *step, int *at_fault)
{
    bv_mean *mean = a->mean;
    EACH_ORBIT (a, k)
        a->stale = follow_with_frame(a, k) || a->stale;
    if (bv_choose_order(a)) {
        BV_TRY(bv_lay_quadratures(a));
        a->stale = true;
    }
    bool finite = !a->stale || bv_average_at(a, mean->y, 0, &a->now);
    a->stale = false;
    if (finite)
        BV_TRY(bv_refine_quadratures(a, mean->y, 0, fmod(mean->steps, COARSENING_PERIOD) == 0,
                                     &a->now, &finite));
    finite = finite && bv_choose_variables(a, time_ahead(a, step));
    step->refusal = finite ? bv_find_refusal(a, 1, at_fault) : NOT_FINITE;
    return BV_OK;
}

static void warn_of_errors_and_cost(const bv_averager *a, const bv_step *step)
{
    bv_sim *sim = a->sim;
    EACH_ORBIT (a, k)
        if (a->now.orbit[k].distortion > 1.5 * a->accuracy.most_distortion)
            bv_warn_once(
                sim, &sim->progress.warned, BV_WARNED_DISTORTION,
                "From t = %.10g the forces bend the orbit by %.0f%% or more, but it changes "
                "too slowly to step. The averaged rates may be off by about the square of "
                "that.",
                sim->set.t, 100 * a->now.orbit[k].distortion);
    const double steps_left = (step->goal - sim->set.t) / a->mean->step;
    if (!a->compound && a->mean->precessing == 0 &&
        a->lasting->spin_turns > a->accuracy.turns_followed && steps_left > MANY_STEPS)
        bv_warn_once(sim, &sim->progress.warned, BV_WARNED_PRECESSION,
                     "At t = %.10g the run follows the precession of the spins turn by turn, with "
                     "%.1g steps still to take, because an effect holds a direction fixed.",
                     sim->set.t, steps_left);
}

static bv_status update_bodies(bv_averager *a)
{
    if (a->bodies_lag && !bv_from_mean(a))
        return bv_fail_run(a->sim, NOT_FINITE);
    a->bodies_lag = false;
    a->stale = true;
    return BV_OK;
}

/* The recoil of a lone pair, which turns with its pericentre. A precession of the spins is faster
 * still, and leaves none. */
typedef struct {
    double along, ahead, apsidal_rate;
    bv_ellipse ellipse;
} recoil;

static recoil recoil_of(const bv_averager *a)
{
    const bv_orbit_average *orbit = a->now.orbit;
    const bv_ellipse *o = &orbit->ellipse;
    const triple push = tri_scale(orbit->e / o->e, orbit->recoil);
    return (recoil){tri_dot(push, o->pericentre), tri_dot(push, o->ahead),
                    a->now.rate[a->elements + PERICENTRE], *o};
}

static bv_phase recoil_in_step(recoil start, recoil end, double h)
{
    const double half = (start.apsidal_rate + end.apsidal_rate) * h / 4;
    const double time = h / 2 * (half != 0 ? sin(half) / half : 1);
    const double along = time * (start.along + end.along), ahead = time * (start.ahead + end.ahead);
    const triple v =
        tri_step(tri_scale(along * cos(half) - ahead * sin(half), start.ellipse.pericentre),
                 along * sin(half) + ahead * cos(half), start.ellipse.ahead);
    return (bv_phase){tri_scale(h / 2, v), v};
}

static bv_status step_lone(bv_averager *a, bv_step *step)
{
    const bool recoils =
        a->orbits && a->mean->precessing == 0 && (a->sim->plan->all.traits & BV_CHANGES_MASS);
    const recoil before = recoils ? recoil_of(a) : (recoil){0};
    BV_TRY(bv_advance_mean(a, step->longest, &step->taken));
    if (recoils && step->taken > 0)
        bv_push_origin(a->sim, a->sim->set.t + step->taken,
                       recoil_in_step(before, recoil_of(a), step->taken));
    a->stale = step->taken == 0;
    return BV_OK;
}

static bv_status step_compound(bv_averager *a, bv_step *step)
{
    const bv_start_of_step before = bv_note_start(a);
    BV_TRY(bv_advance_mean(a, step->longest, &step->taken));
    if (step->taken == 0)
        return BV_OK;
    const double t = a->sim->set.t + step->taken;
    double *home = a->mean->y + a->motion;
    bv_push_origin(a->sim, t, (bv_phase){tri_load(home), tri_load(home + 3)});
    for (int c = 0; c < MOTION_SIZE; c++)
        home[c] = 0;
    tri_store(a->now.rate + a->motion, (triple){0});
    a->stale = bv_adapt_slowdown(a, &before, step->taken);
    step->will_speed_up = bv_awaits_slowdown(a);
    if (a->stale) /* a Jacobian of faster cycles would hide the errors of the next steps */
        a->mean->jacobian_age = -1;
    return BV_OK;
}

/* Boundaries are judged on the mean orbits, and the jump at one acts on the real bodies. In a
 * compact triple the two differ by tens of percent, according to an outer phase that has been lost.
 * So a life takes the phase at which they agree. */
static void choose_outer_phases(bv_averager *a, double t)
{
    bv_configuration system;
    bv_find_configuration(a, a->mean->y, &a->now, &system);
    EACH_ORBIT (a, k) {
        const int parent = a->orbit[k].parent;
        if (parent < 0 || !bv_is_pair(a, k) || !(a->now.orbit[k].swing > CIRCULAR))
            continue;
        const bv_orbit_average *outer = &a->now.orbit[parent];
        if (t - a->sim->progress.phases_known_at > BV_KNOWN_TURNS * outer->period)
            a->mean->y[a->orbit[parent].first + MEAN_LONGITUDE] =
                atan2(outer->apse[1], outer->apse[0]) + bv_anomaly_without_swing(&system, k);
    }
}

static bv_status take_step(bv_sim *sim, bv_step *step)
{
    bv_averager *a = bv_averager_of(sim);
    int at_fault = 0;
    if (!a->bodies_lag)
        bv_centre_on(sim, a->tree.group[0]);
    BV_TRY(get_ready(a, step, &at_fault));
    if (a->mean->steps > 0 && (step->refusal ? at_fault > 0 : bv_needs_restart(a))) {
        BV_TRY(update_bodies(a));
        BV_TRY(bv_restart_averaging(a, &step->refusal));
        step->at_boundary = true;
        sim->plan->averaging_has_begun = !step->refusal;
        return BV_OK;
    }
    if (step->refusal)
        return BV_OK;
    if (!a->accuracy.for_whole_life)
        warn_of_errors_and_cost(a, step);
    const double period = bv_first_period(a, &a->now);
    BV_TRY(bv_poll_interrupt(sim, bv_work_of_step(a)));
    a->stale = true; /* until the step is accepted */
    BV_TRY(a->compound ? step_compound(a, step) : step_lone(a, step));
    if (step->taken == 0) {
        step->refusal = "the rates change too much in one orbit";
        return BV_OK;
    }
    a->bodies_lag = true;
    if (a->orbits)
        sim->progress.orbits += 2 * step->taken / (period + bv_first_period(a, &a->now));
    step->refusal = a->now.limit < 0 && a->orbits < 2 ? AT_A_LIMIT : NULL;
    step->at_boundary = a->now.kink < 0;
    if (step->at_boundary) {
        a->mean->jacobian_age = -1;
        if (a->orbits > 1 && a->accuracy.for_whole_life)
            choose_outer_phases(a, sim->set.t + step->taken);
    }
    return BV_OK;
}

static bv_status observe(bv_sim *sim)
{
    bv_averager *a = bv_averager_of(sim);
    BV_TRY(update_bodies(a));
    bv_load_closest(a, a->mean->y, &a->now);
    return BV_OK;
}

bool bv_averages_in_one_pass(const bv_sim *sim)
{
    const bv_mean *mean = sim->driver_memory[BV_BY_AVERAGING].data;
    return sim->progress.last_driver == BV_BY_AVERAGING && mean && mean->first_order != 0;
}

/* A quadrature leaves out what would not show in one step, so the step is made endless. */
bv_status bv_sharpen_mean_rates(bv_sim *sim, bool in_one_pass, bool *finite)
{
    bv_averager *a = bv_averager_of(sim);
    a->mean->step = bv_first_period(a, &a->now) / DBL_EPSILON;
    a->mean->first_order = in_one_pass && !a->compound;
    *finite = bv_average_at(a, a->mean->y, 0, &a->now);
    return *finite ? bv_refine_quadratures(a, a->mean->y, 0, false, &a->now, finite) : BV_OK;
}

double bv_mean_rate_of(const bv_sim *sim, int variable)
{
    const bv_averager *a = bv_averager_of(sim);
    return a->now.rate[a->variables + variable];
}

const bv_driver bv_averaging = {bv_begin_averaging, take_step, observe};
