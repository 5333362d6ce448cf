/* Meshes joined by position alone. Files split a surface wherever its normals, UVs or material change, and
 * this undoes that. */
#pragma once

#include "protocol/util/matrix.h"
#include "renderer/import/mesh.h"

/* Meshes in one space, though each has its own origin. Triangles come first, and lines may follow. */
struct mesh_list {
    const struct mesh **meshes;
    size_t count;
};

struct weld {
    float (*points)[3]; /* relative to the first mesh's origin */
    uint32_t point_count;
    uint32_t (*triangles)[3]; /* those of every mesh in turn, even where corners have become one */
    size_t triangle_count;
    uint32_t (*lines)[2];
    size_t line_count;
    float min[3], size; /* of the box around the points: its corner and its longest side */
};

/* False if memory runs out. */
bool weld_meshes(struct weld *weld, const struct mesh_list *list, struct arena *arena);

static inline bool weld_is_collapsed(const uint32_t triangle[3]) {
    return triangle[0] == triangle[1] || triangle[1] == triangle[2] || triangle[2] == triangle[0];
}

/* The key of something made from the meshes, as digest_derive's. */
struct digest mesh_list_key(const struct mesh_list *list, const char *purpose, const void *bytes,
                            size_t size);

/* Relative to the first mesh's origin. */
struct bounds mesh_list_bounds(const struct mesh_list *list);

bool mesh_list_is_transient(const struct mesh_list *list);
