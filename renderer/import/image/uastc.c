/* UASTC, the finer of Basis Universal's two formats: 19 of ASTC's modes in a simpler layout. */
#include "renderer/import/bits.h"
#include "renderer/import/image/blocks.h"

/* The subset of each texel, row by row. */
static const char patterns_of_two[][17] = {
    "0011001100110011", "0001000100010001", "1000100010001000", "0001001100110111", "1111111011101100",
    "0011011101111111", "1110110010000000", "1111111011001000", "0000000000010011", "1100100000000000",
    "0000000101111111", "1111111111101000", "1110100000000000", "1111111100000000", "0000111111111111",
    "1111111111110000", "1000111011111111", "1111111101110001", "0111001100010000", "0011000100000000",
    "0000100011001110", "1111111101110011", "1000110011001110", "0011000100010000", "1111011101110011",
    "0110011001100110", "1111000000001111", "1010101010101010", "1111000011110000", "1001001101101100",
};
static const char patterns_of_three[][17] = {
    "0000000011221122", "1111111100002222", "1111000000002222", "1111222200000000",
    "1120112011201120", "0112011201120112", "0211021102110211", "2000200021112111",
    "2012201220122012", "1111000022221111", "0022001100110022",
};
static const char patterns_of_mode_7[][17] = {
    "0000111100000000", "0010001000100010", "1100110010000000", "0000000100110011", "1111111100001111",
    "0100010001000100", "0001001111111111", "0111001100110011", "1100000000111100", "0111011100000000",
    "0000000011101110", "1100000000001100", "0111001100000000", "0000000111111111", "1111111111110110",
    "1100110011001000", "1111111110001000", "0011011011001000", "1111011100000000",
};
static const char whole[][17] = {"0000000000000000"};

#define PATTERNS(table, bits) table, COUNT_OF(table), bits
#define ONE_SUBSET 1, PATTERNS(whole, 0)

static const struct mode {
    uint8_t code, code_bits;
    uint8_t hint_bits; /* for transcoders */
    uint8_t channels;  /* 2 are luminance and alpha; 0 is one colour for the whole block */
    uint8_t planes;    /* of weights; a second serves one channel */
    /* An end value is these bits, and above them a digit in this base. */
    uint8_t end_bits, base;
    uint8_t weight_bits, subsets;
    const char (*patterns)[17];
    uint8_t pattern_count, pattern_bits;
} modes[] = {
    {0x01, 4, 15, 3, 1, 6, 3, 4, ONE_SUBSET},
    {0x35, 6, 15, 3, 1, 8, 1, 2, ONE_SUBSET},
    {0x1D, 5, 15, 3, 1, 4, 1, 3, 2, PATTERNS(patterns_of_two, 5)},
    {0x03, 5, 15, 3, 1, 2, 3, 2, 3, PATTERNS(patterns_of_three, 4)},
    {0x13, 5, 15, 3, 1, 3, 5, 2, 2, PATTERNS(patterns_of_two, 5)},
    {0x0B, 5, 15, 3, 1, 8, 1, 3, ONE_SUBSET},
    {0x1B, 5, 15, 3, 2, 5, 5, 2, ONE_SUBSET},
    {0x07, 5, 15, 3, 1, 3, 5, 2, 2, PATTERNS(patterns_of_mode_7, 5)},
    {0x17, 5, 0, 0, 0, 0, 0, 0, ONE_SUBSET},
    {0x0F, 5, 23, 4, 1, 4, 1, 2, 2, PATTERNS(patterns_of_two, 5)},
    {0x02, 3, 17, 4, 1, 4, 3, 4, ONE_SUBSET},
    {0x00, 2, 17, 4, 2, 4, 3, 2, ONE_SUBSET},
    {0x06, 3, 17, 4, 1, 6, 3, 3, ONE_SUBSET},
    {0x1F, 5, 23, 4, 2, 8, 1, 1, ONE_SUBSET},
    {0x0D, 5, 23, 4, 1, 8, 1, 2, ONE_SUBSET},
    {0x05, 7, 23, 2, 1, 8, 1, 4, ONE_SUBSET},
    {0x15, 6, 23, 2, 1, 8, 1, 2, 2, PATTERNS(patterns_of_two, 5)},
    {0x25, 6, 23, 2, 2, 8, 1, 2, ONE_SUBSET},
    {0x09, 4, 15, 3, 1, 5, 1, 5, ONE_SUBSET},
};

enum { MOST_END_VALUES = 18 };

