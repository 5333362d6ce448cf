/* Canonical Huffman codes (RFC 1951, section 3.2.2), which Deflate64 and BasisLZ both use. */
#pragma once

#include "renderer/import/bits.h"

enum {
    HUFFMAN_SYMBOLS = 1 << 14,
    HUFFMAN_LONGEST = 16,
    HUFFMAN_QUICK_BITS = 10,
    HUFFMAN_INVALID = 1 << 20, /* larger than any symbol, so that one check of range catches both */
};

struct huffman {
    struct {
        uint16_t symbol, length;
    } quick[1 << HUFFMAN_QUICK_BITS]; /* by the next bits of a stream; the length is 0 for a longer code */
    uint16_t counts[HUFFMAN_LONGEST + 1];
    uint16_t symbols[HUFFMAN_SYMBOLS]; /* in order of their codes */
};

/* From the length of each symbol's code, 0 for none. False if there are more codes than those lengths allow.
 */
bool huffman_build(struct huffman *code, const uint8_t *lengths, size_t count);

uint32_t huffman_take_long(const struct huffman *code, struct bits *bits);

/* The next symbol, or HUFFMAN_INVALID. */
static inline uint32_t huffman_take(const struct huffman *code, struct bits *bits) {
    uint32_t next = bits_peek(bits, HUFFMAN_QUICK_BITS);
    if (!code->quick[next].length)
        return huffman_take_long(code, bits);
    bits->at += code->quick[next].length;
    return code->quick[next].symbol;
}
