/* BC1 to BC5, also called DXT1 to DXT5, ATI1 and ATI2: two end values, and an index between them for each
 * texel. */
#include "renderer/import/bits.h"
#include "renderer/import/image/blocks.h"

static uint64_t number_of(const uint8_t *bytes, size_t size) {
    return bytes_number_at((struct span){bytes, size}, 0, size);
}

static void expand_565(unsigned color, uint8_t rgba[4]) {
    rgba[0] = (uint8_t)bits_replicate(color >> 11, 5, 8);
    rgba[1] = (uint8_t)bits_replicate(color >> 5 & 63, 6, 8);
    rgba[2] = (uint8_t)bits_replicate(color & 31, 5, 8);
    rgba[3] = 255;
}

/* In BC1 alone, ends in rising order mean three colours and a hole. */
static void decode_colors(const uint8_t *bytes, bool may_have_holes, struct block *block) {
    unsigned first = (unsigned)number_of(bytes, 2), second = (unsigned)number_of(bytes + 2, 2);
    bool has_holes = may_have_holes && first <= second;
    uint8_t palette[4][4];
    expand_565(first, palette[0]);
    expand_565(second, palette[1]);
    for (int c = 0; c < 4; c++) {
        int a = palette[0][c], b = palette[1][c];
        palette[2][c] = (uint8_t)(has_holes ? (a + b) / 2 : (2 * a + b) / 3);
        palette[3][c] = (uint8_t)(has_holes ? 0 : (a + 2 * b) / 3);
    }
    uint64_t indices = number_of(bytes + 4, 4);
    for (int i = 0; i < 16; i++)
        memcpy(block->texels[i], palette[indices >> 2 * i & 3], 4);
}

/* Signed values are moved up by 128, which is how a normal map holds them. */
static void decode_channel(const uint8_t *bytes, bool is_signed, int channel, struct block *block) {
    int a = bytes[0] ^ (is_signed ? 0x80 : 0), b = bytes[1] ^ (is_signed ? 0x80 : 0);
    int palette[8] = {a, b, [6] = 0, [7] = 255}, steps = a > b ? 7 : 5;
    for (int i = 1; i < steps; i++)
        palette[1 + i] = ((steps - i) * a + i * b) / steps;
    uint64_t indices = number_of(bytes + 2, 6);
    for (int i = 0; i < 16; i++)
        block->texels[i][channel] = (uint8_t)palette[indices >> 3 * i & 7];
}

static void decode_grey(const uint8_t *bytes, bool is_signed, struct block *block) {
    memset(block, 255, sizeof *block);
    decode_channel(bytes, is_signed, 0, block);
    for (int i = 0; i < 16; i++)
        block->texels[i][1] = block->texels[i][2] = block->texels[i][0];
}

static void decode_pair(const uint8_t *bytes, bool is_signed, struct block *block) {
    memset(block, 255, sizeof *block);
    decode_channel(bytes, is_signed, 0, block);
    decode_channel(bytes + 8, is_signed, 1, block);
}

void block_bc1(const uint8_t *bytes, struct block *block) {
    decode_colors(bytes, true, block);
}

void block_bc2(const uint8_t *bytes, struct block *block) {
    decode_colors(bytes + 8, false, block);
    for (int i = 0; i < 16; i++)
        block->texels[i][3] = (uint8_t)((bytes[i / 2] >> 4 * (i % 2) & 15) * 17);
}

void block_bc3(const uint8_t *bytes, struct block *block) {
    decode_colors(bytes + 8, false, block);
    decode_channel(bytes, false, 3, block);
}

void block_bc4(const uint8_t *bytes, struct block *block) {
    decode_grey(bytes, false, block);
}

void block_bc4_signed(const uint8_t *bytes, struct block *block) {
    decode_grey(bytes, true, block);
}

void block_bc5(const uint8_t *bytes, struct block *block) {
    decode_pair(bytes, false, block);
}

void block_bc5_signed(const uint8_t *bytes, struct block *block) {
    decode_pair(bytes, true, block);
}
