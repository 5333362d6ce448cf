#include "renderer/cpu/kernel/large.h"

#include <stdlib.h>

#include "renderer/cpu/clip.h"
#include "renderer/cpu/kernel/sweep.h"

/* With steps no larger than this, an edge function changes by less than EDGE_MOST over a tile. */
#define STEP_MOST (1 << 20)
#define EDGE_MOST (1 << 30)

/* Worked out in one direction and then turned, so that the two triangles at an edge round it alike. `x` and
 * `y` are the corner of the sweep's box. False if the whole tile is outside. */
static bool set_edge(struct sweep *sweep, int i, struct screen_vertex from, struct screen_vertex to,
                     int32_t x, int32_t y) {
    int64_t across = from.y - to.y, down = to.x - from.x;
    bool turned = across < 0 || (across == 0 && down < 0);
    if (turned) {
        across = -across;
        down = -down;
    }
    int64_t at = (across * (x - from.x) + down * (y - from.y)) >> EIGHTH_BITS;
    while (across + llabs(down) >= STEP_MOST) {
        across /= 2;
        down /= 2;
        at /= 2;
    }
    at = MAX(MIN(at, EDGE_MOST), -EDGE_MOST);
    sweep->edges[i] = (int32_t)(turned ? -at - 1 : at);
    sweep->across[i] = (int32_t)(turned ? -across : across);
    sweep->down[i] = (int32_t)(turned ? -down : down);
    return sweep->edges[i] + (int64_t)8 * TILE_SIDE * (MAX(sweep->across[i], 0) + MAX(sweep->down[i], 0)) >=
           0;
}

static bool set_box(struct sweep *sweep, const struct tile *tile, const struct screen_vertex v[3]) {
    int left = MAX((MIN(MIN(v[0].x, v[1].x), v[2].x) >> SUBPIXEL_BITS) - tile->left, 0);
    int top = MAX((MIN(MIN(v[0].y, v[1].y), v[2].y) >> SUBPIXEL_BITS) - tile->top, 0);
    int right = MIN((MAX(MAX(v[0].x, v[1].x), v[2].x) >> SUBPIXEL_BITS) - tile->left, tile->width - 1);
    int bottom = MIN((MAX(MAX(v[0].y, v[1].y), v[2].y) >> SUBPIXEL_BITS) - tile->top, tile->height - 1);
    sweep->left = left >> tile->block_shift;
    sweep->top = top >> tile->block_shift;
    sweep->right = right >> tile->block_shift;
    sweep->bottom = bottom >> tile->block_shift;
    return left <= right && top <= bottom;
}

static bool raster_triangle(struct tile *tile, const struct screen_vertex v[3], int64_t area,
                            uint32_t number) {
    struct sweep sweep;
    if (!set_box(&sweep, tile, v))
        return false;
    int32_t x = (tile->left + (sweep.left << tile->block_shift)) << SUBPIXEL_BITS;
    int32_t y = (tile->top + (sweep.top << tile->block_shift)) << SUBPIXEL_BITS;
    int second = area > 0 ? 1 : 2, third = 3 - second;
    if (!set_edge(&sweep, 0, v[0], v[second], x, y) || !set_edge(&sweep, 1, v[second], v[third], x, y) ||
        !set_edge(&sweep, 2, v[third], v[0], x, y))
        return false;
    double rise1 = (double)v[1].depth - v[0].depth, rise2 = (double)v[2].depth - v[0].depth;
    double across = (rise1 * (v[2].y - v[0].y) - rise2 * (v[1].y - v[0].y)) / (double)area;
    double down = (rise2 * (v[1].x - v[0].x) - rise1 * (v[2].x - v[0].x)) / (double)area;
    sweep.depth = (float)(v[0].depth + across * (x - v[0].x) + down * (y - v[0].y));
    sweep.depth_across = (float)(across * (1 << EIGHTH_BITS));
    sweep.depth_down = (float)(down * (1 << EIGHTH_BITS));
    return sweep_any(tile, &sweep, 3, number);
}

/* Twice the area, in subpixels. */
static int64_t area_of(const struct screen_vertex v[3]) {
    return (int64_t)(v[1].x - v[0].x) * (v[2].y - v[0].y) - (int64_t)(v[2].x - v[0].x) * (v[1].y - v[0].y);
}

bool raster_large(struct tile *tile, const float corners[][4], int count, struct windings drawn,
                  uint32_t number) {
    struct screen_vertex polygon[MAX_CLIPPED];
    bool taken = false;
    count = clip_polygon(corners, count, polygon);
    int64_t whole = 0;
    for (int i = 2; i < count; i++)
        whole += area_of((struct screen_vertex[3]){polygon[0], polygon[i - 1], polygon[i]});
    if (!(whole < 0 ? drawn.negative : whole > 0 && drawn.positive))
        return false;
    tile->primitives[number].owner ^= whole > 0 ? PRIMITIVE_BACK_FACE : 0;
    for (int i = 2; i < count; i++) {
        const struct screen_vertex triangle[3] = {polygon[0], polygon[i - 1], polygon[i]};
        int64_t area = area_of(triangle);
        taken |= area != 0 && raster_triangle(tile, triangle, area, number);
    }
    return taken;
}
