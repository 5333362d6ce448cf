/* Meshes of lines that show how another mesh is made. Each is NULL if memory runs out. */
#pragma once

#include "renderer/scene/world.h"

/* Every edge of the triangles, once, on the same vertices. */
const struct mesh *lines_from_edges(const struct mesh *mesh, struct cache *cache, struct arena *arena);

/* A line of `length` world units along each normal of the item, in each of its places, in world space. */
const struct mesh *lines_from_normals(const struct item *item, double length, struct arena *arena);
