/* STL: joins the chunks of a text or binary file into one mesh. The facets' own normals are often wrong, and
 * are not read. */
#include "renderer/import/stl/stl.h"

#include <stdlib.h>

#include "renderer/import/tidy.h"
#include "renderer/util/parallel.h"

bool stl_begin_chunk(struct stl_chunk *chunk) {
    chunk->recent = calloc((size_t)1 << STL_RECENT_BITS, sizeof *chunk->recent);
    chunk->vertices.failed = !chunk->recent;
    return chunk->recent;
}

void stl_end_chunk(struct stl_chunk *chunk) {
    free(chunk->recent);
    chunk->recent = NULL;
}

static void set_color(const struct stl *stl, uint32_t packed, float color[3]) {
    for (int channel = 0; channel < 3; channel++)
        color[channel] =
            packed == STL_NO_COLOR ? stl->color[channel] : (float)(packed >> 5 * channel & 31) / 31;
}

static void free_chunk(struct stl_chunk *chunk) {
    buffer_destroy(&chunk->vertices);
    buffer_destroy(&chunk->own_indices);
}

struct joining {
    const struct stl *stl;
    size_t *first_indices;
};

static void move_chunk(void *context, size_t index) {
    const struct joining *joining = context;
    const struct mesh *mesh = &joining->stl->mesh;
    struct stl_chunk *chunk = &joining->stl->chunks[index];
    const struct stl_vertex *vertices = (const struct stl_vertex *)chunk->vertices.data;
    for (size_t i = 0, at = chunk->first_vertex; i < chunk->vertices.size / sizeof *vertices; i++, at++) {
        memcpy(&mesh->positions[3 * at], vertices[i].position, sizeof vertices[i].position);
        if (mesh->colors)
            set_color(joining->stl, vertices[i].color, &mesh->colors[4 * at]);
    }
    uint32_t *indices = mesh->indices + joining->first_indices[index], first = chunk->first_vertex;
    for (size_t i = 0; i < chunk->index_count; i++)
        indices[i] = chunk->indices[i] + first;
    free_chunk(chunk);
}

static bool join_chunks(struct stl *stl) {
    struct import *import = stl->import;
    struct mesh *mesh = &stl->mesh;
    struct joining joining = {stl, IMPORT_BORROW(import, size_t, stl->chunk_count)};
    for (size_t i = 0; joining.first_indices && i < stl->chunk_count; i++) {
        struct stl_chunk *chunk = &stl->chunks[i];
        if (chunk->vertices.failed || chunk->own_indices.failed)
            return import_out_of_memory(import);
        chunk->first_vertex = mesh->vertex_count;
        joining.first_indices[i] = mesh->index_count;
        mesh->vertex_count += (uint32_t)(chunk->vertices.size / sizeof(struct stl_vertex));
        mesh->index_count += (uint32_t)chunk->index_count;
    }
    mesh->positions = IMPORT_BORROW(import, float, 3 * (size_t)mesh->vertex_count);
    mesh->colors =
        stl->has_facet_colors ? IMPORT_BORROW(import, float, 4 * (size_t)mesh->vertex_count) : NULL;
    if (!import->failed)
        parallel_for(stl->chunk_count, move_chunk, &joining);
    return !import->failed;
}

static bool make_model(struct stl *stl) {
    if (!tidy_indexed_mesh(stl->import, &stl->mesh, &stl->import->scratch))
        return false;
    struct material material;
    tidy_default_material(&material);
    for (int channel = 0; channel < 3 && (stl->mesh.colors || stl->has_color); channel++)
        material.color[channel] = stl->mesh.colors ? 1 : tidy_linear(stl->color[channel]);
    material.uncolored = !stl->has_color;
    return import_make_single_node(stl->import, &stl->mesh, &material);
}

bool stl_read(struct import *import) {
    struct stl stl = {.import = import,
                      .bytes = import->file->bytes,
                      .mesh.topology = TOPOLOGY_TRIANGLES,
                      .color = {0.6F, 0.6F, 0.6F}};
    struct buffer storage = {0};
    bool ok = stl_is_text(stl.bytes)
                  ? import_text(import, stl.bytes, &storage, &stl.bytes) && stl_read_text(&stl)
                  : stl_read_binary(&stl);
    ok = ok && join_chunks(&stl);
    for (size_t i = 0; i < stl.chunk_count; i++)
        free_chunk(&stl.chunks[i]);
    buffer_destroy(&storage);
    return ok && make_model(&stl);
}
