/* A point's neighbours are those that share a cell with it in any of a few staggered grids. That needs no
 * search, and hides the cells' edges. */
#include "renderer/import/cloud.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/util/parallel.h"

/* The planes of a larger cloud are fitted to a sample of about MOST_FITTED points, which is as fine as a
 * picture shows them. */
enum { GRIDS = 3, MOST_FITTED = 1 << 20, BLOCK_POINTS = 1 << 14, BATCH = 32 };

/* A cell's side, in the mean spacing of points on a surface as large as the cloud. */
#define CELL_SPACINGS 6

struct cell {
    uint32_t key; /* ten bits for each axis */
    float count, sum[3];
    float spread[6]; /* xx, yy, zz, yz, zx, xy: about the cell's corner, and at last about its mean */
};

struct grid {
    struct buffer cells;
    uint32_t *slots; /* a cell's number plus one, by its key's hash */
    unsigned slot_bits;
};

struct fitter {
    struct mesh *mesh;
    float cells_per_unit;
    size_t stride;
    struct grid grids[GRIDS];
};

/* Also gives the point's place within the cell. */
static inline uint32_t key_of(const struct fitter *fitter, size_t point, size_t grid, float within[3]) {
    uint32_t key = 0;
#pragma GCC unroll 3
    for (size_t axis = 0; axis < 3; axis++) {
        float at =
            (fitter->mesh->positions[3 * point + axis] - fitter->mesh->min[axis]) * fitter->cells_per_unit;
        at = (at > 0 && at < 1022 ? at : 0) + (float)grid / GRIDS;
        key = key << 10 | (uint32_t)(int)at;
        within[axis] = at - (float)(int)at;
    }
    return key;
}

static inline size_t home_of(const struct grid *grid, uint32_t key) {
    return key * 0x9E3779B97F4A7C15U >> (64 - grid->slot_bits);
}

/* The slot that holds the cell, or the empty one where it would go. */
static inline uint32_t *find_slot(const struct grid *grid, uint32_t key) {
    const struct cell *cells = (const struct cell *)grid->cells.data;
    size_t slot = home_of(grid, key);
    while (cells && grid->slots[slot] && cells[grid->slots[slot] - 1].key != key)
        slot = (slot + 1) & (((size_t)1 << grid->slot_bits) - 1);
    return &grid->slots[slot];
}

/* Keeps the slots at most a quarter full, and no more than that needs: a surface has few cells. */
static bool make_room(struct grid *grid) {
    size_t count = grid->cells.size / sizeof(struct cell);
    if (grid->slots && 4 * count < (size_t)1 << grid->slot_bits)
        return true;
    free(grid->slots);
    grid->slot_bits = grid->slot_bits ? grid->slot_bits + 1 : 10;
    grid->slots = calloc((size_t)1 << grid->slot_bits, sizeof *grid->slots);
    for (size_t i = 0; grid->slots && i < count; i++)
        *find_slot(grid, ((const struct cell *)grid->cells.data)[i].key) = (uint32_t)i + 1;
    return grid->slots;
}

static void add_point(struct cell *cell, const float at[3]) {
    cell->count++;
    for (int axis = 0; axis < 3; axis++) {
        cell->sum[axis] += at[axis];
        cell->spread[axis] += at[axis] * at[axis];
        cell->spread[3 + axis] += at[(axis + 1) % 3] * at[(axis + 2) % 3];
    }
}

/* The sample takes one point of each run, by a hash, since a scanner's rows may be any length. */
static void fill_grid(void *context, size_t index) {
    struct fitter *fitter = context;
    struct grid grid = fitter->grids[index];
    for (size_t first = 0; make_room(&grid) && first + fitter->stride <= fitter->mesh->vertex_count;
         first += fitter->stride) {
        float at[3];
        uint32_t key =
            key_of(fitter, first + (first * 0x9E3779B97F4A7C15U >> 40) % fitter->stride, index, at);
        uint32_t *slot = find_slot(&grid, key);
        if (!*slot && !buffer_append(&grid.cells, &(struct cell){.key = key}, sizeof(struct cell)))
            break;
        *slot = *slot ? *slot : (uint32_t)(grid.cells.size / sizeof(struct cell));
        add_point((struct cell *)grid.cells.data + *slot - 1, at);
    }
    struct cell *cells = (struct cell *)grid.cells.data;
    for (size_t i = 0; i < grid.cells.size / sizeof *cells; i++) {
        const float *sum = cells[i].sum;
        for (int axis = 0; axis < 3; axis++) {
            cells[i].spread[axis] -= sum[axis] * sum[axis] / cells[i].count;
            cells[i].spread[3 + axis] -= sum[(axis + 1) % 3] * sum[(axis + 2) % 3] / cells[i].count;
        }
    }
    fitter->grids[index] = grid;
}

