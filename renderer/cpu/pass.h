/* One visit to the tiles of a plan. Each tile is rasterised, shaded, blended and resolved by one thread while
 * it is in that core's cache, and depends on no other, so the picture is the same however many threads there
 * are. */
#pragma once

#include "renderer/cpu/bindings.h"
#include "renderer/cpu/bins.h"

struct render_pass {
    const struct plan *plan;
    const struct bins *bins;
    const struct bindings *bindings;
    uint32_t *pixels; /* as the frame's output says */
    size_t stride;
};

/* How glass has one tile drawn. See glass.c. */
struct tile_task {
    int column, row;
    int peeled;         /* how many layers of glass to take away, with what is in front of them */
    bool without_glass; /* draws none of what is left, either */
    uint32_t *backdrop; /* if not NULL, gets the tile too. With any glass taken away, `pixels` does not */
    /* NULL, or where the first visit keeps the limits after each layer, which spares later ones the peeling.
     */
    float **kept_limits;
    int glass_layers; /* the result: how many were taken away */
};
