/* The processor's own vector of doubles. Everything that includes this is compiled once for each
 * instruction set, with BV_TARGET as its name; a batch of 8 instants is PARTS such vectors. */
#ifndef BINEVO_LANES_H
#define BINEVO_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define WIDTH 8
#elif defined(__AVX2__) && defined(__FMA__)
#define WIDTH 4
#else
#define WIDTH 2
#endif
#define PARTS (8 / WIDTH)

#if WIDTH > 2
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#endif

#ifndef BV_TARGET
#define BV_TARGET portable
#endif

/* The name of a symbol in this build. */
#define BV_JOIN(name, target) name##_##target
#define BV_WITH(name, target) BV_JOIN(name, target)
#define BV_BUILT(name) BV_WITH(name, BV_TARGET)

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define EACH_PART(p)                                                                               \
    UNROLL                                                                                         \
    for (int(p) = 0; (p) < PARTS; (p)++)

typedef double lanes __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t lane_bits __attribute__((vector_size(8 * WIDTH)));
typedef double loose_lanes __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));

/* One value at all 8 instants. */
typedef union {
    double at[8];
    lanes part[PARTS];
} row;

INLINE lanes lanes_all(double value)
{
    return value - (lanes){0};
}

INLINE lanes lanes_load(const double *values)
{
    return *(const loose_lanes *)values;
}

INLINE void lanes_store(double *values, lanes a)
{
    *(loose_lanes *)values = a;
}

/* `yes` where a < b, and `no` elsewhere. */
INLINE lanes lanes_if_less(lanes a, lanes b, lanes yes, lanes no)
{
#if WIDTH == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#else
    const lane_bits less = (lane_bits)(a < b);
    return (lanes)((less & (lane_bits)yes) | (~less & (lane_bits)no));
#endif
}

/* False if any lane holds a NaN. */
INLINE bool lanes_all_less(lanes a, lanes b)
{
#if WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) == 0xff;
#elif WIDTH == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) == 0xf;
#else
    const lane_bits less = (lane_bits)(a < b);
    return (less[0] & less[1]) != 0;
#endif
}

#if WIDTH == 8
#define X86(operation) _mm512_##operation##_pd
#elif WIDTH == 4
#define X86(operation) _mm256_##operation##_pd
#elif defined(__SSE2__)
#define X86(operation) _mm_##operation##_pd
#endif

/* With a NaN, both of these give `b`. */
INLINE lanes lanes_min(lanes a, lanes b)
{
#ifdef X86
    return X86(min)(a, b);
#else
    return lanes_if_less(a, b, a, b);
#endif
}

INLINE lanes lanes_max(lanes a, lanes b)
{
#ifdef X86
    return X86(max)(a, b);
#else
    return lanes_if_less(b, a, a, b);
#endif
}

INLINE lanes lanes_sqrt(lanes a)
{
#ifdef X86
    return X86(sqrt)(a);
#else
    return (lanes){sqrt(a[0]), sqrt(a[1])};
#endif
}

INLINE lanes lanes_abs(lanes a)
{
    return (lanes)((lane_bits)a & 0x7fffffffffffffffU);
}

INLINE lanes lanes_clamp(lanes a, double low, double high)
{
    return lanes_min(lanes_all(high), lanes_max(lanes_all(low), a));
}

/* a^(-1/2) and a^(-3/2). AVX-512 has a 14-bit estimate y, much faster than its divider; the
 * binomial series in e = 1 - a y^2 makes that exact to rounding, and without bias. */
INLINE lanes lanes_rsqrt(lanes a)
{
#if WIDTH == 8
    const lanes y = _mm512_rsqrt14_pd(a), e = 1 - a * (y * y);
    return y + (y * e) * ((0.5 + 0.375 * e) + (e * e) * (0.3125 + 0.2734375 * e));
#else
    return 1 / lanes_sqrt(a);
#endif
}

INLINE lanes lanes_rsqrt_cubed(lanes a)
{
#if WIDTH == 8
    const lanes y = _mm512_rsqrt14_pd(a), y2 = y * y, y3 = y2 * y, e = 1 - a * y2;
    return y3 + (y3 * e) * (1.5 + e * (1.875 + e * (2.1875 + 2.4609375 * e)));
#else
    return 1 / (a * lanes_sqrt(a));
#endif
}

INLINE double lanes_sum(lanes a)
{
#if WIDTH == 8
    return _mm512_reduce_add_pd(a);
#elif WIDTH == 4
    return (a[0] + a[2]) + (a[1] + a[3]);
#else
    return a[0] + a[1];
#endif
}

/* The sums of WIDTH vectors, one in each lane. They are added in the order of lanes_sum(). */
INLINE lanes lanes_sum_each(const lanes *a)
{
#if WIDTH == 8
    lanes halves[4], quarters[2];
    for (int k = 0; k < 4; k++) { /* a[0] with a[2], a[4] with a[6], and the same for the odd */
        const lanes one = a[k / 2 + 4 * (k % 2)], other = a[k / 2 + 4 * (k % 2) + 2];
        halves[k] = _mm512_shuffle_f64x2(one, other, 0x44) + _mm512_shuffle_f64x2(one, other, 0xee);
    }
    for (int k = 0; k < 2; k++)
        quarters[k] = _mm512_shuffle_f64x2(halves[2 * k], halves[2 * k + 1], 0x88) +
                      _mm512_shuffle_f64x2(halves[2 * k], halves[2 * k + 1], 0xdd);
    return _mm512_unpacklo_pd(quarters[0], quarters[1]) +
           _mm512_unpackhi_pd(quarters[0], quarters[1]);
#elif WIDTH == 4
    lanes halves[2];
    for (int k = 0; k < 2; k++)
        halves[k] = _mm256_permute2f128_pd(a[k], a[k + 2], 0x20) +
                    _mm256_permute2f128_pd(a[k], a[k + 2], 0x31);
    return _mm256_unpacklo_pd(halves[0], halves[1]) + _mm256_unpackhi_pd(halves[0], halves[1]);
#else
    return (lanes){lanes_sum(a[0]), lanes_sum(a[1])};
#endif
}

/* In each lane, the sum of it and the lanes before. */
INLINE lanes lanes_running_sum(lanes a)
{
#if WIDTH == 8
    const __m512i zero = _mm512_setzero_si512();
    a += (lanes)_mm512_alignr_epi64((__m512i)a, zero, 7);
    a += (lanes)_mm512_alignr_epi64((__m512i)a, zero, 6);
    return a + (lanes)_mm512_alignr_epi64((__m512i)a, zero, 4);
#elif WIDTH == 4
    a += (lanes){0, a[0], a[1], a[2]};
    return a + (lanes){0, 0, a[0], a[1]};
#else
    return (lanes){a[0], a[0] + a[1]};
#endif
}

/* For lanes without NaN. */
INLINE double lanes_largest(lanes a)
{
#if WIDTH == 8
    return _mm512_reduce_max_pd(a);
#elif WIDTH == 4
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return half[0] > half[1] ? half[0] : half[1];
#else
    return a[0] > a[1] ? a[0] : a[1];
#endif
}

#endif
