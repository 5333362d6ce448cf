/* The compressed formats of GPUs, in which a few bytes hold four by four texels. Definitions: the Khronos
 * Data Format Specification. */
#pragma once

#include <stdint.h>

/* RGBA, row by row. */
struct block {
    uint8_t texels[16][4];
};

/* Of 8 bytes. BC4 gives grey. */
void block_bc1(const uint8_t *bytes, struct block *block);
void block_bc4(const uint8_t *bytes, struct block *block);
void block_bc4_signed(const uint8_t *bytes, struct block *block);

/* Of 16 bytes. BC5 gives red and green. */
void block_bc2(const uint8_t *bytes, struct block *block);
void block_bc3(const uint8_t *bytes, struct block *block);
void block_bc5(const uint8_t *bytes, struct block *block);
void block_bc5_signed(const uint8_t *bytes, struct block *block);
void block_bc7(const uint8_t *bytes, struct block *block);
void block_uastc(const uint8_t *bytes, struct block *block);
