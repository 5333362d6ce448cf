/* Operations on all of a mesh's vertex arrays at once, for the code that splits and merges vertices. Each
 * fails only when memory runs out. */
#pragma once

#include <stdlib.h>

#include "protocol/util/memory.h"
#include "renderer/import/mesh.h"

/* Gives each vertex the number of the first one at its place. With `rounded`, positions that differ by two
 * millionths of the mesh's bounds may be one place, since exporters round seams unevenly. */
bool vertices_find_places(const struct mesh *mesh, bool rounded, uint32_t *places);

/* Gives each vertex the number of the first one at its place that is like it in every other respect.
 * `equals` may be `places`. */
bool vertices_find_equals(const struct mesh *mesh, const uint32_t *places, uint32_t *equals);

/* Rewrites the indices to count the vertices in the order of their first use, and returns how many there are.
 * An old index i stands for vertex `equals[i]`, which is below `count`. `equals` is overwritten with the old
 * number of each new vertex. Returns UINT32_MAX if it fails. */
uint32_t vertices_renumber(struct mesh *mesh, uint32_t *equals, uint32_t count);

/* Replaces the vertices by `count` new ones in the arena, of which number i is a copy of `sources[i]`. */
bool vertices_gather(struct mesh *mesh, const uint32_t *sources, uint32_t count, struct arena *arena);

/* As calloc, with a spare value at the end, for a list that may be as long as a mesh. */
static inline void *vertices_new_list(size_t count, size_t size) {
    void *list = calloc(count + 1, size);
    memory_prefer_huge_pages(list, count * size);
    return list;
}

/* Mixes a word into a hash, whose top bits are the good ones. */
static inline uint64_t vertices_hash(uint64_t hash, uint32_t word) {
    return (((hash << 23) | (hash >> 41)) ^ word) * 0x9E3779B97F4A7C15U;
}
