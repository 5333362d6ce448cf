/* Skips the clusters that lie behind what a tile already holds. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define cells_update KERNEL(cells_update)

/* Sets the depths of the cells. */
void cells_update(struct tile *tile);

static inline bool cells_hide(const struct tile *tile, const struct binned *binned) {
    int left = binned->left - tile->left, top = binned->top - tile->top;
    int right = binned->right - tile->left, bottom = binned->bottom - tile->top;
    for (int y = top > 0 ? top / CELL_SIDE : 0; y * CELL_SIDE <= bottom && y * CELL_SIDE < TILE_SIDE; y++)
        for (int x = left > 0 ? left / CELL_SIDE : 0; x * CELL_SIDE <= right && x * CELL_SIDE < TILE_SIDE;
             x++)
            if (!(binned->nearest < tile->cell_depths[y][x]))
                return false;
    return true;
}
