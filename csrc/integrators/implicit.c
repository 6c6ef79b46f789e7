/* One step of Radau IIA. Only the variables with a column in the Jacobian go into the linear
 * system; the others follow from them. */
#include "integrators/implicit.h"

#define ROOT6 2.4494897427831781
#define GAMMA 0.27488882959567734 /* the real eigenvalue of A */

static const double A[STAGES][STAGES] = {
    {(88 - 7 * ROOT6) / 360, (296 - 169 * ROOT6) / 1800, (-2 + 3 * ROOT6) / 225},
    {(296 + 169 * ROOT6) / 1800, (88 + 7 * ROOT6) / 360, (-2 - 3 * ROOT6) / 225},
    {(16 - ROOT6) / 36, (16 + ROOT6) / 36, 1. / 9}};

enum { MOST = STAGES * STIFF_SIZE, PADDED = 40 };

/* The factors of 1 - h (weights x Jacobian), over the causes, with variables in units of `scale`.
 */
typedef struct {
    const bv_implicit_problem *problem;
    int stages, count, causes[STIFF_SIZE];
    bool is_cause[SYSTEM_SIZE];
    double weights[STAGES][STAGES]; /* times h */
    double lu[MOST][PADDED];
    int order[MOST];
} linear_system;

static void decompose(linear_system *s)
{
    const int n = s->stages * s->count;
    for (int k = 0; k < n; k++)
        s->order[k] = k;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(s->lu[s->order[i]][k]) > fabs(s->lu[s->order[best]][k]))
                best = i;
        const int chosen = s->order[best];
        s->order[best] = s->order[k];
        s->order[k] = chosen;
        const double *pivot = s->lu[chosen], inverse = 1 / pivot[k];
        for (int i = k + 1; i < n; i++) {
            double *line = s->lu[s->order[i]];
            const double factor = line[k] *= inverse;
            for (int j = k + 1; j < n && factor != 0; j++)
                line[j] -= factor * pivot[j];
        }
    }
}

static void factor(linear_system *s, const bv_implicit_problem *problem, int stages, double h)
{
    s->problem = problem;
    s->stages = stages;
    s->count = 0;
    for (int j = 0; j < SYSTEM_SIZE; j++) {
        s->is_cause[j] = false;
        for (int i = 0; i < SYSTEM_SIZE && j < STIFF_SIZE; i++)
            s->is_cause[j] = s->is_cause[j] || problem->jacobian[j][i] != 0;
        if (s->is_cause[j])
            s->causes[s->count++] = j;
    }
    for (int p = 0; p < stages; p++)
        for (int q = 0; q < stages; q++)
            s->weights[p][q] = h * (stages == 1 ? GAMMA : A[p][q]);
    const int n = s->count;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const int effect = s->causes[i], cause = s->causes[j];
            const double entry =
                problem->jacobian[cause][effect] * problem->scale[cause] / problem->scale[effect];
            for (int p = 0; p < stages; p++)
                for (int q = 0; q < stages; q++)
                    s->lu[p * n + i][q * n + j] = (p == q && i == j) - s->weights[p][q] * entry;
        }
    }
    decompose(s);
}

/* Replaces the right-hand sides by the solution. */
static void solve(const linear_system *s, double (*x)[SYSTEM_SIZE])
{
    const bv_implicit_problem *problem = s->problem;
    const int n = s->count, size = s->stages * n;
    double given[MOST], b[MOST];
    for (int p = 0; p < s->stages; p++)
        for (int i = 0; i < n; i++)
            given[p * n + i] = x[p][s->causes[i]] / problem->scale[s->causes[i]];
    for (int i = 0; i < size; i++) {
        double sum = given[s->order[i]];
        for (int j = 0; j < i; j++)
            sum -= s->lu[s->order[i]][j] * b[j];
        b[i] = sum;
    }
    for (int left = size; left > 0 && left <= MOST; left--) {
        const int i = left - 1;
        double sum = b[i];
        for (int j = size - 1; j > i; j--)
            sum -= s->lu[s->order[i]][j] * b[j];
        b[i] = sum / s->lu[s->order[i]][i];
    }
    for (int q = 0; q < s->stages; q++) {
        double response[SYSTEM_SIZE] = {0};
        for (int j = 0; j < n; j++) {
            const int cause = s->causes[j];
            x[q][cause] = b[q * n + j] * problem->scale[cause];
            for (int i = 0; i < SYSTEM_SIZE; i++)
                response[i] += problem->jacobian[cause][i] * x[q][cause];
        }
        for (int p = 0; p < s->stages; p++)
            for (int i = 0; i < SYSTEM_SIZE; i++)
                x[p][i] += s->is_cause[i] ? 0 : s->weights[p][q] * response[i];
    }
}

