#include "renderer/scene/extent.h"

#include <stdlib.h>

#include "renderer/scene/kept.h"
#include "renderer/scene/shapes.h"

/* A larger mesh has its vertices sorted into a grid, so that whole cells can be passed over, and whole blocks
 * of 4x4x4 cells. A cell's number must fit 16 bits. */
enum { SMALL_MESH_INDICES = 256, VERTICES_PER_CELL = 32, GRID_SIDE_MAX = 40, BLOCK_CELLS = 64 };

/* A cell, which is a run of the grid's vertices, or a block, which is a run of its cells. */
struct run {
    float min[3], max[3];
    uint32_t first, count;
};

struct grid {
    struct run *blocks, *cells; /* none is empty */
    uint32_t block_count, cell_count;
    uint32_t *vertices;
};

static const double ZERO[3];

static size_t blocks_across(int side) {
    return (size_t)(side + 3) / 4;
}

/* The cells of a block have neighbouring numbers. */
static uint16_t cell_of(const struct mesh *mesh, size_t vertex, int side, const float scale[3]) {
    size_t block = 0, within = 0;
    for (size_t i = 0; i < 3; i++) {
        float place = (mesh->positions[3 * vertex + i] - mesh->min[i]) * scale[i];
        size_t step = place > 0 ? (size_t)(place < (float)side ? (int)place : side - 1) : 0;
        block = block * blocks_across(side) + step / 4;
        within = within * 4 + step % 4;
    }
    return (uint16_t)(block * BLOCK_CELLS + within);
}

static struct run empty_run(uint32_t first) {
    return (struct run){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, first, 0};
}

static void extend(struct run *run, const float min[3], const float max[3]) {
    for (int i = 0; i < 3; i++) {
        run->min[i] = min[i] < run->min[i] ? min[i] : run->min[i];
        run->max[i] = max[i] > run->max[i] ? max[i] : run->max[i];
    }
    run->count++;
}

/* A counting sort. `homes` gets each vertex's cell plus one, and stays 0 for one that nothing uses. */
static void sort_vertices(struct grid *grid, const struct mesh *mesh, int side, size_t cell_count,
                          uint16_t *homes) {
    float scale[3];
    for (int i = 0; i < 3; i++)
        scale[i] = (float)side / (mesh->max[i] - mesh->min[i]);
    for (size_t i = 0; i < mesh->index_count; i++)
        homes[mesh->indices[i]] = 1;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        if (!homes[i])
            continue;
        homes[i] += cell_of(mesh, i, side, scale);
        grid->cells[homes[i] - 1].count++;
    }
    uint32_t first = 0;
    for (size_t i = 0; i < cell_count; i++) {
        uint32_t count = grid->cells[i].count;
        grid->cells[i] = empty_run(first);
        first += count;
    }
    for (uint32_t i = 0; i < mesh->vertex_count; i++) {
        if (!homes[i])
            continue;
        struct run *cell = &grid->cells[homes[i] - 1];
        grid->vertices[cell->first + cell->count] = i;
        extend(cell, &mesh->positions[3 * (size_t)i], &mesh->positions[3 * (size_t)i]);
    }
}

/* Closes up the cells that are not empty, and makes their blocks. */
static void gather_cells(struct grid *grid, size_t block_count) {
    for (size_t i = 0; i < block_count; i++) {
        struct run block = empty_run(grid->cell_count);
        for (const struct run *cell = &grid->cells[i * BLOCK_CELLS];
             cell < &grid->cells[(i + 1) * BLOCK_CELLS]; cell++) {
            if (!cell->count)
                continue;
            extend(&block, cell->min, cell->max);
            grid->cells[grid->cell_count++] = *cell;
        }
        if (block.count)
            grid->blocks[grid->block_count++] = block;
    }
}

