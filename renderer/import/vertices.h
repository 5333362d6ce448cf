/* Operations on all of a mesh's vertex arrays at once, for the code that splits and merges vertices. */
#pragma once

#include "renderer/import/mesh.h"

/* Numbers the vertices that the triangles use, from 0, giving equal ones the same number, and returns how
 * many differ. Unused vertices get UINT32_MAX. Positions are compared by `places`, a number for each vertex,
 * if that is not NULL. */
uint32_t vertices_number(const struct mesh *mesh, const uint32_t *places, uint32_t *numbers);

/* Replaces the vertices by `count` new ones in the arena, of which number i is a copy of `sources[i]`. */
bool vertices_gather(struct mesh *mesh, const uint32_t *sources, uint32_t count, struct arena *arena);
