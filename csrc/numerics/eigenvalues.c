/* The growing modes of a small linear system, by the shifted QR algorithm in complex numbers. */
#include "numerics/eigenvalues.h"

#include <stdbool.h>

#include "numerics/complex_numbers.h"

/* A growth rate only bounds a step, so a few digits will do. */
#define RELATIVE_ERROR 1e-7
#define ABSOLUTE_ERROR 1e-9
enum { MOST_SWEEPS = 30 };

typedef double real_matrix[MOST_MODES][MOST_MODES];
typedef double complex matrix[MOST_MODES][MOST_MODES];

/* Scales rows against columns, which keeps small eigenvalues accurate beside large ones. */
static void balance(int n, real_matrix a)
{
    for (int round = 0; round < 2 * n; round++) {
        const int i = round < n ? round : round - n;
        double across = 0, down = 0;
        for (int j = 0; j < n; j++) {
            across += j == i ? 0 : fabs(a[i][j]);
            down += j == i ? 0 : fabs(a[j][i]);
        }
        const double factor = across > 0 && down > 0 ? sqrt(across / down) : 1,
                     inverse = 1 / factor;
        for (int j = 0; j < n; j++) {
            a[i][j] *= inverse;
            a[j][i] *= factor;
        }
    }
}

/* Clears all below the first subdiagonal, with Givens rotations that keep the eigenvalues. */
static void make_hessenberg(int n, real_matrix a)
{
    for (int j = 1; j < n; j++) {
        for (int i = j + 1; i < n; i++) {
            const double length = sqrt(a[j][j - 1] * a[j][j - 1] + a[i][j - 1] * a[i][j - 1]);
            if (a[i][j - 1] == 0 || !(length > 0))
                continue;
            const double c = a[j][j - 1] / length, s = a[i][j - 1] / length;
            for (int k = j - 1; k < n; k++) {
                const double upper = a[j][k], lower = a[i][k];
                a[j][k] = c * upper + s * lower;
                a[i][k] = c * lower - s * upper;
            }
            for (int k = 0; k < n; k++) {
                const double left = a[k][j], right = a[k][i];
                a[k][j] = c * left + s * right;
                a[k][i] = c * right - s * left;
            }
        }
    }
}

/* Replaces a - shift = Q R by R Q + shift, for a matrix of that form. */
static void sweep(int n, matrix a, double complex shift)
{
    double complex c[MOST_MODES], s[MOST_MODES];
    for (int i = 0; i < n; i++)
        a[i][i] -= shift;
    for (int j = 0; j + 1 < n; j++) {
        const double length = sqrt(
            creal(bv_times(a[j][j], conj(a[j][j])) + bv_times(a[j + 1][j], conj(a[j + 1][j]))));
        c[j] = length > 0 ? a[j][j] * (1 / length) : 1;
        s[j] = length > 0 ? a[j + 1][j] * (1 / length) : 0;
        for (int k = j; k < n; k++) {
            const double complex upper = a[j][k], lower = a[j + 1][k];
            a[j][k] = bv_times(conj(c[j]), upper) + bv_times(conj(s[j]), lower);
            a[j + 1][k] = bv_times(c[j], lower) - bv_times(s[j], upper);
        }
    }
    for (int j = 0; j + 1 < n; j++) {
        for (int k = 0; k <= j + 1; k++) {
            const double complex left = a[k][j], right = a[k][j + 1];
            a[k][j] = bv_times(left, c[j]) + bv_times(right, s[j]);
            a[k][j + 1] = bv_times(right, conj(c[j])) - bv_times(left, conj(s[j]));
        }
    }
    for (int i = 0; i < n; i++)
        a[i][i] += shift;
}

/* Iterates until the last row is clear of all but its eigenvalue, with Wilkinson's shift. */
static double complex last_eigenvalue(int n, matrix a)
{
    const int last = n - 1;
    for (int iteration = 0; iteration < MOST_SWEEPS && last > 0; iteration++) {
        if (bv_complex_size(a[last][last - 1]) <=
            RELATIVE_ERROR * bv_complex_size(a[last][last]) + ABSOLUTE_ERROR)
            break;
        const double complex half = (a[last - 1][last - 1] - a[last][last]) / 2;
        const double complex root = csqrt(half * half + a[last][last - 1] * a[last - 1][last]);
        sweep(n, a,
              a[last][last] + (bv_complex_size(half - root) < bv_complex_size(half + root)
                                   ? half - root
                                   : half + root));
    }
    return a[last][last];
}

double bv_fastest_growing(int size, const double (*jacobian)[MOST_MODES], double slowest)
{
    /* A variable that drives nothing, or that nothing drives, is part of no growing mode. */
    int kept[MOST_MODES], n = 0;
    for (int i = 0; i < size; i++) {
        bool drives = false, driven = false;
        for (int j = 0; j < size; j++) {
            drives = drives || jacobian[j][i] != 0;
            driven = driven || jacobian[i][j] != 0;
        }
        if (drives && driven)
            kept[n++] = i;
    }
    real_matrix scaled;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            scaled[i][j] = jacobian[kept[i]][kept[j]] / slowest;
    balance(n, scaled);
    /* Gershgorin's discs often show at once that there is none. */
    bool possible = false;
    for (int i = 0; i < n; i++) {
        double edge = scaled[i][i];
        for (int j = 0; j < n; j++)
            edge += j == i ? 0 : fabs(scaled[i][j]);
        possible = possible || edge > 1;
    }
    if (!possible)
        return 0;
    make_hessenberg(n, scaled);
    matrix a;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            a[i][j] = scaled[i][j];
    double fastest = 0;
    for (int left = n; left > 0; left--) {
        const double complex mode = last_eigenvalue(left, a);
        if (creal(mode) > 1)
            fastest = fmax(fastest, cabs(mode));
    }
    return fastest * slowest;
}
