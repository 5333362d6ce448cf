/* Rows of floats and integers as wide as the processor's registers. Everything in this folder is compiled
 * once for each width: 16 for AVX-512, 8 for AVX2, and 4, in portable code, for the rest. C and C++ both read
 * this. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifndef LANES
#define LANES 4
#endif
#if LANES > 4
/* In C++, GCC 12 takes the undefined lanes of its own intrinsics for a mistake. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

/* Gives a function a name of its own in each width. */
#define KERNEL(name) KERNEL_OF_WIDTH(name, LANES)
#define KERNEL_OF_WIDTH(name, width) KERNEL_PASTED(name, width)
#define KERNEL_PASTED(name, width) name##_x##width

#define ALL_LANES ((1U << LANES) - 1)
#define UNROLLED _Pragma("GCC unroll 16")
#ifdef __OPTIMIZE__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

/* A comparison gives `ints` that are -1 where it holds, and else 0: a mask. */
typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef uint32_t uints __attribute__((vector_size(4 * LANES)));
typedef float float4 __attribute__((vector_size(16)));
typedef int32_t int4 __attribute__((vector_size(16)));

INLINE floats splat(float value) {
    const floats zero = {0};
    return value - zero;
}

INLINE ints splat_int(int32_t value) {
    const ints zero = {0};
    return value + zero;
}

INLINE floats load_floats(const void *from) {
    floats values;
    memcpy(&values, from, sizeof values);
    return values;
}

INLINE ints load_ints(const void *from) {
    return (ints)load_floats(from);
}

INLINE ints lane_numbers(void) {
    static const int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_ints(numbers);
}

INLINE floats to_floats(ints values) {
    return __builtin_convertvector(values, floats);
}

/* Towards zero. What does not fit gives any value. */
INLINE ints to_ints(floats values) {
    return __builtin_convertvector(values, ints);
}

INLINE ints choose_ints(ints mask, ints yes, ints no) {
    return (mask & yes) | (~mask & no);
}

INLINE floats choose(ints mask, floats yes, floats no) {
    return (floats)choose_ints(mask, (ints)yes, (ints)no);
}

INLINE floats floats_abs(floats x) {
    return (floats)((ints)x & INT32_MAX);
}

/* floats_min and floats_max give `b` where either is not a number. mask_bits reads only the signs. */
#if LANES > 4
#if LANES == 16
#define WIDE(name) _mm512_##name
#define WIDE_INTS __m512i
#define WIDE_ROUND _mm512_roundscale_ps
#define WIDE_SIGNS(mask) _mm512_movepi32_mask((__m512i)(mask))
#else
#define WIDE(name) _mm256_##name
#define WIDE_INTS __m256i
#define WIDE_ROUND _mm256_round_ps
#define WIDE_SIGNS(mask) _mm256_movemask_ps((__m256)(mask))
#endif

INLINE floats floats_min(floats a, floats b) {
    return WIDE(min_ps)(a, b);
}

INLINE floats floats_max(floats a, floats b) {
    return WIDE(max_ps)(a, b);
}

INLINE ints ints_min(ints a, ints b) {
    return (ints)WIDE(min_epi32)((WIDE_INTS)a, (WIDE_INTS)b);
}

INLINE ints ints_max(ints a, ints b) {
    return (ints)WIDE(max_epi32)((WIDE_INTS)a, (WIDE_INTS)b);
}

INLINE floats floats_sqrt(floats x) {
    return WIDE(sqrt_ps)(x);
}

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Woverflow" /* in GCC's own macro */
INLINE floats floats_floor(floats x) {
    return WIDE_ROUND(x, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}
#pragma GCC diagnostic pop

/* a * b + c, rounded the same way wherever it stands. */
INLINE floats multiply_add(floats a, floats b, floats c) {
    return WIDE(fmadd_ps)(a, b, c);
}

INLINE unsigned mask_bits(ints mask) {
    return (unsigned)WIDE_SIGNS(mask);
}

#else

INLINE floats floats_min(floats a, floats b) {
    return choose(a < b, a, b);
}

INLINE floats floats_max(floats a, floats b) {
    return choose(a > b, a, b);
}

INLINE ints ints_min(ints a, ints b) {
    return choose_ints(a < b, a, b);
}

INLINE ints ints_max(ints a, ints b) {
    return choose_ints(a > b, a, b);
}

INLINE floats floats_sqrt(floats x) {
    floats roots = {__builtin_sqrtf(x[0]), __builtin_sqrtf(x[1]), __builtin_sqrtf(x[2]),
                    __builtin_sqrtf(x[3])};
    return roots;
}

INLINE floats floats_floor(floats x) {
    floats whole = to_floats(to_ints(x));
    return choose(floats_abs(x) < 0x1p23f, whole + to_floats(whole > x), x);
}

INLINE floats multiply_add(floats a, floats b, floats c) {
    return a * b + c;
}

INLINE unsigned mask_bits(ints mask) {
    const ints bits = {1, 2, 4, 8};
    mask = (mask >> 31) & bits;
    return (unsigned)(mask[0] | mask[1] | mask[2] | mask[3]);
}
#endif

INLINE bool any_lane(ints mask) {
    return mask_bits(mask) != 0;
}

INLINE bool all_lanes(ints mask) {
    return mask_bits(mask) == ALL_LANES;
}

/* Gives `low` for what is not a number, so the result is safe to index with. */
INLINE floats floats_clamp(floats x, floats low, floats high) {
    return floats_min(floats_max(x, low), high);
}

INLINE floats floats_saturate(floats x) {
    return floats_clamp(x, splat(0), splat(1));
}

INLINE floats floats_mix(floats from, floats to, floats share) {
    return from + (to - from) * share;
}
