#include "renderer/plan/thin.h"

#include <stdlib.h>
#include <sys/param.h>

#include "renderer/import/vertices.h"
#include "renderer/plan/simplify.h"
#include "renderer/plan/spatial_sort.h"

#define CELL_BITS 21

/* The table is far larger than the processor's cache, so the slots of this many points are fetched at once.
 */
#define BATCH 64

static uint64_t hash_of_cell(const struct mesh *cloud, uint32_t vertex, float scale) {
    const float last = (1 << CELL_BITS) - 1;
    uint64_t hash = 0;
    for (int axis = 0; axis < 3; axis++) {
        float at = (cloud->positions[(size_t)3 * vertex + axis] - cloud->min[axis]) * scale;
        hash = vertices_hash(hash, (uint32_t)(at > 0 ? at < last ? at : last : 0));
    }
    return hash;
}

/* A slot holds 16 more bits of a cell's hash. So one cell in some ten thousand is taken for another and gets
 * no point, which does not show. Returns whether the cell is new. */
static bool claim(uint16_t *slots, int bits, uint64_t hash) {
    const uint16_t mark = (uint16_t)(hash >> 16) | 1;
    size_t at = hash >> (64 - bits);
    while (slots[at] && slots[at] != mark)
        at = (at + 1) & (((size_t)1 << bits) - 1);
    bool is_new = !slots[at];
    slots[at] = mark;
    return is_new;
}

/* Returns how many, or UINT32_MAX if memory runs out. */
static uint32_t choose_points(uint32_t *chosen, const struct mesh *cloud, float cell) {
    int bits = 4;
    while (((size_t)1 << bits) < cloud->index_count + (size_t)cloud->index_count / 2)
        bits++;
    uint16_t *slots = vertices_new_list((size_t)1 << bits, sizeof *slots);
    if (!slots)
        return UINT32_MAX;
    uint32_t count = 0;
    for (uint32_t first = 0; first < cloud->index_count; first += BATCH) {
        const uint32_t *batch = cloud->indices + first, size = MIN(cloud->index_count - first, BATCH);
        uint64_t hashes[BATCH];
        for (uint32_t i = 0; i < size; i++) {
            hashes[i] = hash_of_cell(cloud, batch[i], 1 / cell);
            __builtin_prefetch(&slots[hashes[i] >> (64 - bits)], 1);
        }
        for (uint32_t i = 0; i < size; i++) {
            chosen[count] = batch[i];
            count += claim(slots, bits, hashes[i]);
        }
    }
    free(slots);
    return count;
}

static bool gather_points(struct mesh *thinner, struct arena *arena) {
    const uint32_t count = thinner->index_count;
    uint32_t *sorted = ARENA_NEW(arena, uint32_t, count);
    thinner->influences = thinner->target_count = 0;
    thinner->joints = NULL;
    thinner->weights = NULL;
    if (!sorted || !spatial_sort(sorted, thinner) || !vertices_gather(thinner, sorted, count, arena))
        return false;
    for (uint32_t i = 0; i < count; i++)
        sorted[i] = i;
    thinner->indices = sorted;
    return true;
}

bool thin_cloud(struct mesh *thinner, const struct mesh *cloud, float cell, struct arena *arena) {
    uint32_t *chosen = vertices_new_list(cloud->index_count, sizeof *chosen);
    uint32_t count = chosen ? choose_points(chosen, cloud, cell) : UINT32_MAX;
    bool done = count != UINT32_MAX;
    if (done && count <= USELESS_SHARE * cloud->index_count) {
        *thinner = *cloud;
        thinner->indices = chosen;
        thinner->index_count = count;
        done = gather_points(thinner, arena);
    }
    free(chosen);
    return done;
}