static const void *make_grid(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct mesh *mesh = source;
    int side = (int)fmin(ceil(cbrt((double)mesh->vertex_count / VERTICES_PER_CELL)), GRID_SIDE_MAX);
    size_t block_count = blocks_across(side) * blocks_across(side) * blocks_across(side);
    struct run *cells = calloc(block_count * BLOCK_CELLS, sizeof *cells);
    uint16_t *homes = calloc(mesh->vertex_count, sizeof *homes);
    struct grid grid = {.blocks = ARENA_NEW(arena, struct run, block_count),
                        .vertices = ARENA_NEW(arena, uint32_t, mesh->vertex_count)};
    if (grid.blocks && grid.vertices && cells && homes) {
        grid.cells = cells;
        sort_vertices(&grid, mesh, side, block_count * BLOCK_CELLS, homes);
        gather_cells(&grid, block_count);
        grid.cells = arena_copy(arena, cells, grid.cell_count * sizeof *cells);
    }
    free(cells);
    free(homes);
    return grid.cells ? arena_copy(arena, &grid, sizeof grid) : NULL;
}

static double vertices_reach(const struct mesh *mesh, const uint32_t *vertices, size_t count,
                             const double direction[3], double best) {
    for (size_t i = 0; i < count; i++) {
        double point[3];
        vec3_from_floats(point, &mesh->positions[3 * (size_t)vertices[i]]);
        double reach = vec3_dot(point, direction);
        best = reach > best ? reach : best;
    }
    return best;
}

static double run_reach(const struct run *run, const double direction[3]) {
    double corner[3];
    for (int i = 0; i < 3; i++)
        corner[i] = direction[i] > 0 ? run->max[i] : run->min[i];
    return vec3_dot(corner, direction);
}

static double grid_reach(const struct grid *grid, const struct mesh *mesh, const double direction[3]) {
    /* One vertex of each block gives a mark that few blocks can pass, and one of each of their cells a
     * better. */
    const struct run *end = grid->blocks + grid->block_count;
    double best = -INFINITY;
    for (const struct run *block = grid->blocks; block < end; block++)
        best = vertices_reach(mesh, &grid->vertices[grid->cells[block->first].first], 1, direction, best);
    for (int whole = 0; whole < 2; whole++) {
        for (const struct run *block = grid->blocks; block < end; block++) {
            const struct run *cell = &grid->cells[block->first];
            for (size_t left = run_reach(block, direction) > best ? block->count : 0; left--; cell++)
                if (run_reach(cell, direction) > best)
                    best = vertices_reach(mesh, &grid->vertices[cell->first], whole ? cell->count : 1,
                                          direction, best);
        }
    }
    return best;
}

static double mesh_reach(const struct mesh *mesh, const double direction[3], struct cache *cache) {
    const struct grid *grid = NULL;
    if (!mesh->transient && mesh->index_count > SMALL_MESH_INDICES) {
        struct digest key = digest_derive(&mesh->key, "extent", "", 0);
        grid = kept_find(cache, &key, make_grid, mesh);
    }
    return grid ? grid_reach(grid, mesh, direction)
                : vertices_reach(mesh, mesh->indices, mesh->index_count, direction, -INFINITY);
}

struct search {
    const struct world *world;
    enum extent_of of;
    const double *from, *direction;
    double best;
};

static void search_item(struct search *search, const struct item *item) {
    const struct mesh *mesh = search->of == EXTENT_SUBJECT && item->framed ? item->framed : item->mesh;
    struct bounds box;
    vec3_from_floats(box.min, mesh->min);
    vec3_from_floats(box.max, mesh->max);
    for (size_t i = 0; i < item->placement_count; i++) {
        const struct placement *placement = &item->placements[i];
        double local[3], offset[3];
        for (size_t axis = 0; axis < 3; axis++) {
            double column[3];
            vec3_from_floats(column, &placement->linear[3 * axis]);
            local[axis] = vec3_dot(column, search->direction);
        }
        vec3_subtract(offset, placement->position, search->from);
        double base = vec3_dot(offset, search->direction), reach = bounds_reach(&box, ZERO, local);
        if (base + reach <= search->best)
            continue;
        /* Along one of its own axes a mesh reaches as far as its box. */
        if ((local[0] != 0) + (local[1] != 0) + (local[2] != 0) > 1)
            reach =
                item->round ? shape_reach(item->round, local) : mesh_reach(mesh, local, search->world->cache);
        search->best = fmax(search->best, base + reach);
    }
}

