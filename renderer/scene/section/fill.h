/* Triangles that fill closed loops in a plane. The loops may nest, touch and cross. No two triangles overlap,
 * and they meet corner to corner, so that a rasteriser leaves no crack between them. */
#pragma once

#include "protocol/util/buffer.h"

struct point2 {
    double x, y;
};

/* The loops of one body are summed, and a place is in the body if its winding number is not zero. */
struct loop {
    uint32_t first, count; /* its points; there are at least three */
    int winding;           /* 1, or -1 if it runs against the order of its points */
    uint32_t body;
    bool even_odd; /* the body is where an odd number of its loops are, whichever way they run */
    uint32_t owner;
    bool window; /* nothing outside this loop is filled; it is in no body */
};

struct fill_triangle {
    uint32_t corners[3]; /* anticlockwise */
    uint32_t owner;      /* of the earliest loop that is around it and adds to its body there */
};

struct fill {
    struct buffer points;    /* struct point2: the loops' own, to which crossings are added */
    struct buffer triangles; /* struct fill_triangle */
    struct buffer borders;   /* pairs of points, as uint32_t: where an owner's region ends */
};

enum fill_result { FILL_DONE, FILL_OUT_OF_MEMORY, FILL_TOO_COMPLEX };

/* The caller has set `points`, and destroys all three buffers. */
enum fill_result fill_loops(struct fill *fill, const struct loop *loops, size_t count, size_t max_steps);
