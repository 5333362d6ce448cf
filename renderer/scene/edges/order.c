#include "renderer/scene/edges/order.h"

#include <stdlib.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

static void sort_by_digit(uint64_t *to, const uint64_t *from, size_t count, int shift) {
    uint32_t starts[DIGITS] = {0};
    for (size_t i = 0; i < count; i++)
        starts[from[i] >> shift & (DIGITS - 1)]++;
    for (uint32_t digit = 0, total = 0; digit < DIGITS; digit++) {
        total += starts[digit];
        starts[digit] = total - starts[digit];
    }
    for (size_t i = 0; i < count; i++)
        to[starts[from[i] >> shift & (DIGITS - 1)]++] = from[i];
}

bool order_sort(uint64_t *entries, size_t count) {
    uint64_t *spare = calloc(count + 1, sizeof *spare);
    if (!spare)
        return false;
    for (int shift = 32; shift < 64; shift += 2 * DIGIT_BITS) {
        sort_by_digit(spare, entries, count, shift);
        sort_by_digit(entries, spare, count, shift + DIGIT_BITS);
    }
    free(spare);
    return true;
}
