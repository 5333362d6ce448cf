/* The target in which fragments are shaded. It is no picture: slot after slot fills one of llvmpipe's blocks
 * of 4 by 4 pixels, then the next, so that no lane of its vectors goes to waste. deferred.glsl does the same
 * sum backwards. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "renderer/passes/draw/variant.h"

#define SLOT_BLOCK_SIDE 4
#define SLOTS_IN_BLOCK (SLOT_BLOCK_SIDE * SLOT_BLOCK_SIDE)
#define SLOTS_IN_ROW (SLOT_BLOCK_SIDE * FRAGMENT_COLUMNS) /* of blocks */

/* Puts one row of blocks in the order of the slots. Four slots in a row make a square of pixels, in case the
 * driver chooses one mipmap for each square. */
static inline void slots_straighten(uint8_t *pixels) {
    uint64_t pairs[SLOT_BLOCK_SIDE][FRAGMENT_COLUMNS / 2];
    memcpy(pairs, pixels, sizeof pairs);
    for (int x = 0; x < FRAGMENT_COLUMNS / 2; x++)
        for (int y = 0; y < SLOT_BLOCK_SIDE; y++, pixels += sizeof **pairs)
            memcpy(pixels, &pairs[y][x], sizeof **pairs);
}
