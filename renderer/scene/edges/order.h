/* Puts things in order along a Morton curve, so that neighbours in the list are neighbours in space. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Interleaves the `bits` highest bits of each of `count` shares from 0 to 1. At most 32 bits result. */
static inline uint32_t order_key(const float *shares, int count, int bits) {
    uint32_t key = 0;
    for (int i = 0; i < count; i++) {
        float scaled = shares[i] * (float)(1 << bits);
        uint32_t cell = scaled >= (float)(1 << bits) ? (1U << bits) - 1 : scaled > 0 ? (uint32_t)scaled : 0;
        for (int bit = 0; bit < bits; bit++)
            key |= (cell >> bit & 1) << (bit * count + i);
    }
    return key;
}

/* Sorts entries by their high halves, and leaves equal ones in order. False if memory runs out. */
bool order_sort(uint64_t *entries, size_t count);
