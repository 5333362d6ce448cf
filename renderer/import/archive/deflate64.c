/* It differs from Deflate in three symbols: the last length takes 16 more bits, and two distances are added.
 */
#include "renderer/import/archive/deflate64.h"

#include "renderer/import/huffman.h"

enum { END_OF_BLOCK = 256, LAST_LENGTH = 285, LITERAL_CODES = 288, DISTANCE_CODES = 32 };
enum { STORED, FIXED_CODES, OWN_CODES };

struct inflation {
    struct bits bits;
    uint8_t *out;
    size_t done, size;
    struct huffman literals, distances;
};

static bool copy_stored(struct inflation *inflation) {
    struct bits *bits = &inflation->bits;
    bits->at = (bits->at + 7) / 8 * 8;
    uint32_t size = bits_take(bits, 16), complement = bits_take(bits, 16);
    struct span stored;
    if ((size ^ complement) != 0xFFFF || size > inflation->size - inflation->done ||
        !bytes_slice(bits->bytes, bits->at / 8, size, &stored))
        return false;
    memcpy(inflation->out + inflation->done, stored.data, size);
    inflation->done += size;
    bits->at += 8 * size;
    return true;
}

static bool build_codes(struct inflation *inflation, const uint8_t *lengths, size_t literals,
                        size_t distances) {
    return huffman_build(&inflation->literals, lengths, literals) &&
           huffman_build(&inflation->distances, lengths + literals, distances);
}

static bool use_fixed_codes(struct inflation *inflation) {
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES];
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        lengths[i] = i >= LITERAL_CODES ? 5 : i < 144 || i >= 280 ? 8 : i < END_OF_BLOCK ? 9 : 7;
    return build_codes(inflation, lengths, LITERAL_CODES, DISTANCE_CODES);
}

static bool take_codes(struct inflation *inflation) {
    static const uint8_t order[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    static const uint8_t run_bits[] = {2, 3, 7}, shortest_runs[] = {3, 3, 11};
    struct bits *bits = &inflation->bits;
    uint32_t literals = bits_take(bits, 5) + 257, distances = bits_take(bits, 5) + 1,
             count = bits_take(bits, 4) + 4;
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES] = {0};
    for (uint32_t i = 0; i < count; i++)
        lengths[order[i]] = (uint8_t)bits_take(bits, 3);
    if (!huffman_build(&inflation->literals, lengths, COUNT_OF(order)))
        return false;
    for (uint32_t i = 0, run; i < literals + distances; i += run) {
        uint32_t symbol = huffman_take(&inflation->literals, bits);
        if (symbol >= COUNT_OF(order) || (symbol == 16 && i == 0))
            return false;
        run = symbol < 16 ? 1 : shortest_runs[symbol - 16] + bits_take(bits, run_bits[symbol - 16]);
        if (run > literals + distances - i)
            return false;
        memset(lengths + i, symbol < 16 ? (int)symbol : symbol == 16 ? lengths[i - 1] : 0, run);
    }
    return build_codes(inflation, lengths, literals, distances);
}

/* Lengths and distances are like floats: each `group` of symbols takes one more bit than the last. */
static size_t take_scaled(struct bits *bits, uint32_t symbol, uint32_t group) {
    if (symbol < group)
        return symbol;
    unsigned extra = symbol / group - 1;
    return ((size_t)(group + symbol % group) << extra) + bits_take(bits, extra);
}

static bool copy_match(struct inflation *inflation, uint32_t symbol) {
    struct bits *bits = &inflation->bits;
    size_t length =
        3 + (symbol == LAST_LENGTH ? bits_take(bits, 16) : take_scaled(bits, symbol - END_OF_BLOCK - 1, 4));
    symbol = huffman_take(&inflation->distances, bits);
    if (symbol >= DISTANCE_CODES)
        return false;
    size_t distance = 1 + take_scaled(bits, symbol, 2);
    if (distance > inflation->done || length > inflation->size - inflation->done)
        return false;
    uint8_t *out = inflation->out + inflation->done;
    for (size_t i = 0; i < length; i++)
        out[i] = *(out + i - distance);
    inflation->done += length;
    return true;
}

static bool inflate_block(struct inflation *inflation) {
    while (!bits_ran_out(&inflation->bits)) {
        uint32_t symbol = huffman_take(&inflation->literals, &inflation->bits);
        if (symbol < END_OF_BLOCK && inflation->done < inflation->size)
            inflation->out[inflation->done++] = (uint8_t)symbol;
        else if (symbol <= END_OF_BLOCK || symbol > LAST_LENGTH || !copy_match(inflation, symbol))
            return symbol == END_OF_BLOCK;
    }
    return false;
}

bool deflate64_inflate(struct span packed, uint8_t *out, size_t size) {
    struct inflation inflation = {.bits.bytes = packed, .out = out, .size = size};
    for (bool last = false; !last;) {
        last = bits_take(&inflation.bits, 1);
        uint32_t type = bits_take(&inflation.bits, 2);
        bool coded = (type == FIXED_CODES && use_fixed_codes(&inflation)) ||
                     (type == OWN_CODES && take_codes(&inflation));
        if (!(type == STORED ? copy_stored(&inflation) : coded && inflate_block(&inflation)))
            return false;
    }
    return inflation.done == size && !bits_ran_out(&inflation.bits);
}
