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
#define NARROW_BLOCKS 8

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

/* What happens to a covered sample. Most polygons take the first way, which has no branches. */
enum coverage { COVERAGE_PLAIN, COVERAGE_ANY };

/* Returns the samples that it took. */
INLINE ints cover_samples(struct tile *tile, enum coverage coverage, size_t sample, ints covered,
                          floats depth, uint32_t number) {
    floats held = load_floats(&tile->depths[sample]);
    covered &= depth >= held;
    if (coverage == COVERAGE_ANY && tile->limited)
        covered &= depth < load_floats(&tile->limits[sample]) * tile->limit_scale;
    if (coverage == COVERAGE_ANY && tile->deferred) {
        if (any_lane(covered))
            defer_samples(tile, (int)sample, mask_bits(covered), depth, number);
        return covered;
    }
    *(floats *)&tile->depths[sample] = choose(covered, depth, held);
    *(ints *)&tile->numbers[sample] =
        choose_ints(covered, splat_int((int32_t)number), load_ints(&tile->numbers[sample]));
    return covered;
}

/* The edge functions and the depth at the samples of the box's first block. */
struct block_values {
    ints edges[4];
    floats depths;
};

INLINE ints cover_block(struct tile *tile, enum coverage coverage, const struct sweep *sweep, int corners,
                        const struct block_values *first, int32_t x, int32_t y, size_t sample,
                        uint32_t number) {
    ints signs = {0};
    UNROLLED for (int i = 0; i < corners; i++) signs |=
        first->edges[i] + (x * sweep->across[i] + y * sweep->down[i]);
    floats depth = first->depths + ((float)x * sweep->depth_across + (float)y * sweep->depth_down);
    return cover_samples(tile, coverage, sample, signs >= 0, depth, number);
}

/* One loop over all the blocks, since each loop's end is a branch that the processor cannot foresee. */
INLINE ints sweep_narrow(struct tile *tile, enum coverage coverage, const struct sweep *sweep, int corners,
                         const struct block_values *first, size_t sample, uint32_t number) {
    const int32_t side = 8 << tile->block_shift, columns = sweep->right - sweep->left + 1;
    const int32_t end = columns * side, skipped = (tile->blocks_in_row - columns) * BLOCK_SAMPLES;
    ints taken = {0};
    for (int32_t left = columns * (sweep->bottom - sweep->top + 1), x = 0, y = 0; left; left--) {
        taken |= cover_block(tile, coverage, sweep, corners, first, x, y, sample, number);
        x += side;
        int32_t wraps = -(x == end);
        x &= ~wraps;
        y += side & wraps;
        sample += (size_t)(BLOCK_SAMPLES + (skipped & wraps));
    }
    return taken;
}

INLINE ints sweep_wide(struct tile *tile, enum coverage coverage, const struct sweep *whole, int corners,
                       const struct block_values *first, size_t sample, uint32_t number) {
    const struct sweep sweep = *whole;
    const int32_t side = 8 << tile->block_shift, stride = tile->blocks_in_row * BLOCK_SAMPLES;
    ints taken = {0};
    for (int row = 0; row <= sweep.bottom - sweep.top; row++, sample += (size_t)stride) {
        int column = 0, last = sweep.right - sweep.left;
        trim_row(&sweep, corners, side, row, &column, &last);
        struct block_values at;
        UNROLLED for (int i = 0; i < corners; i++) at.edges[i] =
            first->edges[i] + side * (row * sweep.down[i] + column * sweep.across[i]);
        at.depths = first->depths + (float)(row * side) * sweep.depth_down;
        for (; column <= last; column++) {
            ints signs = {0};
            UNROLLED for (int i = 0; i < corners; i++) {
                signs |= at.edges[i];
                at.edges[i] += side * sweep.across[i];
            }
            floats depth = at.depths + (float)(column * side) * sweep.depth_across;
            taken |= cover_samples(tile, coverage, sample + (size_t)column * BLOCK_SAMPLES, signs >= 0, depth,
                                   number);
        }
    }
    return taken;
}

/* Returns whether any sample took the primitive `number`. */
INLINE bool sweep_polygon(struct tile *tile, enum coverage coverage, const struct sweep *sweep, int corners,
                          uint32_t number) {
    ints taken = {0};
    for (int part = 0; part < BLOCK_SAMPLES / LANES; part++) {
        ints x = tile->lane_eighths[0][part], y = tile->lane_eighths[1][part];
        struct block_values first;
        UNROLLED for (int i = 0; i < corners; i++) first.edges[i] =
            sweep->edges[i] + x * sweep->across[i] + y * sweep->down[i];
        first.depths = sweep->depth + to_floats(x) * sweep->depth_across + to_floats(y) * sweep->depth_down;
        size_t sample =
            (size_t)(sweep->top * tile->blocks_in_row + sweep->left) * BLOCK_SAMPLES + (size_t)part * LANES;
        taken |= sweep->right - sweep->left < NARROW_BLOCKS
                     ? sweep_narrow(tile, coverage, sweep, corners, &first, sample, number)
                     : sweep_wide(tile, coverage, sweep, corners, &first, sample, number);
    }
    return any_lane(taken);
}

INLINE bool sweep_any(struct tile *tile, const struct sweep *sweep, int corners, uint32_t number) {
    return tile->limited || tile->deferred ? sweep_polygon(tile, COVERAGE_ANY, sweep, corners, number)
                                           : sweep_polygon(tile, COVERAGE_PLAIN, sweep, corners, number);
}
