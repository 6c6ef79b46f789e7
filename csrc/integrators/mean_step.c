/* Error control for the mean orbit, and the search for limits along its steps. */
#include "integrators/mean_step.h"

#include <string.h>

#include "core/orbit.h"

#define MOST_CHANGE                                                                                \
    3e-3              /* in one orbit, of a mass, a spin's size, or the orbit's size and shape     \
                       */
#define MOST_TURN 0.1 /* in one orbit, of a spin or the orbit's pole, in radians */
#define MOST_FEEDBACK                                                                              \
    0.3 /* in one orbit, the relative change of a rate through its own variable                    \
         */

static void consider(double strain, const char *why, double *worst, const char **cause)
{
    if (!(strain <= *worst)) {
        *worst = strain;
        *cause = why;
    }
}

double bv_strain(const bv_averager *a, const double *y, const bv_average_of *found,
                 const char **cause)
{
    const double *rate = found->rate, P = found->period, e = found->ellipse.e;
    double change = 2 * (fabs(rate[MOMENTUM] / y[MOMENTUM]) + e * fabs(rate[LOGIT_E])),
           feedback = 0, worst = 0;
    double turn =
        hypot(rate[TILT], rate[TILT + 1]) / (1 + y[TILT] * y[TILT] + y[TILT + 1] * y[TILT + 1]);
    turn = a->cone ? 0 : turn;
    for (int i = 0; i < 2; i++) {
        const triple spin = tri_load(y + SPIN + 3 * i), torque = tri_load(rate + SPIN + 3 * i);
        const double scale = bv_spin_scale(y, i, found);
        change = bv_max(change, fabs(rate[MASS + i]) / (y[MASS + i] + TINY));
        change = bv_max(change, 0.1 * fabs(tri_dot(spin, torque)) / (scale * scale));
        turn = bv_max(turn, tri_norm(torque) / scale);
    }
    /* On a circular orbit a variable may relax as fast as it likes, for nothing drives it round. */
    for (int k = 0; k < STIFF_SIZE && a->mean->jacobian_age >= 0; k++)
        feedback =
            bv_max(feedback, e > 1e-3 ? fabs(a->mean->jacobian[k][k]) : a->mean->jacobian[k][k]);
    const double patience = bv_evolves(a->sim) ? sqrt(1e-4 / (change * P + TINY)) : 1;
    const double most_swing = bv_min(MOST_SWING * bv_max(patience, 1), LAST_SWING);
    *cause = "";
    consider(bv_max(change / MOST_CHANGE, feedback / MOST_FEEDBACK) * P,
             "the system changes too much in one orbit", &worst, cause);
    consider(bv_max(found->swing / most_swing, turn * P / MOST_TURN),
             "the forces are too strong for the orbit to be nearly Keplerian", &worst, cause);
    consider((1 - MOST_ECCENTRIC) / (1 - e), "the orbit is too eccentric", &worst, cause);
    if (a->mean->nodes >= MOST_NODES)
        consider(bv_ring_error(a, y, found) * sqrt(a->sim->set.averaging_tolerance) / 1e-2,
                 "a rate is too sharply peaked to average", &worst, cause);
    return worst;
}

double bv_clearance(const bv_sim *sim, const bv_average_of *found, double later)
{
    if (sim->set.exit_max_distance == 0)
        return found->clearance;
    const double centre = tri_norm(bv_origin_at(sim, sim->set.t + later));
    return bv_min(found->clearance, 1 - (centre + found->reach) / sim->set.exit_max_distance);
}

/* One try at a step. */
typedef struct {
    bv_averager *a;
    double h;
    bv_implicit_step solved;
    double room[STAGES]; /* at the stages, as last evaluated */
    double end[SYSTEM_SIZE];
} trial;

/* Positive until the run should stop for a limit, hard or soft. */
static double room(const bv_sim *sim, const bv_average_of *found, double later)
{
    return bv_min(bv_clearance(sim, found, later), found->next_switch) + 3 * OVERSHOOT;
}

static bool derivative(void *context, int stage, const double *y, double *rate)
{
    trial *t = context;
    bv_average_of found;
    if (!bv_average_rates(t->a, y, &found))
        return false;
    memcpy(rate, found.rate, sizeof found.rate);
    if (stage >= 0)
        t->room[stage] = room(t->a->sim, &found, STAGE_TIMES[stage] * t->h);
    return true;
}

