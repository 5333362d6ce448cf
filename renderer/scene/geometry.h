/* A node's `geometry` as a mesh, through the cache. */
#pragma once

#include "renderer/scene/world.h"

struct geometry {
    const struct mesh *mesh;
    const struct scene_geometry *round; /* as in an item */
    double scale[3];                    /* brings the mesh to the geometry's size */
};

/* At least as many points, lines or triangles as geometry_load's mesh has, without making it. */
uint64_t geometry_primitives(const struct scene_geometry *source, const struct scene_material *material);

/* Shapes that differ only in size get the same mesh. False if memory runs out. */
bool geometry_load(struct geometry *geometry, const struct scene_geometry *source,
                   const struct scene_material *material, struct cache *cache);
