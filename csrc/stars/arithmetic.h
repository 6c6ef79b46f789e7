/* Small functions that the laws of stars share. */
#ifndef BINEVO_STARS_ARITHMETIC_H
#define BINEVO_STARS_ARITHMETIC_H

#include <math.h>
#include <stdbool.h>

#define LN_10 2.302585092994045684
#define YEARS_PER_MYR 1e6

/* A regime that has just been entered is left backwards only this far past its boundary, so that
 * rounding cannot flip it. It is well above the precision to which boundaries are located. */
#define HYSTERESIS 1e-7

static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double clip(double x, double low, double high)
{
    return lesser(greater(x, low), high);
}

static inline double square(double x)
{
    return x * x;
}

static inline double cube(double x)
{
    return x * x * x;
}

static inline double fifth(double x)
{
    return square(x) * cube(x);
}

static inline double mix(double from, double to, double share)
{
    return from + share * (to - from);
}

/* The line from (x0, y0) to (x1, y1), flat past its ends. */
static inline double ramp(double x, double x0, double y0, double x1, double y1)
{
    if (x <= x0)
        return y0;
    return x >= x1 ? y1 : mix(y0, y1, (x - x0) / (x1 - x0));
}

/* Whether it is a whole number from 0 to count - 1. */
static inline bool is_one_of(double value, int count)
{
    return value >= 0 && value < count && value == floor(value);
}

/* Rises from 0 to 1 as x does, and is flat at both ends and beyond them. */
static inline double smooth_step(double x)
{
    const double t = clip(x, 0, 1);
    return t * t * (3 - 2 * t);
}

#endif
