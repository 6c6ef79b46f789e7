/* Newton's iteration on the three stages of a step, and the estimate of its error. */
#include "drivers/averaging/stepper/radau.h"

#include "drivers/averaging/stepper/radau_algebra.h"
#include "numerics/scalar.h"

/* The right and left eigenvectors of the method's matrix. */
static const double REAL_RIGHT[STAGES] = {0.09443876248897524, 0.2502131229653333, 1.0};
static const double REAL_LEFT[STAGES] = {4.178718591551905, 0.32768282076106237,
                                         0.5233764454994495};
static const double complex PAIRED_RIGHT[STAGES] = {-0.1412552950209542 - 0.030029194105147424 * I,
                                                    0.20412935229379994 + 0.3829421127572619 * I,
                                                    1.0};
static const double complex PAIRED_LEFT[STAGES] = {-2.0893592957759526 + 0.2514363174728934 * I,
                                                   -0.16384141038053118 - 1.2859634749278026 * I,
                                                   0.23831177725027522 + 0.29801960241411246 * I};

enum { MOST_ITERATIONS = 8 };
#define NEGLIGIBLE 0.01        /* of Newton's tolerance: such a correction ends the iteration */
#define SLOW_CONTRACTION 0.8   /* a shorter step is cheaper than iterating on at this rate */
#define LEFT_BY_SECANT 0.2     /* of the error that an iteration would leave without it */
#define MOST_SECANT 1.5        /* corrections that it may add, which sums a ratio of 3/5 */
#define DIVERGENCE 4.0         /* the first correction may be this much smaller than the second */
#define LEAST_CONTRACTION 0.01 /* that is assumed of a stage which is not evaluated */
#define STEEP_AGREEMENT 0.03   /* between a steep rate and its slope */
#define MOST_REFILTERED 100.0  /* see estimate_error */

/* Defects in units of Newton's tolerance, which overstate the errors they leave: of the inner
 * stages, that need no evaluation; and of the last, in a step that is solved, or whose corrections
 * have also died away. */
static const double IDLE_DEFECT[LAST_STAGE] = {3, 1};
#define LAST_DEFECT 2.0
#define SETTLED_DEFECT 6.0

/* The rounding of the rates, times a long step, can exceed Newton's tolerance where that is fine.
 * So the iteration also ends where it leaves this share of its last correction, once that is below
 * ROUNDING_FLOOR. */
#define STAGNANT 0.1

// The analyser takes it that a call of `derivative` may change the size of the system.
// NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult)
static bool derivative_at(const bv_ode *ode, int stage, const double *offset, double *rate)
{
    double y[MOST_VARIABLES];
    for (int i = 0; i < ode->size; i++)
        y[i] = ode->y[i] + offset[i];
    fill_last_group(ode->size, rate);
    return ode->derivative(ode->context, stage, y, rate);
}

/* The slope of the cubic at a stage, times the step: by the inverse of the method's matrix. */
#define ROOT6 2.4494897427831781
INLINE lanes slope_at_stage(const bv_radau_step *step, int stage, int first)
{
    static const double inverse[STAGES][STAGES] = {
        {2 + ROOT6 / 2, (29 * ROOT6 - 36) / 30, (6 - 4 * ROOT6) / 15},
        {(-29 * ROOT6 - 36) / 30, 2 - ROOT6 / 2, (6 + 4 * ROOT6) / 15},
        {8 * ROOT6 / 3 - 1, -8 * ROOT6 / 3 - 1, 5}};
    const double *w = inverse[stage];
    return w[0] * lanes_load(step->z[0] + first) + w[1] * lanes_load(step->z[1] + first) +
           w[2] * lanes_load(step->z[2] + first);
}

/* Of each stage: the last correction as Newton's method gave it, and as it was applied. */
typedef struct {
    double given[STAGES][MOST_VARIABLES], applied[STAGES][MOST_VARIABLES];
    double left; /* the sum of the squares of the errors that it leaves */
} last_corrections;

/* A stiffness that changes along the step makes the corrections of each stage fall by a ratio of
 * its own. Anderson's (1965) secant step sums that series, with weights that pick out the variables
 * which have yet to converge. What is left is judged by the ratio of each variable, since one that
 * converged at once says nothing of the others. */
