/* BC7: eight modes, each with up to three pairs of end colours, and a pattern that says which texels use
 * which pair. */
#include "renderer/import/bits.h"
#include "renderer/import/image/blocks.h"

enum low_bit { NO_LOW_BIT, LOW_BIT_EACH, LOW_BIT_SHARED };

/* All but the first and `low_bit` count bits. */
static const struct mode {
    uint8_t subsets, pattern, rotation, swap, color, alpha, low_bit, index, second_index;
} modes[8] = {
    {3, 4, 0, 0, 4, 0, LOW_BIT_EACH, 3, 0}, {2, 6, 0, 0, 6, 0, LOW_BIT_SHARED, 3, 0},
    {3, 6, 0, 0, 5, 0, NO_LOW_BIT, 2, 0},   {2, 6, 0, 0, 7, 0, LOW_BIT_EACH, 2, 0},
    {1, 0, 2, 1, 5, 6, NO_LOW_BIT, 2, 3},   {1, 0, 2, 0, 7, 8, NO_LOW_BIT, 2, 2},
    {1, 0, 0, 0, 7, 7, LOW_BIT_EACH, 4, 0}, {2, 6, 0, 0, 5, 5, LOW_BIT_EACH, 2, 0},
};

/* The subset of each texel, in one bit and in two. */
static const uint16_t patterns_of_two[64] = {
    0xCCCC, 0x8888, 0xEEEE, 0xECC8, 0xC880, 0xFEEC, 0xFEC8, 0xEC80, 0xC800, 0xFFEC, 0xFE80, 0xE800, 0xFFE8,
    0xFF00, 0xFFF0, 0xF000, 0xF710, 0x008E, 0x7100, 0x08CE, 0x008C, 0x7310, 0x3100, 0x8CCE, 0x088C, 0x3110,
    0x6666, 0x366C, 0x17E8, 0x0FF0, 0x718E, 0x399C, 0xAAAA, 0xF0F0, 0x5A5A, 0x33CC, 0x3C3C, 0x55AA, 0x9696,
    0xA55A, 0x73CE, 0x13C8, 0x324C, 0x3BDC, 0x6996, 0xC33C, 0x9966, 0x0660, 0x0272, 0x04E4, 0x4E40, 0x2720,
    0xC936, 0x936C, 0x39C6, 0x639C, 0x9336, 0x9CC6, 0x817E, 0xE718, 0xCCF0, 0x0FCC, 0x7744, 0xEE22,
};
static const uint32_t patterns_of_three[64] = {
    0xAA685050, 0x6A5A5040, 0x5A5A4200, 0x5450A0A8, 0xA5A50000, 0xA0A05050, 0x5555A0A0, 0x5A5A5050,
    0xAA550000, 0xAA555500, 0xAAAA5500, 0x90909090, 0x94949494, 0xA4A4A4A4, 0xA9A59450, 0x2A0A4250,
    0xA5945040, 0x0A425054, 0xA5A5A500, 0x55A0A0A0, 0xA8A85454, 0x6A6A4040, 0xA4A45000, 0x1A1A0500,
    0x0050A4A4, 0xAAA59090, 0x14696914, 0x69691400, 0xA08585A0, 0xAA821414, 0x50A4A450, 0x6A5A0200,
    0xA9A58000, 0x5090A0A8, 0xA8A09050, 0x24242424, 0x00AA5500, 0x24924924, 0x24499224, 0x50A50A50,
    0x500AA550, 0xAAAA4444, 0x66660000, 0xA5A0A5A0, 0x50A050A0, 0x69286928, 0x44AAAA44, 0x66666600,
    0xAA444444, 0x54A854A8, 0x95809580, 0x96969600, 0xA85454A8, 0x80959580, 0xAA141414, 0x96960000,
    0xAAAA1414, 0xA05050A0, 0xA0A5A5A0, 0x96000000, 0x40804080, 0xA9A8A9A8, 0xAAAAAA44, 0x2A4A5254,
};

