/* Rasterises a cluster within one tile, setting up a row of its primitives at once. Lines become
 * quads. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define raster_cluster KERNEL(raster_cluster)

/* Of the tile's `placed`. */
void raster_cluster(struct tile *tile, const struct binned *binned, enum side side);