static const struct mode *mode_of(uint8_t first_byte) {
    for (const struct mode *mode = modes; mode != modes + COUNT_OF(modes); mode++)
        if ((first_byte & ((1 << mode->code_bits) - 1)) == mode->code)
            return mode;
    return NULL;
}

/* ASTC's "endpoint unquantization", for the five ranges with a digit that UASTC uses. */
static unsigned unquantize(const struct mode *mode, unsigned digit, unsigned low) {
    if (mode->base == 1)
        return bits_replicate(low, mode->end_bits, 8);
    static const uint8_t steps[] = {[2] = 93, [3] = 26, [4] = 22, [5] = 6, [6] = 5};
    unsigned x = low >> 1, mirror = low & 1 ? 0x1FF : 0;
    const unsigned spread[] = {[2] = x * 0x116,
                               [3] = x << 7 | x << 1 | x >> 1,
                               [4] = x << 6 | x,
                               [5] = x << 5 | x >> 3,
                               [6] = x << 4 | x >> 4};
    return (mirror & 0x80) | ((digit * steps[mode->end_bits] + spread[mode->end_bits]) ^ mirror) >> 2;
}

/* The digits come first, five threes or three fives to a number. */
static void take_end_values(const struct mode *mode, struct bits *bits, unsigned values[MOST_END_VALUES]) {
    static const uint8_t sizes[][6] = {[3] = {0, 2, 4, 5, 7, 8}, [5] = {0, 3, 5, 7}};
    unsigned count = 2U * mode->channels * mode->subsets, group = mode->base == 3 ? 5 : 3, number = 0;
    for (unsigned i = 0; mode->base > 1 && i < count; i++, number /= mode->base) {
        if (i % group == 0)
            number = bits_take(bits, sizes[mode->base][count - i < group ? count - i : group]);
        values[i] = number % mode->base;
    }
    for (unsigned i = 0; i < count; i++)
        values[i] = unquantize(mode, values[i], bits_take(bits, mode->end_bits));
}

/* The two ends of each subset's channels, widened to 16 bits as Basis Universal's own transcoder does. */
static void take_ends(const struct mode *mode, struct bits *bits, unsigned ends[3][4][2]) {
    unsigned values[MOST_END_VALUES] = {0};
    take_end_values(mode, bits, values);
    for (unsigned subset = 0; subset < mode->subsets; subset++)
        for (unsigned c = 0; c < 4; c++) {
            unsigned stored = mode->channels == 2 ? c / 3 : c;
            for (unsigned end = 0; end < 2; end++)
                ends[subset][c][end] =
                    257 *
                    (stored < mode->channels ? values[2 * (subset * mode->channels + stored) + end] : 255);
        }
}

static void fill(struct block *block, uint32_t color) {
    color = htole32(color);
    for (int i = 0; i < 16; i++)
        memcpy(block->texels[i], &color, sizeof color);
}

static void interpolate(const struct mode *mode, const char *pattern, struct bits *bits,
                        struct block *block) {
    unsigned apart = mode->planes == 1 ? 4 : mode->channels == 2 ? 3 : bits_take(bits, 2);
    unsigned ends[3][4][2] = {0}, seen = 0;
    take_ends(mode, bits, ends);
    for (int i = 0; i < 16; i++) {
        unsigned subset = (unsigned)(pattern[i] - '0'), weights[2] = {0};
        /* The weights of a subset's first texel are a bit shorter. */
        unsigned size = mode->weight_bits - !(seen >> subset & 1);
        seen |= 1U << subset;
        for (unsigned plane = 0; plane < mode->planes; plane++) {
            unsigned weight = bits_replicate(bits_take(bits, size), mode->weight_bits, 6);
            weights[plane] = weight + (weight > 32);
        }
        for (unsigned c = 0; c < 4; c++) {
            unsigned weight = weights[c == apart], *pair = ends[subset][c];
            block->texels[i][c] = (uint8_t)((pair[0] * (64 - weight) + pair[1] * weight + 32) >> 14);
        }
    }
}

void block_uastc(const uint8_t *bytes, struct block *block) {
    static const uint32_t error_color = 0xFFFF00FF;
    const struct mode *mode = mode_of(bytes[0]);
    if (!mode) {
        fill(block, error_color);
        return;
    }
    uint8_t padded[24] = {0};
    struct bits bits = {{memcpy(padded, bytes, 16), sizeof padded}, mode->code_bits + mode->hint_bits};
    unsigned pattern = bits_take(&bits, mode->pattern_bits);
    if (!mode->channels)
        fill(block, bits_take(&bits, 32));
    else if (pattern >= mode->pattern_count)
        fill(block, error_color);
    else
        interpolate(mode, mode->patterns[pattern], &bits, block);
}
