#include "renderer/scene/extent.h"

#include <stdlib.h>

#include "renderer/scene/kept.h"
#include "renderer/scene/shapes.h"

/* A larger mesh has its vertices sorted into a grid, so that whole cells can be passed over. */
enum { SMALL_MESH_INDICES = 256, VERTICES_PER_CELL = 32, GRID_SIDE_MAX = 16 };

struct cell {
    struct bounds bounds;
    uint32_t first, count; /* in the grid's vertices */
};

struct grid {
    struct cell *cells; /* none is empty */
    size_t cell_count;
    uint32_t *vertices;
};

static const double ZERO[3];

static uint16_t cell_of(const struct mesh *mesh, size_t vertex, int side) {
    int cell = 0;
    for (size_t i = 0; i < 3; i++) {
        float share = (mesh->positions[3 * vertex + i] - mesh->min[i]) / (mesh->max[i] - mesh->min[i]);
        cell = cell * side + (share > 0 ? share < 1 ? (int)(share * (float)side) % side : side - 1 : 0);
    }
    return (uint16_t)cell;
}

/* A counting sort. `homes` gets each vertex's cell plus one, and stays 0 for one that nothing uses. */
static void sort_vertices(struct grid *grid, const struct mesh *mesh, int side, struct cell *cells,
                          uint16_t *homes) {
    size_t cell_count = (size_t)side * side * side;
    for (size_t i = 0; i < mesh->index_count; i++)
        homes[mesh->indices[i]] = 1;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        if (!homes[i])
            continue;
        homes[i] += cell_of(mesh, i, side);
        cells[homes[i] - 1].count++;
    }
    uint32_t first = 0;
    for (size_t i = 0; i < cell_count; i++) {
        uint32_t count = cells[i].count;
        cells[i] = (struct cell){.bounds = bounds_empty(), .first = first};
        first += count;
    }
    for (uint32_t i = 0; i < mesh->vertex_count; i++) {
        if (!homes[i])
            continue;
        struct cell *cell = &cells[homes[i] - 1];
        double point[3];
        vec3_from_floats(point, &mesh->positions[3 * (size_t)i]);
        bounds_add_point(&cell->bounds, point);
        grid->vertices[cell->first + cell->count++] = i;
    }
    for (size_t i = 0; i < cell_count; i++)
        if (cells[i].count)
            cells[grid->cell_count++] = cells[i];
}

static const void *make_grid(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct mesh *mesh = source;
    int side = (int)fmin(ceil(cbrt((double)mesh->vertex_count / VERTICES_PER_CELL)), GRID_SIDE_MAX);
    struct grid grid = {.vertices = ARENA_NEW(arena, uint32_t, mesh->vertex_count)};
    struct cell *cells = calloc((size_t)side * side * side, sizeof *cells);
    uint16_t *homes = calloc(mesh->vertex_count, sizeof *homes);
    if (grid.vertices && cells && homes) {
        sort_vertices(&grid, mesh, side, cells, homes);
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

static double grid_reach(const struct grid *grid, const struct mesh *mesh, const double direction[3]) {
    /* One vertex of each cell gives a mark that few cells can pass. */
    double best = -INFINITY;
    for (size_t i = 0; i < grid->cell_count; i++)
        best = vertices_reach(mesh, &grid->vertices[grid->cells[i].first], 1, direction, best);
    for (size_t i = 0; i < grid->cell_count; i++) {
        const struct cell *cell = &grid->cells[i];
        if (bounds_reach(&cell->bounds, ZERO, direction) > best)
            best = vertices_reach(mesh, &grid->vertices[cell->first], cell->count, direction, best);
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
