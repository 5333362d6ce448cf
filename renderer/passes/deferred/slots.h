/* The target in which fragments are shaded. It is no picture: slot after slot fills one of llvmpipe's blocks
 * of 4 by 4 pixels, then the next, so that no lane of its vectors goes to waste. deferred.glsl does the same
 * sum backwards. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "renderer/passes/draw/variant.h"

#define SLOT_BLOCK_SIDE 4
#define SLOTS_IN_BLOCK (SLOT_BLOCK_SIDE * SLOT_BLOCK_SIDE)
#define SLOTS_IN_ROW (SLOT_BLOCK_SIDE * FRAGMENT_COLUMNS) /* of blocks */

/* Four slots in a row make a square, for which llvmpipe chooses one mipmap. */
static inline size_t slot_pixel(uint32_t slot) {
    uint32_t x = slot % SLOTS_IN_ROW / 8 * 2 + slot % 2;
    uint32_t y = slot / SLOTS_IN_ROW * SLOT_BLOCK_SIDE + slot / 2 % SLOT_BLOCK_SIDE;
    return (size_t)y * FRAGMENT_COLUMNS + x;
}
