/* A point's neighbours are those that share a cell with it in any of a few staggered grids. That needs no
 * search, and hides the cells' edges. */
#include "renderer/import/cloud.h"

#include <math.h>
#include <meshoptimizer.h>
#include <string.h>

enum { GRIDS = 3 };

/* A cell's side, in the mean spacing of points on a surface as large as the cloud. */
#define CELL_SPACINGS 6

struct cell {
    float count, sum[3], products[3][3];
};

struct spread {
    float covariance[3][3];
};

struct grid {
    const struct mesh *mesh;
    double cell_size;
    uint32_t *corners; /* for each point, its cell's coordinates */
    uint32_t *numbers; /* and that cell's number */
};

/* In cells, from the cloud's lowest corner. */
static double coordinate(const struct grid *grid, size_t point, size_t axis, double shift) {
    double distance = (double)grid->mesh->positions[3 * point + axis] - grid->mesh->min[axis];
    return fmin(fmax(distance / grid->cell_size, 0), INT32_MAX) + shift;
}

static void add_point(struct cell *cell, const struct grid *grid, size_t point, double shift) {
    float at[3];
    for (size_t axis = 0; axis < 3; axis++)
        at[axis] = (float)(coordinate(grid, point, axis, shift) - grid->corners[3 * point + axis]);
    cell->count++;
    for (int row = 0; row < 3; row++) {
        cell->sum[row] += at[row];
        for (int column = 0; column < 3; column++)
            cell->products[row][column] += at[row] * at[column];
    }
}

static bool add_grid(const struct grid *grid, double shift, struct spread *spreads) {
    size_t count = grid->mesh->vertex_count;
    size_t padded = (count + 2) / 3 * 3; /* meshoptimizer numbers the corners of whole triangles */
    for (size_t i = 0; i < 3 * count; i++)
        grid->corners[i] = (uint32_t)coordinate(grid, i / 3, i % 3, shift);
    size_t cell_count =
        meshopt_generateVertexRemap(grid->numbers, NULL, padded, grid->corners, padded, sizeof(uint32_t[3]));
    struct arena arena = {0};
    struct cell *cells = ARENA_NEW(&arena, struct cell, cell_count);
    if (!cells)
        return false;
    for (size_t i = 0; i < count; i++)
        add_point(&cells[grid->numbers[i]], grid, i, shift);
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = &cells[grid->numbers[i]];
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 3; column++)
                spreads[i].covariance[row][column] +=
                    cell->products[row][column] - cell->sum[row] * cell->sum[column] / cell->count;
    }
    arena_destroy(&arena);
    return true;
}

/* The direction of least spread. Each column of the adjugate leans towards it, and the longest does so most.
 */
static void thinnest_direction(const struct spread *spread, double direction[3]) {
    const float(*c)[3] = spread->covariance;
    double longest = 0;
    for (int column = 0; column < 3; column++) {
        const float *a = c[(column + 1) % 3];
        const float *b = c[(column + 2) % 3];
        double cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
        if (cross[column] > longest) {
            longest = cross[column];
            memcpy(direction, cross, sizeof cross);
        }
    }
}

static void set_normal(struct mesh *mesh, size_t point, const struct spread *spread) {
    double direction[3] = {0, 1, 0};
    thinnest_direction(spread, direction);
    double outward = 0;
    for (size_t axis = 0; axis < 3; axis++)
        outward += direction[axis] *
                   (mesh->positions[3 * point + axis] - ((double)mesh->min[axis] + mesh->max[axis]) / 2);
    double length = copysign(hypot(hypot(direction[0], direction[1]), direction[2]), outward);
    for (size_t axis = 0; axis < 3; axis++)
        mesh->normals[3 * point + axis] = (float)(direction[axis] / length);
}

bool cloud_estimate_normals(struct mesh *mesh, struct arena *arena) {
    size_t count = mesh->vertex_count;
    double size = mesh_size(mesh);
    struct arena scratch = {0};
    struct grid grid = {
        .mesh = mesh,
        .cell_size = size > 0 ? CELL_SPACINGS * size / sqrt((double)count) : 1,
        .corners = ARENA_NEW(&scratch, uint32_t, 3 * (count + 2)),
        .numbers = ARENA_NEW(&scratch, uint32_t, count + 2),
    };
    struct spread *spreads = ARENA_NEW(&scratch, struct spread, count);
    mesh->normals = ARENA_NEW(arena, float, 3 * count);
    bool ok = grid.corners && grid.numbers && spreads && mesh->normals;
    for (int i = 0; ok && i < GRIDS; i++)
        ok = add_grid(&grid, (double)i / GRIDS, spreads);
    for (size_t i = 0; ok && i < count; i++)
        set_normal(mesh, i, &spreads[i]);
    arena_destroy(&scratch);
    return ok;
}
