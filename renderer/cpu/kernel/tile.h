/* One tile while it is drawn. Rasterising leaves at each sample only a depth and the number of a primitive,
 * so each pixel is shaded once for each surface that shows in it, however many lie behind.
 *
 * Samples lie in blocks of 16, row by row: 2x2 pixels of four samples each with antialiasing, else 4x4
 * pixels. */
#pragma once

#include "renderer/cpu/kernel/shaders.h"
#include "renderer/cpu/pass.h"

#define draw_tile KERNEL(draw_tile)

#define TILE_PIXELS (TILE_SIDE * TILE_SIDE)
#define TILE_SAMPLES (4 * TILE_PIXELS)
#define BLOCK_SAMPLES 16

/* Occlusion is judged in cells of this many pixels across. */
#define CELL_SIDE 8

#define MAX_PRIMITIVES (2 * TILE_SAMPLES)
#define QUEUES 64

/* A fragment's place is its pixel, y * TILE_SIDE + x, with a bit for each of its samples above that. Without
 * antialiasing it has all four. */
#define PLACE_SAMPLES_SHIFT 12
#define ALL_SAMPLES 15

/* Where the standard four samples are, in eighths of a pixel from its corner. */
static const int32_t sample_eighths[2][4] = {{3, 7, 1, 5}, {1, 3, 5, 7}};

/* A point, line or triangle that has covered some sample. Number 0 stands for the background. */
struct primitive {
    uint32_t vertices[3];
    uint32_t owner; /* the placed mesh's number, above these flags */
};
enum { PRIMITIVE_BACK_FACE = 1, PRIMITIVE_SMOOTH = 2, PRIMITIVE_FLAG_BITS = 2 };
#define NO_PLACED (UINT32_MAX >> PRIMITIVE_FLAG_BITS)

/* Fragments of one placed mesh that wait for a full row. */
struct queue {
    uint32_t placed, count;
    uint32_t primitives[2 * LANES], places[2 * LANES];
};

struct tile {
    const struct render_pass *pass;
    int left, top, width, height; /* the part within the picture */
    bool antialias;
    int block_shift, blocks_in_row;              /* a block is 1 << block_shift pixels across */
    ints lane_eighths[2][BLOCK_SAMPLES / LANES]; /* of each sample in a block */

    /* What is being rasterised. */
    const struct placed *placed;
    bool limited; /* only what is behind `limits`, times the next, is drawn */
    float limit_scale;
    bool deferred; /* fragments go to `pending`, and not straight to the samples */
    bool peeling;  /* a blended surface counts as opaque */
    struct queue pending;
    float4 pending_depths[2 * LANES];

    uint32_t primitive_count;
    bool has_layers, failed;
    struct buffer clusters; /* pointers to those that are binned here */
    struct buffer layers;
    struct fragments fragments;
    struct queue queues[QUEUES];
    float cell_depths[TILE_SIDE / CELL_SIDE][TILE_SIDE / CELL_SIDE]; /* no sample there is farther */

    alignas(64) float depths[TILE_SAMPLES];
    alignas(64) uint32_t numbers[TILE_SAMPLES];
    alignas(64) float4 colors[TILE_PIXELS]; /* the mean of a pixel's samples */
    alignas(64) float limits[TILE_SAMPLES];
    struct primitive primitives[MAX_PRIMITIVES];

    /* Used only where something is blended. */
    uint32_t first_layer[TILE_PIXELS];
    bool split[TILE_PIXELS]; /* its samples differ, and are in the next */
    float4 sample_colors[TILE_PIXELS][4];
};

/* The first sample of a pixel. */
static inline int tile_sample_of(const struct tile *tile, int pixel) {
    int x = pixel % TILE_SIDE, y = pixel / TILE_SIDE, shift = tile->block_shift, within = (1 << shift) - 1;
    int block = (y >> shift) * tile->blocks_in_row + (x >> shift);
    return block * BLOCK_SAMPLES + (((y & within) << shift | (x & within)) << (tile->antialias ? 2 : 0));
}

/* A shader for the tile's fragments. Without a surface it draws the background. */
static inline struct shader tile_shader(const struct tile *tile, const struct surface *surface) {
    const struct bindings *bindings = tile->pass->bindings;
    return (struct shader){
        bindings, bindings->features | (surface ? surface->features : bindings->background_features),
        surface ? &surface->block : NULL, surface ? surface->lookup_of : NULL, &tile->fragments};
}

bool draw_tile(const struct render_pass *pass, struct tile_task *task);
