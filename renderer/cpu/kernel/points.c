#include "renderer/cpu/kernel/points.h"

#include "renderer/cpu/kernel/sweep.h"
#include "renderer/cpu/kernel/vectors.h"

/* The samples that a square covers, in eighths of a pixel from the tile's corner, and the blocks that hold
 * them. */
struct square {
    int32_t first[2], count[2];
    int32_t first_block[2], last_block[2];
    float depth;
};

INLINE bool cover_square(struct tile *tile, enum coverage coverage, const struct square *square,
                         uint32_t number) {
    const int32_t side = 8 << tile->block_shift, stride = tile->blocks_in_row;
    ints taken = {0};
    for (int part = 0; part < BLOCK_SAMPLES / LANES; part++) {
        const ints x = tile->lane_eighths[0][part] - square->first[0],
                   y = tile->lane_eighths[1][part] - square->first[1];
        for (int row = square->first_block[1]; row <= square->last_block[1]; row++) {
            ints in_row = (uints)(y + row * side) < (uint32_t)square->count[1];
            for (int column = square->first_block[0]; column <= square->last_block[0]; column++)
                taken |= cover_samples(tile, coverage,
                                       (size_t)(row * stride + column) * BLOCK_SAMPLES + (size_t)part * LANES,
                                       in_row & ((uints)(x + column * side) < (uint32_t)square->count[0]),
                                       splat(square->depth), number);
        }
    }
    return any_lane(taken);
}

void raster_points(struct tile *tile, const uint32_t *indices, unsigned lanes, uint32_t owner) {
    const struct placed *placed = tile->placed;
    const float half = 4 * placed->draw->surface->block.width;
    const int block_bits = 3 + tile->block_shift;
    struct vectors position = gather_corners(placed->draw->mesh->positions, indices, 1);
    floats nearness = 1 / row_times_point(placed->to_pixels[3], position);
    floats depth = row_times_point(placed->to_pixels[2], position) * nearness;
    ints shown = (nearness > 0) & (depth <= 1) & (depth >= 0), first[2], count[2], first_block[2],
         last_block[2];
    /* A small square gets two blocks each way whether it needs them or not, so that the loops' ends can be
     * foreseen. */
    const bool small = 2 * half <= (float)(1 << block_bits);
    UNROLLED for (int axis = 0; axis < 2; axis++) {
        floats center = row_times_point(placed->to_pixels[axis], position) * nearness * 8 -
                        (float)(8 * (axis ? tile->top : tile->left));
        floats end = splat((float)(8 * (axis ? tile->height : tile->width)));
        first[axis] = to_ints(floats_clamp(-floats_floor(half - center), splat(0), end));
        count[axis] = to_ints(floats_clamp(-floats_floor(-half - center), splat(0), end)) - first[axis];
        shown &= count[axis] > 0;
        first_block[axis] = first[axis] >> block_bits;
        if (small)
            first_block[axis] = ints_min(first_block[axis], splat_int(tile->blocks_in_row - 2));
        last_block[axis] = small ? first_block[axis] + 1 : (first[axis] + count[axis] - 1) >> block_bits;
    }
    for (lanes &= mask_bits(shown); lanes; lanes &= lanes - 1) {
        int lane = __builtin_ctz(lanes);
        const struct square square = {{first[0][lane], first[1][lane]},
                                      {count[0][lane], count[1][lane]},
                                      {first_block[0][lane], first_block[1][lane]},
                                      {last_block[0][lane], last_block[1][lane]},
                                      depth[lane]};
        uint32_t number = tile->primitive_count;
        tile->primitives[number] = (struct primitive){{indices[lane], indices[lane], indices[lane]}, owner};
        tile->primitive_count += tile->limited || tile->deferred
                                     ? cover_square(tile, COVERAGE_ANY, &square, number)
                                     : cover_square(tile, COVERAGE_PLAIN, &square, number);
    }
}
