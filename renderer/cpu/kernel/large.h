/* The polygons that a row of 32-bit lanes cannot set up: large ones, and those that must be clipped. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define raster_large KERNEL(raster_large)

/* Which sign of area is drawn. With y running down, a counter-clockwise polygon's is negative. */
struct windings {
    bool negative, positive;
};

/* `corners` are as clip_polygon takes them. The primitive `number` is set up as if its area were negative,
 * and is turned over if it is not. Returns whether any sample took it. */
bool raster_large(struct tile *tile, const float corners[][4], int count, struct windings drawn,
                  uint32_t number);