static bool is_catcher(const struct item *item) {
    return item->material->type == MATERIAL_SHADOW;
}

static double reach_of_items(const struct world *world, enum extent_of of, const double from[3],
                             const double direction[3]) {
    bool catchers = of == EXTENT_ALL;
    /* Starting with the item whose box reaches furthest lets most of the others be passed over. */
    const struct item *likeliest = NULL;
    double furthest = -INFINITY;
    for (size_t i = 0; i < world->item_count; i++) {
        double reach = bounds_reach(&world->items[i].bounds, from, direction);
        if (reach > furthest && (catchers || !is_catcher(&world->items[i]))) {
            furthest = reach;
            likeliest = &world->items[i];
        }
    }
    if (!likeliest)
        return -INFINITY;
    struct search search = {world, of, from, direction, -INFINITY};
    search_item(&search, likeliest);
    for (size_t i = 0; i < world->item_count && search.best < furthest; i++) {
        const struct item *item = &world->items[i];
        if (item != likeliest && (catchers || !is_catcher(item)) &&
            bounds_reach(&item->bounds, from, direction) > search.best)
            search_item(&search, item);
    }
    return search.best;
}

double extent_reach(const struct world *world, enum extent_of of, const double from[3],
                    const double direction[3]) {
    double reach = reach_of_items(world, of, from, direction);
    return isinf(reach) ? reach_of_items(world, EXTENT_ALL, from, direction) : reach;
}

/* Side 2n is along axis n, and side 2n + 1 against it. */
static double box_side(const struct bounds *box, int side) {
    return side % 2 ? -box->min[side / 2] : box->max[side / 2];
}

/* As reach_of_items, for six directions in the same two passes. */
static struct bounds measure(const struct world *world, enum extent_of of) {
    static const double directions[6][3] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                            {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};
    const struct item *likeliest[6] = {0}, *end = world->items + world->item_count;
    for (const struct item *item = world->items; item < end; item++)
        for (int side = 0; side < 6 && (of == EXTENT_ALL || !is_catcher(item)); side++)
            if (!likeliest[side] || box_side(&item->bounds, side) > box_side(&likeliest[side]->bounds, side))
                likeliest[side] = item;
    if (!likeliest[0])
        return of == EXTENT_ALL ? bounds_empty() : measure(world, EXTENT_ALL);
    struct search searches[6];
    for (int side = 0; side < 6; side++) {
        searches[side] = (struct search){world, of, ZERO, directions[side], -INFINITY};
        search_item(&searches[side], likeliest[side]);
    }
    for (const struct item *item = world->items; item < end; item++)
        for (int side = 0; side < 6; side++)
            if (box_side(&item->bounds, side) > searches[side].best && item != likeliest[side] &&
                (of == EXTENT_ALL || !is_catcher(item)))
                search_item(&searches[side], item);
    struct bounds bounds;
    for (size_t axis = 0; axis < 3; axis++) {
        bounds.max[axis] = searches[2 * axis].best;
        /* Rounding must not turn a flat thing's bounds inside out. Subtracting from 0 gives no negative zero.
         */
        bounds.min[axis] = fmin(0 - searches[2 * axis + 1].best, bounds.max[axis]);
    }
    return bounds;
}

void extent_measure(struct world *world) {
    bool differs = false;
    for (size_t i = 0; i < world->item_count; i++)
        differs |= is_catcher(&world->items[i]) || world->items[i].framed;
    world->bounds = measure(world, EXTENT_ALL);
    world->subject = differs ? measure(world, EXTENT_SUBJECT) : world->bounds;
}

struct bounds extent_of_placements(const struct world *world, const struct item *item, size_t first,
                                   size_t count) {
    struct item some = *item;
    some.placements += first;
    some.placement_count = count;
    return measure(&(struct world){.cache = world->cache, .items = &some, .item_count = 1}, EXTENT_ALL);
}
