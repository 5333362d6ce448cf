/* Cuts a polygon to what the rasteriser's integers can hold. */
#pragma once

#include <stdint.h>

/* Vertices lie within this many pixels of the picture's corner. */
#define GUARD_PIXELS 16384

/* Each plane can add a corner to a quad. */
#define MAX_CLIPPED 9

struct screen_vertex {
    int32_t x, y; /* in 256ths of a pixel */
    float depth;
};

/* `corners` are in clip space, with x / w and y / w in pixels. Cuts away what is before the near plane or
 * beyond the guard band, and returns how many vertices are left: none if any corner is not finite. */
int clip_polygon(const float corners[][4], int count, struct screen_vertex out[MAX_CLIPPED]);
