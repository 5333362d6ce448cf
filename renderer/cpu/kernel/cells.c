#include "renderer/cpu/kernel/cells.h"

#include "renderer/cpu/kernel/gather.h"

INLINE floats farthest_in_cell(const struct tile *tile, int column, int row, int blocks) {
    floats farthest = splat(1);
    for (int y = row * blocks; y < (row + 1) * blocks; y++) {
        const float *depths = &tile->depths[(y * tile->blocks_in_row + column * blocks) * BLOCK_SAMPLES];
        UNROLLED for (int i = 0; i < blocks * BLOCK_SAMPLES; i += LANES) farthest =
            floats_min(load_floats(depths + i), farthest);
    }
    return farthest;
}

/* Four cells at once, so that one transposition gathers each one's lanes. */
INLINE void update_cells(struct tile *tile, int blocks) {
    for (int row = 0; row < TILE_SIDE / CELL_SIDE; row++) {
        for (int column = 0; column < TILE_SIDE / CELL_SIDE; column += 4) {
            floats cells[4];
            UNROLLED for (int i = 0; i < 4; i++) cells[i] = farthest_in_cell(tile, column + i, row, blocks);
            transpose(cells);
            floats least = floats_min(floats_min(cells[0], cells[1]), floats_min(cells[2], cells[3]));
            UNROLLED for (int i = 0; i < LANES; i++) {
                float *depth = &tile->cell_depths[row][column + i % 4];
                *depth = i < 4 || least[i] < *depth ? least[i] : *depth;
            }
        }
    }
}

void cells_update(struct tile *tile) {
    if (tile->antialias)
        update_cells(tile, CELL_SIDE / 2);
    else
        update_cells(tile, CELL_SIDE / 4);
}
