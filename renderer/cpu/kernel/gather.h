/* Between records in memory and rows of lanes. Loading each record whole and transposing is several times
 * quicker than the processors' own gather instructions. C and C++ both read this. */
#pragma once

#include "renderer/cpu/kernel/lanes.h"

/* Repeats a pattern of indices for each group of four lanes. */
#if LANES == 16
#define EACH_GROUP(pattern) pattern(0), pattern(4), pattern(8), pattern(12)
#elif LANES == 8
#define EACH_GROUP(pattern) pattern(0), pattern(4)
#else
#define EACH_GROUP(pattern) pattern(0)
#endif
#define LOW_SINGLES(at) (at), LANES + (at), (at) + 1, LANES + (at) + 1
#define HIGH_SINGLES(at) LOW_SINGLES((at) + 2)
#define LOW_PAIRS(at) (at), (at) + 1, LANES + (at), LANES + (at) + 1
#define HIGH_PAIRS(at) LOW_PAIRS((at) + 2)
#define SHUFFLE(a, b, pattern) __builtin_shufflevector(a, b, EACH_GROUP(pattern))

/* Within each group of four lanes. */
INLINE void transpose(floats rows[4]) {
    floats low01 = SHUFFLE(rows[0], rows[1], LOW_SINGLES), high01 = SHUFFLE(rows[0], rows[1], HIGH_SINGLES);
    floats low23 = SHUFFLE(rows[2], rows[3], LOW_SINGLES), high23 = SHUFFLE(rows[2], rows[3], HIGH_SINGLES);
    rows[0] = SHUFFLE(low01, low23, LOW_PAIRS);
    rows[1] = SHUFFLE(low01, low23, HIGH_PAIRS);
    rows[2] = SHUFFLE(high01, high23, LOW_PAIRS);
    rows[3] = SHUFFLE(high01, high23, HIGH_PAIRS);
}

/* After a transposition, the four values that were in one lane. */
INLINE float4 transposed_lane(const floats rows[4], int lane) {
    float4 values;
    memcpy(&values, (const float *)&rows[lane & 3] + (lane & ~3), sizeof values);
    return values;
}

/* Reads exactly `width` words, from 2 to 4. */
INLINE float4 load_record(const void *from, int width) {
#if LANES == 16
    if (width == 3)
        return _mm_maskz_loadu_ps(7, from);
#endif
    float4 record = {0};
    if (width == 4) {
        memcpy(&record, from, sizeof record);
        return record;
    }
    typedef double double2 __attribute__((vector_size(16)));
    double2 halves = {0};
    double first;
    memcpy(&first, from, sizeof first);
    halves[0] = first;
    record = (float4)halves;
    if (width == 3)
        record[2] = ((const float *)from)[2];
    return record;
}

INLINE floats join_groups(const float4 groups[LANES / 4]) {
#if LANES == 16
    floats row = _mm512_insertf32x4(_mm512_castps128_ps512(groups[0]), groups[1], 1);
    return _mm512_insertf32x4(_mm512_insertf32x4(row, groups[2], 2), groups[3], 3);
#elif LANES == 8
    return _mm256_insertf128_ps(_mm256_castps128_ps256(groups[0]), groups[1], 1);
#else
    return groups[0];
#endif
}

/* Lane i of the result gets the `width` words at `base + stride * indices[step * i]`. */
INLINE void gather(floats out[4], const void *base, size_t stride, int width, const uint32_t *indices,
                   int step) {
    UNROLLED for (int row = 0; row < 4; row++) {
        float4 groups[LANES / 4];
        UNROLLED for (int group = 0; group < LANES / 4; group++) groups[group] =
            load_record((const float *)base + stride * indices[step * (4 * group + row)], width);
        out[row] = join_groups(groups);
    }
    transpose(out);
}

/* The same for indices in a register. */
INLINE void gather_at(floats out[4], const void *base, size_t stride, int width, ints indices) {
    uint32_t each[LANES];
    memcpy(each, &indices, sizeof each);
    /* Reading them back from memory is quicker than the extractions that the compiler would choose. */
    __asm__("" : "+m"(each));
    gather(out, base, stride, width, each, 1);
}

/* The words at `indices` and the next ones. Reads two more beyond those. */
INLINE void gather_pairs(const void *base, ints indices, ints *first, ints *second) {
    floats words[4];
    gather_at(words, base, 1, 4, indices);
    *first = (ints)words[0];
    *second = (ints)words[1];
}

/* Asks for the words at `indices`, which may lie anywhere, to be brought into the cache. */
INLINE void prefetch_at(const void *base, ints indices) {
    uint32_t each[LANES];
    memcpy(each, &indices, sizeof each);
    __asm__("" : "+m"(each));
    UNROLLED for (int lane = 0; lane < LANES; lane++)
        __builtin_prefetch((const void *)((uintptr_t)base + 4 * (uintptr_t)each[lane]));
}

/* Every index is below 16. */
INLINE ints look_up(const uint32_t table[16], ints indices) {
#if LANES == 16
    return (ints)_mm512_permutexvar_epi32((__m512i)indices, (__m512i)load_ints(table));
#elif LANES == 8
    return choose_ints(indices < 8,
                       (ints)_mm256_permutevar8x32_epi32((__m256i)load_ints(table), (__m256i)indices),
                       (ints)_mm256_permutevar8x32_epi32((__m256i)load_ints(table + 8), (__m256i)indices));
#else
    uints values = {table[indices[0]], table[indices[1]], table[indices[2]], table[indices[3]]};
    return (ints)values;
#endif
}

/* Stores the lanes whose bits are set, one after another. There must be room for all lanes. */
INLINE void store_chosen(uint32_t *to, ints values, unsigned bits) {
#if LANES == 16
    values = (ints)_mm512_maskz_compress_epi32((__mmask16)bits, (__m512i)values);
#else
    if (bits != ALL_LANES) {
        for (; bits; bits &= bits - 1)
            *to++ = (uint32_t)values[__builtin_ctz(bits)];
        return;
    }
#endif
    memcpy(to, &values, sizeof values);
}