static void accelerate(const linear_system *s, int stage, bool first, last_corrections *last,
                       const double *change)
{
    double *given = last->given[stage], *applied = last->applied[stage], share = 0;
    if (!first) {
        lanes along = lanes_all(0), square = lanes_all(0), left = lanes_all(0);
        EACH_GROUP (s, i) {
            const lanes now = lanes_load(change + i) * lanes_load(s->per_scale + i);
            const lanes before = lanes_load(given + i) * lanes_load(s->per_scale + i);
            const lanes rest =
                lanes_if_less(lanes_abs(now), lanes_abs(before), now * now / before, now);
            along += now * now * now * (now - before);
            square += now * now * (now - before) * (now - before);
            left += rest * rest;
        }
        last->left += lanes_sum(left);
        if (lanes_sum(square) > 0)
            share = bv_max(-MOST_SECANT, bv_min(lanes_sum(along) / lanes_sum(square), 1));
    }
    EACH_GROUP (s, i) {
        const lanes now = lanes_load(change + i);
        lanes_store(applied + i,
                    first ? now
                          : now - share * (lanes_load(applied + i) + now - lanes_load(given + i)));
        lanes_store(given + i, now);
    }
}

/* The state of Newton's iteration. The defect of a stage is its rate less the slope of the cubic,
 * times the step. A correction removes it, and it is taken to stay 0 while the stage hardly moves.
 */
typedef struct {
    double defect[STAGES][MOST_VARIABLES];
    double moved[STAGES]; /* since its rate was evaluated, as a root mean square */
    last_corrections last;
} iterate;

static bool find_defect(const linear_system *s, int stage, const bv_radau_step *step, iterate *it)
{
    double *defect = it->defect[stage];
    it->moved[stage] = 0;
    if (!derivative_at(s->ode, stage, step->z[stage], defect))
        return false;
    EACH_GROUP (s, i)
        lanes_store(defect + i, s->h * lanes_load(defect + i) - slope_at_stage(step, stage, i));
    return true;
}

/* About how far its defect would move a stage. */
static double size_of_defect(const linear_system *s, const double *defect)
{
    double change[MOST_VARIABLES];
    EACH_GROUP (s, i)
        lanes_store(change + i, GAMMA * lanes_load(defect + i));
    solve_real(s, change);
    return root_mean_square(s, change);
}

/* One correction of all the stages. Gives its root mean square. */
static double correct(const linear_system *s, bool first, iterate *it, bv_radau_step *step)
{
    double real[MOST_VARIABLES], paired[2][MOST_VARIABLES], change[MOST_VARIABLES], sum = 0;
    EACH_GROUP (s, i) {
        lanes parts[3] = {lanes_all(0), lanes_all(0), lanes_all(0)};
        UNROLL
        for (int p = 0; p < STAGES; p++) {
            const lanes defect = lanes_load(it->defect[p] + i);
            parts[0] += GAMMA * REAL_LEFT[p] * defect;
            parts[1] += creal(bv_times(LAMBDA, PAIRED_LEFT[p])) * defect;
            parts[2] += cimag(bv_times(LAMBDA, PAIRED_LEFT[p])) * defect;
            lanes_store(it->defect[p] + i, lanes_all(0));
        }
        lanes_store(real + i, parts[0]);
        lanes_store(paired[0] + i, parts[1]);
        lanes_store(paired[1] + i, parts[2]);
    }
    solve_real(s, real);
    solve_paired(s, paired[0], paired[1]);
    it->last.left = 0;
    for (int p = 0; p < STAGES; p++) {
        EACH_GROUP (s, i)
            lanes_store(change + i, REAL_RIGHT[p] * lanes_load(real + i) +
                                        2 * creal(PAIRED_RIGHT[p]) * lanes_load(paired[0] + i) -
                                        2 * cimag(PAIRED_RIGHT[p]) * lanes_load(paired[1] + i));
        const double size = root_mean_square(s, change);
        sum += size * size;
        it->moved[p] += size;
        accelerate(s, p, first, &it->last, change);
        EACH_GROUP (s, i)
            lanes_store(step->z[p] + i,
                        lanes_load(step->z[p] + i) + lanes_load(it->last.applied[p] + i));
    }
    return sqrt(sum / STAGES);
}

/* The difference from an embedded formula of order 3, with its stiff parts filtered out. Where that
 * narrowly fails, a second filtering tells whether the start merely lay off the slow solution. It
 * is not tried on a large error, which may be a fast precession that the method would damp. */