/* What a unit change of each variable would be. */
static void natural_sizes(const bv_averager *a, const bv_average_of *found, double *size)
{
    const double *y = a->mean->y;
    size[MOMENTUM] = 0.5 * y[MOMENTUM];
    size[LOGIT_E] = 1 / found->ellipse.e;
    size[PERICENTRE] = size[MEAN_LONGITUDE] = INFINITY;
    for (int i = 0; i < 2; i++) {
        size[MASS + i] = y[MASS + i] > 0 ? y[MASS + i] : 1;
        size[TILT + i] = a->cone ? INFINITY : 1;
        for (int c = 0; c < 3; c++)
            size[SPIN + 3 * i + c] = bv_spin_scale(y, i, found);
    }
}

/* Looks for instabilities among the masses, the orbit's size and shape, and the spins' sizes. One
 * that is slower than the system's own evolution needs no help to show. */
static double find_growth(const bv_mean *mean, const bv_average_of *found)
{
    double along[MOST_MODES][STIFF_SIZE] = {{0}}, reduced[MOST_MODES][MOST_MODES] = {{0}};
    for (int k = 0; k < TILT; k++)
        along[k][k] = 1;
    double evolution = fabs(found->rate[MOMENTUM] / mean->y[MOMENTUM]);
    for (int i = 0; i < 2; i++) {
        const triple spin = tri_load(mean->y + SPIN + 3 * i);
        tri_store(along[TILT + i] + SPIN + 3 * i, tri_scale(1 / (tri_norm(spin) + TINY), spin));
        evolution += fabs(found->rate[MASS + i]) / (mean->y[MASS + i] + TINY);
    }
    for (int j = 0; j < MOST_MODES; j++)
        for (int cause = 0; cause < STIFF_SIZE; cause++)
            for (int i = 0; i < MOST_MODES && along[j][cause] != 0; i++)
                for (int effect = 0; effect < STIFF_SIZE; effect++)
                    reduced[i][j] +=
                        along[i][effect] * mean->jacobian[cause][effect] * along[j][cause];
    return bv_fastest_growing(reduced,
                              bv_min(0.5 / mean->step, 30 * evolution + 0.01 / mean->step));
}

/* By differences, for the variables that move. The rates of a nearly circular orbit's e and
 * pericentre are too noisy to difference, and are never stiff. */
static void find_jacobian(const bv_averager *given, const bv_average_of *found, bool just_averaged)
{
    bv_averager quick = *given;
    quick.nearby = just_averaged && !given->cone ? found : NULL;
    const bv_averager *a = &quick;
    bv_mean *mean = a->mean;
    double size[SYSTEM_SIZE], y[SYSTEM_SIZE];
    natural_sizes(a, found, size);
    size[LOGIT_E] = bv_min(size[LOGIT_E], 1e4);
    memset(mean->jacobian, 0, sizeof mean->jacobian);
    for (int j = 0; j < STIFF_SIZE; j++) {
        bv_average_of moved;
        memcpy(y, mean->y, sizeof y);
        y[j] += 1e-7 * size[j];
        const bool idle =
            found->rate[j] == 0 || isinf(size[j]) || (j == LOGIT_E && found->ellipse.e == ROUNDEST);
        if (idle || !bv_average_rates(a, y, &moved))
            continue;
        for (int i = 0; i < SYSTEM_SIZE; i++)
            mean->jacobian[j][i] = (moved.rate[i] - found->rate[i]) / (y[j] - mean->y[j]);
        if (found->ellipse.e < 1e-3)
            mean->jacobian[j][LOGIT_E] = mean->jacobian[j][PERICENTRE] = 0;
    }
    mean->jacobian_age = 0;
    mean->growth = find_growth(mean, found);
}

/* The estimate of the error is of order 3 and the method of order 5, hence the power of 2/3. No
 * variable is held to less than the rounding of its rate allows. */
