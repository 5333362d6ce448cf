/* A stream of bits, the lowest of each byte first, as Deflate and the GPUs' block formats store them. */
#pragma once

#include <endian.h>

#include "protocol/files/bytes.h"

/* Past its end it gives zeros, so a decoder may take many values and ask once whether they were there. */
struct bits {
    struct span bytes;
    uint64_t at; /* in bits */
};

/* `count` is at most 32. */
static inline uint32_t bits_peek(const struct bits *bits, unsigned count) {
    uint64_t word, byte = bits->at / 8;
    if (byte + sizeof word <= bits->bytes.size) {
        memcpy(&word, bits->bytes.data + byte, sizeof word);
        word = le64toh(word);
    } else {
        word = bytes_number_at(bits->bytes, byte, sizeof word);
    }
    return (uint32_t)(word >> bits->at % 8 & ((UINT64_C(1) << count) - 1));
}

static inline uint32_t bits_take(struct bits *bits, unsigned count) {
    uint32_t value = bits_peek(bits, count);
    bits->at += count;
    return value;
}

static inline bool bits_ran_out(const struct bits *bits) {
    return bits->at > (uint64_t)bits->bytes.size * 8;
}

/* Widens a value of `from` bits to `to` bits by repeating them, so that the largest stays the largest. */
static inline unsigned bits_replicate(unsigned value, unsigned from, unsigned to) {
    unsigned wide = value << (to - from);
    for (unsigned filled = from; filled < to; filled *= 2)
        wide |= wide >> filled;
    return wide;
}
