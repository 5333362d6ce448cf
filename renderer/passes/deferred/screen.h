/* From the world to the screen: projecting, clipping, and snapping to 1/256 of a pixel as llvmpipe does. */
#pragma once

#include <sys/param.h>

#include "protocol/limits.h"
#include "renderer/passes/deferred/lanes.h"
#include "renderer/passes/frame.h"

#define SUBPIXEL_BITS 8

/* Triangles are clipped to this many pixels on each side of the picture's centre. */
#define GUARD 5000

/* So every vertex lies between these, on both axes. */
#define SCREEN_LEAST (-GUARD)
#define SCREEN_MOST ((LIMIT_PICTURE_SIDE >> 1) + GUARD)

/* A triangle, with one more vertex for each plane that clips it. */
#define POLYGON_MOST 8

/* The sign of a triangle's area. */
enum winding { WINDING_NONE, WINDING_POSITIVE, WINDING_NEGATIVE };

/* Pixels, without those at `right` and `bottom`. */
struct box {
    int left, top, right, bottom;
};

struct screen {
    floats to_pixels[4]; /* by columns, from the world to x, y and depth, each times the fourth */
    floats guards;       /* how far the right, left, bottom and top planes are from pixel (0, 0) */
    struct box box;
};

struct vertex {
    int32_t x, y; /* in subpixels */
    float depth;
    uint32_t outside; /* a bit for each plane that clips it; the rest is set only without any */
};

void screen_init(struct screen *screen, const struct frame *frame);

static inline floats screen_project(const struct screen *screen, floats position) {
    return floats_combine(screen->to_pixels, position) + screen->to_pixels[3];
}

/* From x, y and depth. Rounding can take a clipped vertex past the guard, so it is bounded again. */
static inline struct vertex vertex_at(floats point) {
    const floats least = (floats){0} + SCREEN_LEAST, most = (floats){0} + SCREEN_MOST;
    floats bounded = floats_select(point < most, floats_select(point > least, point, least), most);
    /* Adding this leaves no room in a float for less than a subpixel. */
    const floats rounder = (floats){0} + (3 << (22 - SUBPIXEL_BITS));
    ints snapped = (ints)(bounded + rounder) - (ints)rounder;
    return (struct vertex){snapped[0], snapped[1], point[2], 0};
}

static inline struct vertex screen_vertex(const struct screen *screen, floats position) {
    floats projected = screen_project(screen, position);
    float w = projected[3];
    floats sides = __builtin_shufflevector(projected, -projected, 4, 0, 5, 1) + screen->guards * w;
    uint32_t outside = (~mask_bits(sides > 0) & 15) << 1 | !(projected[2] <= w);
    return outside ? (struct vertex){.outside = outside} : vertex_at(projected / w);
}

/* Cuts away what is before the near plane, or too far off the screen. Returns how many vertices are left. */
int screen_clip(const struct screen *screen, const floats corners[3], struct vertex polygon[POLYGON_MOST]);

static inline bool box_is_empty(struct box box) {
    return box.left >= box.right || box.top >= box.bottom;
}

static inline struct box box_intersection(struct box a, struct box b) {
    return (struct box){MAX(a.left, b.left), MAX(a.top, b.top), MIN(a.right, b.right),
                        MIN(a.bottom, b.bottom)};
}

/* The pixels that have a sample within the polygon's bounds. None is within an eighth of a pixel's border. */
static inline struct box polygon_box(const struct vertex *polygon, int count) {
    const int eighth = 1 << (SUBPIXEL_BITS - 3);
    struct box box = {polygon->x, polygon->y, polygon->x, polygon->y};
    for (const struct vertex *vertex = polygon + 1; vertex < polygon + count; vertex++)
        box = (struct box){MIN(box.left, vertex->x), MIN(box.top, vertex->y), MAX(box.right, vertex->x),
                           MAX(box.bottom, vertex->y)};
    return (struct box){(box.left + eighth - 1) >> SUBPIXEL_BITS, (box.top + eighth - 1) >> SUBPIXEL_BITS,
                        ((box.right - eighth) >> SUBPIXEL_BITS) + 1,
                        ((box.bottom - eighth) >> SUBPIXEL_BITS) + 1};
}

/* Twice the area, in subpixels. */
static inline int64_t triangle_area(const struct vertex v[3]) {
    return (int64_t)(v[1].x - v[0].x) * (v[2].y - v[0].y) - (int64_t)(v[2].x - v[0].x) * (v[1].y - v[0].y);
}

static inline bool triangle_is_drawn(const struct vertex v[3], enum winding culled) {
    int64_t area = triangle_area(v);
    return area != 0 && culled != (area > 0 ? WINDING_POSITIVE : WINDING_NEGATIVE);
}
