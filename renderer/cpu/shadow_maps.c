#include "renderer/cpu/shadow_maps.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/cpu/bind.h"
#include "renderer/cpu/tiles.h"
#include "renderer/util/parallel.h"

_Static_assert(SHADOW_CELL > SHADOW_REACH, "a cell's neighbours must hold the widest filter");

#define ROWS_IN_TASK 8

typedef float float4 __attribute__((vector_size(4 * SHADOW_CELL)));
typedef int32_t int4 __attribute__((vector_size(4 * SHADOW_CELL)));

static inline float4 lesser(float4 a, float4 b) {
    return (float4)(((int4)a & (a < b)) | ((int4)b & ~(a < b)));
}

/* The least depth, and the greatest negated, of a column of three cells. One at the edge runs on into the
 * next row, which can only widen its range. */
static void range_of_column(const struct grid *depths, int column, int row, float range[2]) {
    float4 least = {1, 1, 1, 1}, negated = {0};
    for (int y = MAX(row - 1, 0) * SHADOW_CELL; y < MIN((row + 2) * SHADOW_CELL, depths->height); y++) {
        float4 values;
        size_t at = MIN((size_t)y * depths->width + (size_t)column * SHADOW_CELL,
                        (size_t)depths->height * depths->width - SHADOW_CELL);
        memcpy(&values, (const float *)depths->texels + at, sizeof values);
        least = lesser(values, least);
        negated = lesser(-values, negated);
    }
    range[0] = MIN(MIN(least[0], least[1]), MIN(least[2], least[3]));
    range[1] = MIN(MIN(negated[0], negated[1]), MIN(negated[2], negated[3]));
}

static void find_ranges(const struct shadow_grid *grid, int row) {
    float *cell = (float *)grid->cells.texels + (size_t)2 * row * grid->cells.width, before[2] = {1, 0},
          own[2], after[2];
    range_of_column(&grid->depths, 0, row, own);
    for (int column = 0; column < grid->cells.width; column++, cell += 2) {
        range_of_column(&grid->depths, MIN(column + 1, grid->cells.width - 1), row, after);
        cell[0] = MIN(MIN(before[0], own[0]), after[0]);
        cell[1] = -MIN(MIN(before[1], own[1]), after[1]);
        memcpy(before, own, sizeof own);
        memcpy(own, after, sizeof own);
    }
}

static void find_some_ranges(void *context, size_t task) {
    const struct shadow_grid *grid = context;
    for (int row = (int)task * ROWS_IN_TASK; row < MIN(((int)task + 1) * ROWS_IN_TASK, grid->cells.height);
         row++)
        find_ranges(grid, row);
}

static bool draw_faces(const struct shadow_map *map, const struct shadow *shadow, struct bins *bins) {
    const size_t stride = (size_t)map->grid.depths.width;
    for (int face = 0; face < shadow->columns * shadow->rows; face++) {
        int column = face % shadow->columns, row = face / shadow->columns;
        struct plan plan;
        struct bindings bindings;
        if (!shadow_plan_face(&plan, shadow, column, row) || !bins_fill(bins, &plan))
            return false;
        bind_plan(&bindings, &plan);
        float *corner = map->memory + stride * row * plan.frame.height + (size_t)column * plan.frame.width;
        if (!tiles_draw_all(&(struct render_pass){&plan, bins, &bindings, (uint32_t *)corner, stride}))
            return false;
    }
    return true;
}

static bool draw_map(struct shadow_map *map, const struct shadow *shadow, struct bins *bins) {
    struct grid depths = {NULL, shadow->columns * shadow->from_light.width,
                          shadow->rows * shadow->from_light.height};
    struct grid cells = {NULL, howmany(depths.width, SHADOW_CELL), howmany(depths.height, SHADOW_CELL)};
    size_t texels = (size_t)depths.width * depths.height,
           count = texels + (size_t)2 * cells.width * cells.height;
    size_t bytes = (count + TEXELS_PADDING) * sizeof(float);
    map->key = (struct digest){0};
    if (bytes > map->bytes || bytes < map->bytes / 2) {
        free(map->memory);
        map->memory = malloc(bytes);
        map->bytes = map->memory ? bytes : 0;
    }
    if (!map->memory)
        return problem_out_of_memory(shadow->from_light.context->problem);
    memset(map->memory + count, 0, sizeof(float[TEXELS_PADDING]));
    depths.texels = map->memory;
    cells.texels = map->memory + texels;
    map->grid = (struct shadow_grid){depths, cells};
    if (!draw_faces(map, shadow, bins))
        return false;
    parallel_for(howmany(cells.height, ROWS_IN_TASK), find_some_ranges, &map->grid);
    map->key = shadow->key;
    return true;
}

static struct shadow_map *oldest_of(struct shadow_maps *maps, bool with_memory) {
    struct shadow_map *oldest = NULL;
    for (struct shadow_map *map = maps->maps; map < maps->maps + COUNT_OF(maps->maps); map++)
        if ((map->memory || !with_memory) && (!oldest || map->last_used < oldest->last_used))
            oldest = map;
    return oldest;
}

bool shadow_maps_get(struct shadow_maps *maps, const struct shadow *shadow, struct bins *bins,
                     struct shadow_grid *grid) {
    struct shadow_map *map = maps->maps, *end = maps->maps + COUNT_OF(maps->maps);
    while (map < end && !digest_equal(&map->key, &shadow->key))
        map++;
    if (map == end && !draw_map(map = oldest_of(maps, false), shadow, bins))
        return false;
    map->last_used = ++maps->clock;
    *grid = map->grid;
    return true;
}

void shadow_maps_trim(struct shadow_maps *maps, size_t bytes) {
    size_t held = 0;
    for (size_t i = 0; i < COUNT_OF(maps->maps); i++)
        held += maps->maps[i].bytes;
    for (struct shadow_map *map; held > bytes && (map = oldest_of(maps, true));) {
        held -= map->bytes;
        free(map->memory);
        *map = (struct shadow_map){0};
    }
}