/* The direction of least spread. Each column of the adjugate leans towards it, and the longest does so most.
 */
static void set_normal(struct mesh *mesh, size_t point, const float spread[6]) {
    float xx = spread[0], yy = spread[1], zz = spread[2], yz = spread[3], zx = spread[4], xy = spread[5];
    float a = zx * yz - xy * zz, b = xy * yz - zx * yy, c = xy * zx - xx * yz;
    const float columns[4][3] = {
        {yy * zz - yz * yz, a, b}, {a, zz * xx - zx * zx, c}, {b, c, xx * yy - xy * xy}, {0, 1, 0}};
    int best = columns[1][1] > columns[0][0];
    best = columns[2][2] > columns[best][best] ? 2 : best;
    const float *direction = columns[columns[best][best] > 0 ? best : 3];
    double outward = 0, squared = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        outward += direction[axis] *
                   (mesh->positions[3 * point + axis] - ((double)mesh->min[axis] + mesh->max[axis]) / 2);
        squared += (double)direction[axis] * direction[axis];
    }
    double scale = copysign(1 / sqrt(squared), outward);
    for (size_t axis = 0; axis < 3; axis++)
        mesh->normals[3 * point + axis] = (float)(direction[axis] * scale);
}

/* A grid is larger than the processor's cache, so the slots and then the cells of a batch are fetched at
 * once. */
static void add_spreads(const struct fitter *fitter, size_t index, size_t first, size_t count,
                        float (*spreads)[6]) {
    const struct grid *grid = &fitter->grids[index];
    const struct cell *cells = (const struct cell *)grid->cells.data;
    uint32_t keys[BATCH];
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(fitter, first + i, index, (float[3]){0});
        __builtin_prefetch(&grid->slots[home_of(grid, keys[i])]);
    }
    for (size_t i = 0; i < count; i++)
        if (grid->slots[home_of(grid, keys[i])])
            __builtin_prefetch(&cells[grid->slots[home_of(grid, keys[i])] - 1]);
    for (size_t i = 0; cells && i < count; i++) {
        uint32_t number = *find_slot(grid, keys[i]);
        if (!number)
            continue;
#pragma GCC unroll 6
        for (int k = 0; k < 6; k++)
            spreads[i][k] += cells[number - 1].spread[k];
    }
}

static void fit_block(void *context, size_t block) {
    const struct fitter *fitter = context;
    size_t total = fitter->mesh->vertex_count;
    for (size_t first = block * BLOCK_POINTS; first < total && first < (block + 1) * BLOCK_POINTS;
         first += BATCH) {
        size_t count = total - first < BATCH ? total - first : BATCH;
        float spreads[BATCH][6] = {0};
        for (size_t grid = 0; grid < GRIDS; grid++)
            add_spreads(fitter, grid, first, count, spreads);
        for (size_t i = 0; i < count; i++)
            set_normal(fitter->mesh, first + i, spreads[i]);
    }
}

bool cloud_estimate_normals(struct mesh *mesh, struct arena *arena) {
    struct fitter fitter = {.mesh = mesh, .stride = mesh->vertex_count / MOST_FITTED + 1};
    size_t fitted = mesh->vertex_count / fitter.stride;
    fitter.cells_per_unit =
        mesh_size(mesh) > 1e-30 ? (float)(sqrt((double)fitted) / (CELL_SPACINGS * mesh_size(mesh))) : 1;
    mesh->normals = ARENA_NEW(arena, float, 3 * (size_t)mesh->vertex_count);
    bool ok = mesh->normals;
    if (ok)
        parallel_for(GRIDS, fill_grid, &fitter);
    for (size_t i = 0; i < GRIDS; i++)
        ok = ok && fitter.grids[i].slots && !fitter.grids[i].cells.failed;
    if (ok)
        parallel_for(mesh->vertex_count / BLOCK_POINTS + 1, fit_block, &fitter);
    for (size_t i = 0; i < GRIDS; i++) {
        free(fitter.grids[i].slots);
        buffer_destroy(&fitter.grids[i].cells);
    }
    return ok;
}
