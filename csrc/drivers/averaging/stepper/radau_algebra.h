/* In the eigenvectors of the method's matrix A, Newton's linear system falls
 * into a real one and a complex one. Only the variables with a column in the Jacobian go into
 * those; the others follow from them. */
#ifndef BINEVO_RADAU_ALGEBRA_H
#define BINEVO_RADAU_ALGEBRA_H

#include <float.h>
#include <string.h>

#include "drivers/averaging/stepper/radau.h"
#include "numerics/complex_numbers.h"

/* The real eigenvalue of A, and one of its complex pair. */
#define GAMMA 0.27488882959567734
#define LAMBDA (0.16255558520216132 + 0.1849493244071408 * I)

/* Vectors are taken WIDTH variables at a time, and are filled up with 0. */
#define EACH_GROUP(s, i) for (int(i) = 0; (i) < (s)->ode->size; (i) += WIDTH)

_Static_assert(MOST_VARIABLES % WIDTH == 0, "the last group of a vector has room");

/* The LU factors of 1 - h eigenvalue J over the causes, with variables in units of `scale`. */
typedef struct {
    const bv_ode *ode;
    double h;
    int count, causes[MOST_VARIABLES];
    int real_pivots[MOST_VARIABLES], paired_pivots[MOST_VARIABLES];
    double per_scale[MOST_VARIABLES];
    bv_radau_space *factors;
} linear_system;

static void fill_last_group(int size, double *x)
{
    for (int i = size; i % WIDTH != 0; i++)
        x[i] = 0;
}

#define times_paired bv_times
#define inverse_paired bv_inverse
#define times_real(a, b) ((a) * (b))
#define inverse_real(x) (1 / (x))

/* Defines factor_<name>(), by Gauss's elimination with partial pivoting, and substitute_<name>(),
 * which replaces a right-hand side over the causes by the solution. */
