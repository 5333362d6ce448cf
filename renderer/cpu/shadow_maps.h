/* The shadow maps that were drawn last. They stay out of the cache, which would keep one for each frame of an
 * animation until the job ended. */
#pragma once

#include "renderer/cpu/bins.h"
#include "renderer/cpu/grid.h"

/* Zeroed maps are ready for use. */
struct shadow_maps {
    struct shadow_map {
        struct digest key;
        struct shadow_grid grid;
        float *memory;
        size_t bytes;
        uint64_t last_used;
    } maps[LIMIT_SHADOW_LIGHTS];
    uint64_t clock;
};

/* Draws the map unless it is there. It lasts until LIMIT_SHADOW_LIGHTS others have been asked for, or the
 * next trim. */
bool shadow_maps_get(struct shadow_maps *maps, const struct shadow *shadow, struct bins *bins,
                     struct shadow_grid *grid);

/* Drops those used longest ago until the rest fit in `bytes`. */
void shadow_maps_trim(struct shadow_maps *maps, size_t bytes);