static double estimate_error(const linear_system *s, const bv_radau_step *step)
{
    const bv_ode *ode = s->ode;
    double rate[MOST_VARIABLES], error[MOST_VARIABLES], size = 0;
    const double *start = ode->rate;
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < ode->size; i++)
            error[i] =
                GAMMA * (s->h * start[i] - ((13 + 7 * ROOT6) * step->z[0][i] +
                                            (13 - 7 * ROOT6) * step->z[1][i] + step->z[2][i]) /
                                               3);
        fill_last_group(ode->size, error);
        solve_real(s, error);
        size = root_mean_square(s, error);
        if (size < 1 || size > MOST_REFILTERED || round == 1)
            break;
        for (int i = 0; i < ode->size; i++)
            error[i] = isinf(ode->scale[i]) ? 0 : error[i];
        if (!derivative_at(ode, NO_STAGE, error, rate))
            break;
        start = rate;
    }
    return size;
}

/* A steep rate turns a small error of the variables into a large one of its own, which the linear
 * system makes light of. So such rates must themselves agree with their slopes. */
static bool steep_rates_agree(const bv_ode *ode, const bv_radau_step *step, const double *defect)
{
    for (int i = 0; i < ode->steep; i++)
        if (!(fabs(defect[i]) <=
              bv_max(STEEP_AGREEMENT * fabs(slope_at_stage(step, LAST_STAGE, i)[0]),
                     ode->newton_tolerance * ode->scale[i])))
            return false;
    return true;
}

/* Each later round begins at the last stage, which moves most and where the Jacobian is least apt.
 * Its defect shows which other stages need evaluating, or that the step is solved. */
bool bv_radau_solve(const bv_ode *ode, double h, bv_radau_space *space, bv_radau_step *step)
{
    linear_system system;
    system.ode = ode;
    system.h = h;
    system.factors = space;
    const double goal = ode->newton_tolerance;
    iterate it;
    step->contraction = 0;
    for (int p = 0; p < STAGES; p++)
        fill_last_group(ode->size, step->z[p]);
    for (int p = 0; p < STAGES; p++)
        if (!find_defect(&system, p, step, &it))
            return false;
    factor(&system);
    double last = correct(&system, true, &it, step);
    bool has_settled = false;
    for (int round = 1; round <= MOST_ITERATIONS && isfinite(last); round++) {
        const double moved = it.moved[LAST_STAGE];
        if (!find_defect(&system, LAST_STAGE, step, &it))
            return false;
        const double defect = size_of_defect(&system, it.defect[LAST_STAGE]);
        const double ratio = bv_min(1, defect / (moved + TINY) + LEAST_CONTRACTION);
        bool is_due[LAST_STAGE];
        for (int p = 0; p < LAST_STAGE; p++)
            is_due[p] = !(ratio * it.moved[p] < IDLE_DEFECT[p] * goal);
        const bool agrees = steep_rates_agree(ode, step, it.defect[LAST_STAGE]);
        const bool is_solved = defect < (has_settled ? SETTLED_DEFECT : LAST_DEFECT) * goal &&
                               (has_settled || !(is_due[0] || is_due[1]));
        const bool is_rounding =
            round > 1 && ratio > STAGNANT && bv_max(defect, last) < ROUNDING_FLOOR;
        if (agrees && (is_solved || is_rounding)) {
            step->error = estimate_error(&system, step);
            return isfinite(step->error);
        }
        for (int p = 0; p < LAST_STAGE; p++)
            if ((is_due[p] || !agrees) && !find_defect(&system, p, step, &it))
                return false;
        const double size = correct(&system, false, &it, step), theta = size / last;
        const double left = LEFT_BY_SECANT * sqrt(it.last.left / (STAGES * ode->controlled));
        /* The secant hides how poor the Jacobian is from all but the first ratio. */
        if (size > NEGLIGIBLE * goal)
            step->contraction = bv_max(theta, step->contraction);
        has_settled = size < NEGLIGIBLE * goal || left < goal * (1 - theta);
        if (!has_settled && !(size < ROUNDING_FLOOR) &&
            ((round > 1 && theta > SLOW_CONTRACTION) || theta > DIVERGENCE))
            return false;
        last = size;
    }
    return false;
}
// NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)
