/* One triangle over one block of pixels, by GL's rules: coverage is exact in integers, and a sample on a
 * shared edge belongs to one side only. It is all inline, since most triangles cover only a few pixels. */
#pragma once

#include "renderer/passes/deferred/screen.h"

/* The rows that are rasterised at once, and the columns that are swept at once. */
#define STRIP_ROWS 16
#define BLOCK_COLUMNS 16

/* An edge function changes by less than this over a block, so a larger one keeps its sign there. */
#define EDGE_MOST (1 << 30)

_Static_assert(((int64_t)(SCREEN_MOST - SCREEN_LEAST) << SUBPIXEL_BITS) * 8 *
                       (BLOCK_COLUMNS + STRIP_ROWS + 4) <
                   EDGE_MOST,
               "edge functions must not overflow");

/* Where the four lanes are, in eighths of a pixel from a pixel's corner. */
struct pattern {
    ints x, y;
};

/* As gpu_sample_positions. */
#define FOUR_SAMPLES ((struct pattern){{3, 7, 1, 5}, {1, 3, 5, 7}})

/* At the samples of one pixel, with the steps to the next column and row. */
struct edge {
    ints at;
    int32_t across, down;
};

/* One triangle over one block of pixels. A sample is covered where no edge is negative. */
struct sweep {
    struct box box;
    struct edge edges[3];
    floats depth;
    float depth_across, depth_down;
};

/* Samples lie on a grid of eighths, so the function can be divided by that step without changing its sign. */
static inline bool set_edge(struct edge *edge, struct vertex from, struct vertex to, struct box box,
                            struct pattern pattern) {
    int32_t across = from.y - to.y, down = to.x - from.x;
    bool owns_ties = across > 0 || (across == 0 && down > 0);
    int64_t at = (int64_t)across * (((int64_t)box.left << SUBPIXEL_BITS) - from.x) +
                 (int64_t)down * (((int64_t)box.top << SUBPIXEL_BITS) - from.y) - !owns_ties;
    at >>= SUBPIXEL_BITS - 3;
    edge->across = 8 * across;
    edge->down = 8 * down;
    edge->at = (int32_t)MAX(MIN(at, EDGE_MOST), -EDGE_MOST) + pattern.x * across + pattern.y * down;
    return at + (int64_t)MAX(edge->across, 0) * (box.right - box.left) +
               (int64_t)MAX(edge->down, 0) * (box.bottom - box.top) >=
           0;
}

/* Sets it up for its box, which is at most BLOCK_COLUMNS by STRIP_ROWS. False if nothing is covered. */
static inline bool triangle_sweep(const struct vertex v[3], struct pattern pattern, struct sweep *sweep) {
    int64_t area = triangle_area(v);
    int second = area > 0 ? 1 : 2, third = 3 - second;
    bool reaches = set_edge(&sweep->edges[0], v[0], v[second], sweep->box, pattern);
    reaches &= set_edge(&sweep->edges[1], v[second], v[third], sweep->box, pattern);
    reaches &= set_edge(&sweep->edges[2], v[third], v[0], sweep->box, pattern);
    if (!reaches)
        return false;

    const double pixel = 1 << SUBPIXEL_BITS, scale = pixel / (double)area;
    double rise1 = (double)v[1].depth - v[0].depth, rise2 = (double)v[2].depth - v[0].depth;
    double across = (rise1 * (v[2].y - v[0].y) - rise2 * (v[1].y - v[0].y)) * scale;
    double down = (rise2 * (v[1].x - v[0].x) - rise1 * (v[2].x - v[0].x)) * scale;
    double corner =
        v[0].depth + across * (sweep->box.left - v[0].x / pixel) + down * (sweep->box.top - v[0].y / pixel);
    sweep->depth_across = (float)across;
    sweep->depth_down = (float)down;
    sweep->depth = (__builtin_convertvector(pattern.x, floats) * (sweep->depth_across / 8) +
                    __builtin_convertvector(pattern.y, floats) * (sweep->depth_down / 8)) +
                   (float)corner;
    return true;
}
