/* C's own complex product and quotient take care of infinities, at several times the cost. */
#ifndef BINEVO_COMPLEX_NUMBERS_H
#define BINEVO_COMPLEX_NUMBERS_H

#include <complex.h>
#include <math.h>

/* The modulus, to within a factor of the root of 2. */
static inline double bv_complex_size(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

static inline double complex bv_times(double complex a, double complex b)
{
    return __builtin_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                             creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double complex bv_inverse(double complex z)
{
    const double scale = 1 / bv_complex_size(z), x = scale * creal(z), y = scale * cimag(z);
    return __builtin_complex(x, -y) * (scale / (x * x + y * y));
}

#endif
