/* Random numbers that are a function of a seed, a stream and a count, so that they need no state:
 * the output function of SplitMix64 (Steele, Lea & Flood 2014). */
#ifndef BINEVO_RANDOM_H
#define BINEVO_RANDOM_H

#include <stdint.h>

#include "numerics/scalar.h"

static inline uint64_t bv_scramble(uint64_t z)
{
    z += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* Strictly between 0 and 1. The arguments are whole numbers from 0 to 2^53. */
static inline double bv_uniform(double seed, double stream, double count)
{
    const uint64_t key = bv_scramble(bv_scramble((uint64_t)seed) ^ (uint64_t)stream);
    return ((double)(bv_scramble(key ^ bv_scramble((uint64_t)count)) >> 12) + 0.5) * 0x1p-52;
}

/* A normal deviate from two uniform ones (Box & Muller 1958). */
static inline double bv_normal(double one, double other)
{
    return sqrt(-2 * log(one)) * cos(BV_TAU * other);
}

/* A sequence of draws, and how far it has gone. */
typedef struct {
    double seed, stream, count;
} bv_draws;

static inline double bv_draw_uniform(bv_draws *draws)
{
    return bv_uniform(draws->seed, draws->stream, draws->count++);
}

static inline double bv_draw_normal(bv_draws *draws)
{
    const double first = bv_draw_uniform(draws);
    return bv_normal(first, bv_draw_uniform(draws));
}

/* From the part of a normal distribution between `low` and `high`, which may be infinite. It takes
 * one draw, and changes smoothly with its arguments, as drawing until one fits would not. */
double bv_draw_normal_within(bv_draws *draws, double mean, double dispersion, double low,
                             double high);

#endif