/* One texel of each subset, its anchor, has an index that is a bit shorter. The first subset's is texel 0. */
static const uint8_t second_of_two[64] = {
    15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 2,  8, 2,  2, 8,
    8,  15, 2,  8,  2,  2,  8,  8,  2,  2,  15, 15, 6,  8,  2,  8,  15, 15, 2, 8,  2, 2,
    2,  15, 15, 6,  6,  2,  6,  8,  15, 15, 2,  2,  15, 15, 15, 15, 15, 2,  2, 15,
};
static const uint8_t second_of_three[64] = {
    3,  3,  15, 15, 8, 3,  15, 15, 8,  8,  6, 6,  6, 5,  3, 3,  3,  3,  8,  15, 3,  3,
    6,  10, 5,  8,  8, 6,  8,  5,  15, 15, 8, 15, 3, 5,  6, 10, 8,  15, 15, 3,  15, 5,
    15, 15, 15, 15, 3, 15, 5,  5,  5,  8,  5, 10, 5, 10, 8, 13, 15, 12, 3,  3,
};
static const uint8_t third_of_three[64] = {
    15, 8, 8, 3,  15, 15, 3,  8,  15, 15, 15, 15, 15, 15, 15, 8,  15, 8,  15, 3,  15, 8,
    15, 8, 3, 15, 6,  10, 15, 15, 10, 8,  15, 3,  15, 10, 10, 8,  9,  10, 6,  15, 8,  15,
    3,  6, 6, 8,  15, 3,  15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 3,  15, 15, 8,
};

static unsigned subset_of(const struct mode *mode, unsigned pattern, unsigned texel) {
    if (mode->subsets == 3)
        return patterns_of_three[pattern] >> 2 * texel & 3;
    return mode->subsets == 2 ? patterns_of_two[pattern] >> texel & 1 : 0;
}

static bool is_anchor(const struct mode *mode, unsigned pattern, unsigned texel) {
    if (mode->subsets == 3)
        return !texel || texel == second_of_three[pattern] || texel == third_of_three[pattern];
    return !texel || (mode->subsets == 2 && texel == second_of_two[pattern]);
}

static void take_ends(const struct mode *mode, struct bits *bits, unsigned ends[6][4]) {
    unsigned count = 2U * mode->subsets, extra = mode->low_bit != NO_LOW_BIT, low = 0;
    for (unsigned c = 0; c < 4; c++)
        for (unsigned end = 0; end < count; end++)
            ends[end][c] = bits_take(bits, c < 3 ? mode->color : mode->alpha);
    for (unsigned end = 0; end < count; end++) {
        if (mode->low_bit == LOW_BIT_EACH || (mode->low_bit == LOW_BIT_SHARED && end % 2 == 0))
            low = bits_take(bits, 1);
        for (unsigned c = 0; c < 4; c++) {
            unsigned size = c < 3 ? mode->color : mode->alpha;
            ends[end][c] = size ? bits_replicate(ends[end][c] << extra | low, size + extra, 8) : 255;
        }
    }
}

/* Weights run from 0 to 64. */
static void take_weights(const struct mode *mode, unsigned pattern, unsigned size, struct bits *bits,
                         unsigned weights[16]) {
    unsigned largest = (1U << size) - 1;
    for (unsigned i = 0; i < 16; i++)
        weights[i] = (bits_take(bits, size - is_anchor(mode, pattern, i)) * 64 + largest / 2) / largest;
}

void block_bc7(const uint8_t *bytes, struct block *block) {
    memset(block, 0, sizeof *block);
    if (!bytes[0]) /* reserved */
        return;
    uint8_t padded[24] = {0};
    struct bits bits = {{memcpy(padded, bytes, 16), sizeof padded}, (unsigned)__builtin_ffs(bytes[0])};
    const struct mode *mode = &modes[bits.at - 1];
    unsigned pattern = bits_take(&bits, mode->pattern), rotation = bits_take(&bits, mode->rotation);
    unsigned swap = bits_take(&bits, mode->swap), ends[6][4] = {{0}}, weights[2][16] = {{0}};
    take_ends(mode, &bits, ends);
    take_weights(mode, pattern, mode->index, &bits, weights[0]);
    if (mode->second_index)
        take_weights(mode, pattern, mode->second_index, &bits, weights[1]);
    for (unsigned i = 0; i < 16; i++) {
        unsigned first = 2 * subset_of(mode, pattern, i);
        for (unsigned c = 0; c < 4; c++) {
            unsigned weight = weights[mode->second_index ? (c == 3) ^ swap : 0][i];
            unsigned channel = !rotation ? c : c == 3 ? rotation - 1 : c == rotation - 1 ? 3 : c;
            block->texels[i][channel] =
                (uint8_t)((ends[first][c] * (64 - weight) + ends[first + 1][c] * weight + 32) >> 6);
        }
    }
}