static bv_implicit_problem pose(trial *t, const bv_average_of *found)
{
    bv_mean *mean = t->a->mean;
    const double root = cbrt(t->a->sim->set.averaging_tolerance), tolerance = 0.1 * root * root;
    bv_implicit_problem problem = {derivative,
                                   t,
                                   mean->y,
                                   found->rate,
                                   mean->jacobian,
                                   {0},
                                   bv_max(1e-14 / tolerance, bv_min(0.03, 3 * sqrt(tolerance)))};
    double *scale = problem.scale, gross = 0;
    natural_sizes(t->a, found, scale);
    for (int c = 0; c < 3; c++)
        gross += found->sums[Q_H + c].gross / found->ellipse.h + found->sums[Q_E + c].gross;
    const double noise = 4e-16 * gross * t->h / found->period / problem.newton_tolerance;
    for (int k = 0; k < STIFF_SIZE; k++)
        scale[k] *= tolerance + (k >= MOMENTUM ? noise : 0);
    /* A small e matters little, but its logarithm says when it will have grown. */
    scale[LOGIT_E] = bv_min(scale[LOGIT_E], 0.03 + noise / found->ellipse.e) +
                     0.03 * bv_max(0, log(ROUNDEST) - mean->y[LOGIT_E]);
    if (found->ellipse.e == ROUNDEST)
        scale[LOGIT_E] += 0.1 * t->h * bv_max(0, -found->rate[LOGIT_E]);
    return problem;
}

static void interpolate(const double (*z)[SYSTEM_SIZE], double fraction, const double *from,
                        double *y)
{
    double w[STAGES];
    bv_stage_weights(fraction, w);
    for (int i = 0; i < SYSTEM_SIZE; i++)
        y[i] = from[i] + (w[0] * z[0][i] + w[1] * z[1][i] + w[2] * z[2][i]);
}

/* Continues the last step's cubic, if that is not too short to go by. */
static void guess(trial *t, bool continues)
{
    const bv_mean *mean = t->a->mean;
    double back[SYSTEM_SIZE];
    for (int i = 0; i < SYSTEM_SIZE; i++)
        back[i] = -mean->z[STAGES - 1][i];
    memset(t->solved.z, 0, sizeof t->solved.z);
    for (int p = 0; p < STAGES && continues && t->h < 10 * mean->last_step; p++)
        interpolate(mean->z, 1 + STAGE_TIMES[p] * t->h / mean->last_step, back, t->solved.z[p]);
}

static double room_at(const trial *t, double fraction)
{
    double y[SYSTEM_SIZE];
    bv_average_of found;
    interpolate(t->solved.z, fraction, t->a->mean->y, y);
    return bv_average_rates(t->a, y, &found) ? room(t->a->sim, &found, fraction * t->h) : -1;
}

/* The fraction of the step at which the room runs out, or 1. A cubic through the stages shows any
 * dip between them; false position, in the Illinois variant, then finds the zero. */
static double find_limit(const trial *t, double at_start, double at_end)
{
    enum { SAMPLES = 16 };
    double low = 0, high = 1, above = at_start, below = at_end;
    for (int k = 1; k < SAMPLES && high == 1; k++) {
        double w[STAGES];
        bv_stage_weights((double)k / SAMPLES, w);
        const double cubic = at_start + w[0] * (t->room[0] - at_start) +
                             w[1] * (t->room[1] - at_start) + w[2] * (at_end - at_start);
        const double there = cubic < -7 * OVERSHOOT ? room_at(t, (double)k / SAMPLES) : 0;
        if (there < -7 * OVERSHOOT) {
            high = (double)k / SAMPLES;
            below = there;
        }
    }
    if (below >= -7 * OVERSHOOT)
        return 1;
    for (int k = 0, side = 0; k < 40; k++) {
        const double middle = low + (high - low) * above / (above - below),
                     there = room_at(t, middle);
        if (fabs(there) < OVERSHOOT)
            return middle;
        const int now = there < 0 ? -1 : 1;
        *(now < 0 ? &high : &low) = middle;
        *(now < 0 ? &below : &above) = there;
        *(now < 0 ? &above : &below) *= now == side ? 0.5 : 1;
        side = now;
    }
    return high;
}