// NOLINTBEGIN(bugprone-macro-parentheses): `number` is a type
#define LINEAR_SOLVER(name, number, eigenvalue)                                                    \
    static void factor_##name(linear_system *s)                                                    \
    {                                                                                              \
        const bv_ode *ode = s->ode;                                                                \
        const int n = s->count, *causes = s->causes;                                               \
        number *lu = s->factors->name;                                                             \
        for (int i = 0; i < n; i++)                                                                \
            for (int j = 0; j < n; j++)                                                            \
                lu[i * n + j] =                                                                    \
                    (i == j) -                                                                     \
                    (eigenvalue) * (s->h * s->per_scale[causes[i]] * ode->scale[causes[j]] *       \
                                    ode->jacobian[causes[j] * ode->size + causes[i]]);             \
        for (int k = 0; k < n; k++) {                                                              \
            int best = k;                                                                          \
            for (int i = k + 1; i < n; i++)                                                        \
                best =                                                                             \
                    bv_complex_size(lu[i * n + k]) > bv_complex_size(lu[best * n + k]) ? i : best; \
            s->name##_pivots[k] = best;                                                            \
            for (int j = k; j < n && best != k; j++) {                                             \
                const number held = lu[k * n + j];                                                 \
                lu[k * n + j] = lu[best * n + j];                                                  \
                lu[best * n + j] = held;                                                           \
            }                                                                                      \
            lu[k * n + k] = inverse_##name(lu[k * n + k]);                                         \
            for (int i = k + 1; i < n; i++) {                                                      \
                const number factor = lu[i * n + k] = times_##name(lu[i * n + k], lu[k * n + k]);  \
                for (int j = k + 1; j < n && factor != 0; j++)                                     \
                    lu[i * n + j] -= times_##name(factor, lu[k * n + j]);                          \
            }                                                                                      \
        }                                                                                          \
    }                                                                                              \
                                                                                                   \
    static void substitute_##name(const linear_system *s, number *b)                               \
    {                                                                                              \
        const int n = s->count;                                                                    \
        const number *lu = s->factors->name;                                                       \
        for (int k = 0; k < n; k++)                                                                \
            b[k] *= s->per_scale[s->causes[k]];                                                    \
        for (int k = 0; k < n; k++) {                                                              \
            const number pivot = b[s->name##_pivots[k]];                                           \
            b[s->name##_pivots[k]] = b[k];                                                         \
            b[k] = pivot;                                                                          \
            for (int i = k + 1; i < n; i++)                                                        \
                b[i] -= times_##name(lu[i * n + k], pivot);                                        \
        }                                                                                          \
        for (int k = n; k-- > 0;) {                                                                \
            const number solved = b[k] = times_##name(b[k], lu[k * n + k]);                        \
            for (int i = 0; i < k; i++)                                                            \
                b[i] -= times_##name(lu[i * n + k], solved);                                       \
        }                                                                                          \
        for (int k = 0; k < n; k++)                                                                \
            b[k] *= s->ode->scale[s->causes[k]];                                                   \
    }
// NOLINTEND(bugprone-macro-parentheses)

// The analyser takes it that a call of `derivative` may change the size of the system.
// NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult)
LINEAR_SOLVER(real, double, GAMMA)
LINEAR_SOLVER(paired, double complex, LAMBDA)

/* Adds what follows from changes `b` of the causes. */
INLINE void add_columns(const linear_system *s, const double *b, double *x)
{
    EACH_GROUP (s, i) {
        lanes sum = lanes_load(x + i);
        for (int k = 0; k < s->count; k++)
            sum += b[k] * lanes_load(s->factors->columns + k * MOST_VARIABLES + i);
        lanes_store(x + i, sum);
    }
}

/* These replace a right-hand side over all the variables by the solution. */
static void solve_real(const linear_system *s, double *x)
{
    double b[MOST_VARIABLES], change[MOST_VARIABLES];
    for (int k = 0; k < s->count; k++)
        b[k] = x[s->causes[k]];
    substitute_real(s, b);
    for (int k = 0; k < s->count; k++)
        change[k] = GAMMA * s->h * b[k];
    add_columns(s, change, x);
    for (int k = 0; k < s->count; k++)
        x[s->causes[k]] = b[k];
}

static void solve_paired(const linear_system *s, double *real, double *imaginary)
{
    double complex b[MOST_VARIABLES];
    double change[2][MOST_VARIABLES];
    for (int k = 0; k < s->count; k++)
        b[k] = __builtin_complex(real[s->causes[k]], imaginary[s->causes[k]]);
    substitute_paired(s, b);
    for (int k = 0; k < s->count; k++) {
        const double complex product = bv_times(LAMBDA * s->h, b[k]);
        change[0][k] = creal(product);
        change[1][k] = cimag(product);
    }
    add_columns(s, change[0], real);
    add_columns(s, change[1], imaginary);
    for (int k = 0; k < s->count; k++) {
        real[s->causes[k]] = creal(b[k]);
        imaginary[s->causes[k]] = cimag(b[k]);
    }
}

static bool is_zero(int size, const double *x)
{
    bool any = false;
    int i = 0;
    for (; i + WIDTH <= size && !any; i += WIDTH)
        any = !lanes_all_less(lanes_abs(lanes_load(x + i)), lanes_all(DBL_MIN));
    for (; i < size && !any; i++)
        any = x[i] != 0;
    return !any;
}

static void factor(linear_system *s)
{
    const bv_ode *ode = s->ode;
    s->count = 0;
    for (int j = 0; j < ode->size; j++) {
        s->per_scale[j] = 1 / ode->scale[j];
        if (is_zero(ode->size, ode->jacobian + j * ode->size))
            continue;
        double *column = s->factors->columns + s->count * MOST_VARIABLES;
        memcpy(column, ode->jacobian + j * ode->size, (size_t)ode->size * sizeof *column);
        fill_last_group(ode->size, column);
        s->causes[s->count++] = j;
    }
    fill_last_group(ode->size, s->per_scale);
    factor_real(s);
    factor_paired(s);
}

static double root_mean_square(const linear_system *s, const double *x)
{
    lanes sum = lanes_all(0);
    EACH_GROUP (s, i) {
        const lanes scaled = lanes_load(x + i) * lanes_load(s->per_scale + i);
        sum += scaled * scaled;
    }
    return sqrt(lanes_sum(sum) / s->ode->controlled);
}
// NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)

#endif