/* The root mean square, in units of `scale`. */
static double norm(const bv_implicit_problem *problem, int stages, double (*x)[SYSTEM_SIZE])
{
    double sum = 0;
    for (int p = 0; p < stages; p++) {
        for (int i = 0; i < SYSTEM_SIZE; i++) {
            const double size = x[p][i] / problem->scale[i];
            sum += size * size;
        }
    }
    return sqrt(sum / (stages * STIFF_SIZE));
}

static bool derivative_at(const bv_implicit_problem *problem, int stage, const double *offset,
                          double *rate)
{
    double y[SYSTEM_SIZE];
    for (int i = 0; i < SYSTEM_SIZE; i++)
        y[i] = problem->y[i] + offset[i];
    return problem->derivative(problem->context, stage, y, rate);
}

/* One iteration. Gives the size of its correction, or NaN. */
static double correct(const linear_system *s, bv_implicit_step *step)
{
    double rates[STAGES][SYSTEM_SIZE], change[STAGES][SYSTEM_SIZE];
    for (int p = 0; p < STAGES; p++)
        if (!derivative_at(s->problem, p, step->z[p], rates[p]))
            return NAN;
    for (int p = 0; p < STAGES; p++)
        for (int i = 0; i < SYSTEM_SIZE; i++)
            change[p][i] = s->weights[p][0] * rates[0][i] + s->weights[p][1] * rates[1][i] +
                           s->weights[p][2] * rates[2][i] - step->z[p][i];
    solve(s, change);
    for (int p = 0; p < STAGES; p++)
        for (int i = 0; i < SYSTEM_SIZE; i++)
            step->z[p][i] += change[p][i];
    return norm(s->problem, STAGES, change);
}

/* The difference from an embedded formula of order 3, with its stiff parts filtered out. Where that
 * narrowly fails, a second filtering tells whether the start merely lay off the slow solution. It
 * is not tried on a large error, which may be a fast precession that the method would damp. */
static double estimate_error(linear_system *s, double h, const bv_implicit_step *step)
{
    const bv_implicit_problem *problem = s->problem;
    factor(s, problem, 1, h);
    double rate[SYSTEM_SIZE], error[1][SYSTEM_SIZE], size = 0;
    const double *start = problem->rate;
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < SYSTEM_SIZE; i++)
            error[0][i] =
                GAMMA * (h * start[i] - ((13 + 7 * ROOT6) * step->z[0][i] +
                                         (13 - 7 * ROOT6) * step->z[1][i] + step->z[2][i]) /
                                            3);
        solve(s, error);
        size = norm(problem, 1, error);
        for (int i = STIFF_SIZE; i < SYSTEM_SIZE; i++)
            error[0][i] = 0;
        if (size < 1 || size > 100 || round == 1 || !derivative_at(problem, -1, error[0], rate))
            break;
        start = rate;
    }
    return size;
}

bool bv_implicit_solve(const bv_implicit_problem *problem, double h, bv_implicit_step *step)
{
    enum { MOST_ITERATIONS = 8 };
    linear_system system;
    factor(&system, problem, STAGES, h);
    double last = 0;
    step->contraction = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        const double size = correct(&system, step), goal = problem->newton_tolerance;
        const double theta = iteration > 0 ? size / last : 0.99;
        if (iteration > 0 && size > 0.01 * goal)
            step->contraction = theta;
        if (size < 0.01 * goal || (theta < 1 && size * theta < goal * (1 - theta))) {
            step->error = estimate_error(&system, h, step);
            return isfinite(step->error);
        }
        if (!isfinite(size) || (iteration > 1 && theta > 0.8) || theta > 4)
            return false;
        last = size;
    }
    return false;
}