static void accept(const trial *t, double planned)
{
    bv_mean *mean = t->a->mean;
    /* Gustafsson's control: an error that is rising from step to step is expected to go on rising.
     */
    const double error = bv_max(t->solved.error, 1e-4);
    double growth = 0.85 / sqrt(sqrt(error));
    if (mean->last_step > 0 && t->h == planned && mean->last_error > 0.01 && error > 0.1)
        growth *=
            bv_max(0.5, bv_min(1, t->h / mean->last_step * sqrt(sqrt(mean->last_error / error))));
    growth = bv_min(growth, t->solved.contraction > 0.2 ? 1 : 6);
    mean->last_error = error;
    if (t->h == planned || (growth < 1 && t->h > 0.1 * planned))
        mean->step = t->h * growth;
    else
        mean->step = bv_max(planned, t->h * growth);
    memcpy(mean->y, t->end, sizeof mean->y);
    memcpy(mean->z, t->solved.z, sizeof mean->z);
    mean->last_step = t->h;
    mean->steps++;
    mean->jacobian_age =
        t->solved.contraction > 0.03 || mean->jacobian_age >= 20 ? -1 : mean->jacobian_age + 1;
}

/* Judges a step that was solved: `factor` is 1 to accept it, or what to multiply it by. Where the
 * quadrature no longer holds at its end, that is refined and `factor` is 0. */
static bv_status judge(trial *t, const bv_average_of *start, bv_average_of *end, double *factor,
                       bool *at_limit)
{
    bv_averager *a = t->a;
    const char *cause = NULL;
    for (int i = 0; i < SYSTEM_SIZE; i++)
        t->end[i] = a->mean->y[i] + t->solved.z[STAGES - 1][i];
    t->end[LOGIT_E] = bv_max(t->end[LOGIT_E], log(LEAST_E));
    t->end[PERICENTRE] = bv_wrap(t->end[PERICENTRE]);
    t->end[MEAN_LONGITUDE] = bv_wrap(t->end[MEAN_LONGITUDE]);
    *factor = t->solved.error > 1 ? bv_max(0.8 / sqrt(sqrt(t->solved.error)), 0.1) : 0.5;
    if (t->solved.error > 1 || !bv_average_rates(a, t->end, end) ||
        bv_strain(a, t->end, end, &cause) > 2)
        return BV_OK;
    if (a->cone && !bv_may_nod(a, bv_nodding(start, end, t->h) / 2))
        return BV_OK;
    if (a->mean->nodes < MOST_NODES && bv_ring_error(a, t->end, end) > 30) {
        const double nodes = a->mean->nodes;
        bool valid = false;
        BV_TRY(bv_fit_ring(a, t->end, false, end, &valid));
        *factor = a->mean->nodes > nodes ? 0 : -0.7;
        return BV_OK;
    }
    *factor = find_limit(t, room(a->sim, start, 0), room(a->sim, end, t->h));
    *at_limit = *factor < 1;
    return BV_OK;
}

bv_status bv_step_mean(bv_averager *a, double longest, bv_average_of *found, double *taken)
{
    bv_mean *mean = a->mean;
    double planned = mean->step;
    trial t = {.a = a, .h = bv_fit(planned, longest)};
    bool continues = true;
    *taken = 0;
    for (int tries = 0; tries < 200 && planned > 0.25 * found->period; tries++) {
        if (mean->jacobian_age < 0)
            find_jacobian(a, found, tries == 0 && a->ring->waves_of == found->time.net);
        if (planned * mean->growth > 1) {
            planned = 1 / mean->growth;
            t.h = bv_min(t.h, planned);
        }
        guess(&t, continues);
        const bv_implicit_problem problem = pose(&t, found);
        bv_average_of end;
        double factor = mean->jacobian_age > 0 ? 0.7 : 0.4;
        bool at_limit = false;
        if (bv_implicit_solve(&problem, t.h, &t.solved))
            BV_TRY(judge(&t, found, &end, &factor, &at_limit));
        else
            continues = tries < 3;
        if (factor == 1) {
            accept(&t, planned);
            *taken = t.h;
            *found = end;
            return BV_OK;
        }
        if (factor <= 0 && !bv_average_rates(a, mean->y, found))
            return BV_OK;
        t.h *= factor == 0 ? 1 : fabs(factor);
        if (!at_limit && factor != 0) {
            planned = t.h;
            mean->jacobian_age = mean->jacobian_age == 0 ? 0 : -1;
        }
        BV_TRY(bv_breathe(a->sim, 200 * mean->nodes));
    }
    return BV_OK;
}
