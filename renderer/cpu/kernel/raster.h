/* Rasterises a cluster within one tile, setting up a row of its primitives at once. Lines become
 * quads. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define raster_prefetch_indices KERNEL(raster_prefetch_indices)
#define raster_prefetch_positions KERNEL(raster_prefetch_positions)
#define raster_cluster KERNEL(raster_cluster)

/* Of the tile's `placed`. */
void raster_cluster(struct tile *tile, const struct binned *binned, enum side side);

/* These ask for what a cluster will need to be brought into the cache. The second reads what the first
 * brings. */
void raster_prefetch_indices(const struct placed *placed, uint32_t cluster);
void raster_prefetch_positions(const struct placed *placed, uint32_t cluster);
