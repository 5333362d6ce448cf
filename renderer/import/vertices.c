#include "renderer/import/vertices.h"

#include <meshoptimizer.h>
#include <string.h>

/* Positions, normals, tangents, colours, joints, weights and the UV sets. */
enum { MAX_STREAMS = 6 + MESH_UV_SETS };

struct streams {
    struct meshopt_Stream list[MAX_STREAMS];
    size_t count;
};

static void add_stream(struct streams *streams, const void *data, size_t size) {
    if (data)
        streams->list[streams->count++] = (struct meshopt_Stream){data, size, size};
}

uint32_t vertices_number(const struct mesh *mesh, const uint32_t *places, uint32_t *numbers) {
    /* Vertices that are alike at rest may part when morphed. */
    if (mesh->target_count)
        return (uint32_t)meshopt_optimizeVertexFetchRemap(numbers, mesh->indices, mesh->index_count,
                                                          mesh->vertex_count);
    struct streams streams = {0};
    if (places)
        add_stream(&streams, places, sizeof *places);
    else
        add_stream(&streams, mesh->positions, sizeof(float[3]));
    add_stream(&streams, mesh->normals, sizeof(float[3]));
    add_stream(&streams, mesh->tangents, sizeof(float[4]));
    add_stream(&streams, mesh->colors, sizeof(float[4]));
    add_stream(&streams, mesh->joints, mesh->influences * sizeof *mesh->joints);
    add_stream(&streams, mesh->weights, mesh->influences * sizeof *mesh->weights);
    for (int set = 0; set < MESH_UV_SETS; set++)
        add_stream(&streams, mesh->uvs[set], sizeof(float[2]));
    return (uint32_t)meshopt_generateVertexRemapMulti(numbers, mesh->indices, mesh->index_count,
                                                      mesh->vertex_count, streams.list, streams.count);
}

struct gathering {
    const uint32_t *sources;
    uint32_t count;
    struct arena *arena;
    bool failed;
};

static inline void *gather(struct gathering *gathering, const void *array, size_t size) {
    if (!array)
        return NULL;
    uint8_t *gathered = arena_alloc(gathering->arena, gathering->count, size);
    if (!gathered) {
        gathering->failed = true;
        return NULL;
    }
    for (size_t i = 0; i < gathering->count; i++)
        memcpy(gathered + i * size, (const uint8_t *)array + gathering->sources[i] * size, size);
    return gathered;
}

bool vertices_gather(struct mesh *mesh, const uint32_t *sources, uint32_t count, struct arena *arena) {
    struct gathering gathering = {sources, count, arena, false};
    mesh->vertex_count = count;
    mesh->positions = gather(&gathering, mesh->positions, sizeof(float[3]));
    mesh->normals = gather(&gathering, mesh->normals, sizeof(float[3]));
    mesh->tangents = gather(&gathering, mesh->tangents, sizeof(float[4]));
    mesh->colors = gather(&gathering, mesh->colors, sizeof(float[4]));
    mesh->joints = gather(&gathering, mesh->joints, mesh->influences * sizeof *mesh->joints);
    mesh->weights = gather(&gathering, mesh->weights, mesh->influences * sizeof *mesh->weights);
    for (int set = 0; set < MESH_UV_SETS; set++)
        mesh->uvs[set] = gather(&gathering, mesh->uvs[set], sizeof(float[2]));
    if (!mesh->target_count)
        return !gathering.failed;

    struct morph_target *targets = ARENA_NEW(arena, struct morph_target, mesh->target_count);
    if (!targets)
        return false;
    for (unsigned i = 0; i < mesh->target_count; i++) {
        targets[i].positions = gather(&gathering, mesh->targets[i].positions, sizeof(float[3]));
        targets[i].normals = gather(&gathering, mesh->targets[i].normals, sizeof(float[3]));
        targets[i].tangents = gather(&gathering, mesh->targets[i].tangents, sizeof(float[3]));
    }
    mesh->targets = targets;
    return !gathering.failed;
}
