#include "renderer/passes/draw/compact.h"

#include <meshoptimizer.h>
#include <stdlib.h>
#include <string.h>

struct compact {
    struct arena arena;
    struct mesh mesh;
};

static void destroy_compact(void *value) {
    arena_destroy(&((struct compact *)value)->arena);
    free(value);
}

static bool copy_used(struct compact *compact, float **values, size_t width, const struct mesh *original,
                      const uint32_t *remap) {
    const float *all = *values;
    if (!all)
        return true;
    *values = ARENA_NEW(&compact->arena, float, width * compact->mesh.vertex_count);
    if (*values)
        meshopt_remapVertexBuffer(*values, all, original->vertex_count, width * sizeof(float), remap);
    return *values != NULL;
}

static bool fill(struct compact *compact, const struct detail *detail, uint32_t *remap) {
    const struct mesh *original = detail->mesh;
    struct mesh *mesh = &compact->mesh;
    mesh->vertex_count =
        meshopt_optimizeVertexFetchRemap(remap, detail->indices, detail->index_count, original->vertex_count);
    mesh->index_count = detail->index_count;
    mesh->indices = ARENA_NEW(&compact->arena, uint32_t, mesh->index_count);
    if (!mesh->indices)
        return false;
    meshopt_remapIndexBuffer(mesh->indices, detail->indices, mesh->index_count, remap);
    for (int set = 0; set < MESH_UV_SETS; set++)
        if (!copy_used(compact, &mesh->uvs[set], 2, original, remap))
            return false;
    return copy_used(compact, &mesh->positions, 3, original, remap) &&
           copy_used(compact, &mesh->normals, 3, original, remap) &&
           copy_used(compact, &mesh->tangents, 4, original, remap) &&
           copy_used(compact, &mesh->colors, 4, original, remap);
}

const struct mesh *compact_mesh(const struct detail *detail, struct cache *cache) {
    struct digest key = digest_derive(detail->key, "compact", NULL, 0);
    struct compact *compact = cache_find(cache, &key);
    if (compact)
        return &compact->mesh;
    compact = calloc(1, sizeof *compact);
    if (!compact)
        return NULL;

    const struct mesh *original = detail->mesh;
    compact->mesh = (struct mesh){.key = key,
                                  .topology = original->topology,
                                  .positions = original->positions,
                                  .normals = original->normals,
                                  .tangents = original->tangents,
                                  .colors = original->colors};
    memcpy(compact->mesh.uvs, original->uvs, sizeof original->uvs);
    uint32_t *remap = malloc(original->vertex_count * sizeof *remap);
    bool filled = remap && fill(compact, detail, remap);
    free(remap);
    if (!filled) {
        destroy_compact(compact);
        return NULL;
    }
    return cache_add(cache, &key, compact, compact->arena.used, destroy_compact) ? &compact->mesh : NULL;
}
