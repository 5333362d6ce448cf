/* One convex polygon over a tile's samples, by GL's rules: coverage is exact in integers, and a sample on a
 * shared edge belongs to one side only. It is all inline, since most polygons cover only a few pixels. */
#pragma once

#include <sys/param.h>

#include "renderer/cpu/kernel/deferred.h"

#define SUBPIXEL_BITS 8

/* Samples lie on a grid of eighths, so an edge function can be divided by that step without changing its
 * sign. */
#define EIGHTH_BITS (SUBPIXEL_BITS - 3)

/* In a polygon of more blocks across than this, each row is first trimmed to its edges. */
#define NARROW_BLOCKS 5

/* Values are at the top left corner of the box, and steps are over an eighth of a pixel. A sample is covered
 * where no edge is negative. */
struct sweep {
    int32_t edges[4], across[4], down[4];
    float depth, depth_across, depth_down;
    int left, top, right, bottom; /* blocks, all four included */
};

/* Narrows `first` and `last`, which count from the box's left, to the blocks of a row that the edges may
 * reach. */
INLINE void trim_row(const struct sweep *sweep, int corners, int32_t side, int row, int *first, int *last) {
    UNROLLED for (int i = 0; i < corners; i++) {
        int32_t best = sweep->edges[i] +
                       side * (row * sweep->down[i] + MAX(sweep->down[i], 0) + MAX(sweep->across[i], 0));
        float crossing = -(float)best / ((float)(side * sweep->across[i]) + 0.25f);
        int block = (int)MAX(MIN(crossing, (float)TILE_SIDE), -2.0f);
        if (sweep->across[i] > 0)
            *first = MAX(*first, block);
        else if (sweep->across[i] < 0)
            *last = MIN(*last, block + 1);
        else if (best < 0)
            *last = -1;
    }
}

/* Returns the samples that it took. */
INLINE ints cover_samples(struct tile *tile, int sample, ints covered, floats depth, uint32_t number) {
    floats held = load_floats(&tile->depths[sample]);
    covered &= depth >= held;
    if (tile->limited)
        covered &= depth < load_floats(&tile->limits[sample]) * tile->limit_scale;
    if (tile->deferred) {
        if (any_lane(covered))
            defer_samples(tile, sample, mask_bits(covered), depth, number);
        return covered;
    }
    *(floats *)&tile->depths[sample] = choose(covered, depth, held);
    *(ints *)&tile->numbers[sample] =
        choose_ints(covered, splat_int((int32_t)number), load_ints(&tile->numbers[sample]));
    return covered;
}

/* Returns whether any sample took the primitive `number`. */
INLINE bool sweep_polygon(struct tile *tile, const struct sweep *sweep, int corners, uint32_t number) {
    const int32_t side = 8 << tile->block_shift;
    const int blocks_in_row = tile->blocks_in_row;
    ints taken = {0};
    for (int part = 0; part < BLOCK_SAMPLES / LANES; part++) {
        ints x = tile->lane_eighths[0][part], y = tile->lane_eighths[1][part], edges[4];
        UNROLLED for (int i = 0; i < corners; i++) edges[i] =
            sweep->edges[i] + x * sweep->across[i] + y * sweep->down[i];
        floats depths = sweep->depth + to_floats(x) * sweep->depth_across + to_floats(y) * sweep->depth_down;
        for (int row = 0; row <= sweep->bottom - sweep->top; row++) {
            int first = 0, last = sweep->right - sweep->left;
            if (last >= NARROW_BLOCKS)
                trim_row(sweep, corners, side, row, &first, &last);
            int sample = ((sweep->top + row) * blocks_in_row + sweep->left) * BLOCK_SAMPLES + part * LANES;
            floats row_depths = depths + (float)(row * side) * sweep->depth_down;
            ints at[4];
            UNROLLED for (int i = 0; i < corners; i++) at[i] =
                edges[i] + side * (row * sweep->down[i] + first * sweep->across[i]);
            for (int column = first; column <= last; column++) {
                ints signs = {0};
                UNROLLED for (int i = 0; i < corners; i++) {
                    signs |= at[i];
                    at[i] += side * sweep->across[i];
                }
                floats depth = row_depths + (float)(column * side) * sweep->depth_across;
                taken |= cover_samples(tile, sample + column * BLOCK_SAMPLES, signs >= 0, depth, number);
            }
        }
    }
    return any_lane(taken);
}
