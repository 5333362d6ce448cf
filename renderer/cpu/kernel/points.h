/* Points: squares that face the eye, each at one depth. A cloud has millions, so they skip the polygons' edge
 * functions. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define raster_points KERNEL(raster_points)

/* A row of the tile's `placed`, of which `lanes` has a bit for each that is used. */
void raster_points(struct tile *tile, const uint32_t *indices, unsigned lanes, uint32_t owner);
