/* Four values at once: the samples of a pixel, the corners of a triangle, or the parts of a vector. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <sys/param.h>

typedef float floats __attribute__((vector_size(16)));
typedef int32_t ints __attribute__((vector_size(16)));
typedef uint32_t bits __attribute__((vector_size(16)));

/* Compiles a function twice, and picks by the processor. Neither fuses a product with a sum, so the results
 * are the same. Clang cannot both do this and inline all that the function calls. */
#if defined(__x86_64__) && !defined(__clang__)
#define WITH_AVX2 __attribute__((flatten, target_clones("avx2", "default")))
#else
#define WITH_AVX2 __attribute__((flatten))
#endif

/* `mask` is the result of a comparison. */
static inline ints ints_select(ints mask, ints yes, ints no) {
    return (yes & mask) | (no & ~mask);
}

static inline floats floats_select(ints mask, floats yes, floats no) {
    return (floats)ints_select(mask, (ints)yes, (ints)no);
}

/* A bit for each lane of a comparison's result. */
static inline unsigned mask_bits(ints mask) {
#ifdef __SSE__
    return (unsigned)__builtin_ia32_movmskps((floats)mask);
#else
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
#endif
}

/* Takes NaN to 0. */
static inline floats floats_saturate(floats value) {
    return floats_select(value < 1, (floats)((ints)value & (value > 0)), (floats)((value >= 1) & 0x3F800000));
}

static inline floats floats_load3(const float *values) {
    return (floats){values[0], values[1], values[2], 0};
}

static inline floats floats_load4(const float *values) {
    floats loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

/* The first three `vectors`, weighted: also a matrix of three columns times a vector. */
static inline floats floats_combine(const floats *vectors, floats weights) {
    return vectors[0] * weights[0] + vectors[1] * weights[1] + vectors[2] * weights[2];
}

static inline float floats_sum3(floats value) {
    return value[0] + value[1] + value[2];
}

static inline floats floats_cross(floats a, floats b) {
    floats turned =
        a * __builtin_shufflevector(b, b, 1, 2, 0, 3) - __builtin_shufflevector(a, a, 1, 2, 0, 3) * b;
    return __builtin_shufflevector(turned, turned, 1, 2, 0, 3);
}

/* Brings a vector of any size to about unit length, so that its square is in range. */
static inline floats floats_scaled(floats vector) {
    float largest = MAX(MAX(fabsf(vector[0]), fabsf(vector[1])), fabsf(vector[2]));
    return largest > 0 ? vector / largest : vector;
}

/* Zero stays zero. */
static inline floats floats_unit(floats vector) {
    return vector / sqrtf(floats_sum3(vector * vector) + 1e-30f);
}
