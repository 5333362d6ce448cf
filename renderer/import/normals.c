/* Normals for triangles that came without them: smooth across gentle edges, and hard across creases. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/smoother.h"
#include "renderer/import/vertices.h"
#include "renderer/util/parallel.h"

#define NONE UINT32_MAX

/* A mesh with more places than SAMPLED_PLACES is large, and is judged organic or not by a sample of that
 * many.
 */
enum { SAMPLED_PLACES = 1 << 16, BLOCK_PLACES = 1 << 14 };

/* Sorts the corners of the chosen places by place, by counting them. */
static bool list_corners(struct smoother *smoother) {
    const uint32_t *indices = smoother->mesh->indices, *places = smoother->places;
    uint32_t *starts = smoother->starts, count = smoother->mesh->index_count,
             place_count = smoother->mesh->vertex_count;
    memset(starts, 0, (place_count + 1) * sizeof *starts);
    for (uint32_t corner = 0; corner < count; corner++)
        starts[places[indices[corner]]]++;
    for (uint32_t place = 0, total = 0; place <= place_count; place++)
        starts[place] = total += smoother->chosen[place] ? starts[place] : 0;
    free(smoother->corners);
    smoother->corners = vertices_new_list(starts[place_count], sizeof *smoother->corners);
    for (uint32_t corner = smoother->corners && starts[place_count] ? count : 0; corner--;)
        if (smoother->chosen[places[indices[corner]]])
            smoother->corners[--starts[places[indices[corner]]]] = corner;
    return smoother->corners;
}

/* One of every `stride`, by a hash, since a grid's rows may be any length. */
static void choose_sample(const struct smoother *smoother, size_t stride) {
    for (size_t first = 0; first + stride <= smoother->mesh->vertex_count; first += stride)
        atomic_store_explicit(&smoother->chosen[first + (vertices_hash(0, (uint32_t)first) >> 40) % stride],
                              true, memory_order_relaxed);
}

static void smooth_block(void *context, size_t index) {
    const struct smoother *smoother = context;
    struct block block = smoother->blocks[index]; /* its neighbour in the list is another thread's */
    size_t end =
        index + 1 < smoother->block_count ? (index + 1) * BLOCK_PLACES : smoother->mesh->vertex_count;
    for (size_t place = index * BLOCK_PLACES; place < end; place++)
        if (smoother->chosen[place])
            smoother_make_fans(smoother, &block, place);
    smoother->blocks[index] = block;
}

static bool smooth_places(struct smoother *smoother) {
    const struct mesh *mesh = smoother->mesh;
    smoother->places = vertices_new_list(mesh->vertex_count, sizeof(uint32_t));
    smoother->starts = vertices_new_list(mesh->vertex_count, sizeof(uint32_t));
    smoother->chosen = vertices_new_list(mesh->vertex_count, sizeof *smoother->chosen);
    size_t stride = mesh->index_count / 6 / SAMPLED_PLACES + 1; /* six corners meet at most places */
    if (smoother->chosen)
        choose_sample(smoother, stride);
    bool ok = smoother->places && smoother->starts && smoother->chosen &&
              vertices_find_places(mesh, true, smoother->places) &&
              vertices_find_equals(mesh, smoother->places, smoother->equals) && list_corners(smoother);
    smoother->organic = ok && smoother_is_organic(smoother, &smoother->blocks->wedges);
    if (ok && stride > 1) {
        smoother_do_gentle_places(smoother);
        ok = list_corners(smoother);
    }
    if (ok)
        parallel_for(smoother->block_count, smooth_block, smoother);
    for (const struct block *block = smoother->blocks; block < smoother->blocks + smoother->block_count;
         block++)
        ok = ok && !block->wedges.failed && !block->splits.failed && !block->moved_corners.failed;
    free(smoother->places);
    free(smoother->starts);
    free((void *)smoother->chosen);
    free(smoother->corners);
    return ok;
}

/* Numbers the splits after the mesh's own vertices, lists them, and points their corners at them. */
static void apply_splits(const struct smoother *smoother, struct mesh *mesh, struct buffer *splits) {
    for (struct block *block = smoother->blocks; block < smoother->blocks + smoother->block_count; block++) {
        uint32_t first = mesh->vertex_count + (uint32_t)(splits->size / sizeof(struct split));
        const struct moved_corner *moved = (const struct moved_corner *)block->moved_corners.data;
        for (size_t i = 0; i < block->moved_corners.size / sizeof *moved; i++)
            mesh->indices[moved[i].corner] = first + moved[i].split;
        buffer_append(splits, block->splits.data, block->splits.size);
        buffer_destroy(&block->splits);
        buffer_destroy(&block->moved_corners);
    }
}

static bool make_vertices(struct smoother *smoother, struct mesh *mesh, struct span split_list,
                          struct arena *arena) {
    static const float up[3] = {0, 1, 0}; /* for a vertex whose triangles have no area */
    const struct split *splits = (const struct split *)split_list.data;
    uint32_t own = mesh->vertex_count, total = own + (uint32_t)(split_list.size / sizeof *splits);
    uint32_t *sources = realloc(smoother->equals, ((size_t)total + 1) * sizeof *sources);
    if (!sources)
        return false;
    smoother->equals = sources;
    for (uint32_t i = own; i < total; i++)
        sources[i] = i;
    uint32_t count = vertices_renumber(mesh, sources, total);
    float *normals = count == NONE ? NULL : ARENA_NEW(arena, float, 3 * (size_t)count);
    if (!normals)
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct split *split = splits && sources[i] >= own ? &splits[sources[i] - own] : NULL;
        const float *normal = split ? split->normal : &smoother->normals[3 * (size_t)sources[i]];
        memcpy(&normals[3 * i], dot(normal, normal) > 0 ? normal : up, sizeof up);
        sources[i] = split ? split->vertex : sources[i];
    }
    bool ok = vertices_gather(mesh, sources, count, arena);
    mesh->normals = normals;
    return ok;
}

bool mesh_smooth(struct mesh *mesh, struct arena *arena) {
    mesh->normals = NULL;
    mesh_compute_bounds(mesh);
    size_t block_count = mesh->vertex_count / BLOCK_PLACES + 1;
    struct smoother smoother = {
        .mesh = mesh,
        .scale = mesh_size(mesh) > 0x1p-126 ? (float)(1 / mesh_size(mesh)) : 1,
        .equals = vertices_new_list(mesh->vertex_count, sizeof(uint32_t)),
        .normals = vertices_new_list(mesh->vertex_count, sizeof(float[3])),
        .blocks = calloc(block_count, sizeof(struct block)),
        .block_count = block_count,
    };
    struct buffer splits = {0};
    bool ok = smoother.equals && smoother.normals && smoother.blocks && smooth_places(&smoother);
    if (smoother.blocks)
        apply_splits(&smoother, mesh, &splits);
    ok = ok && !splits.failed &&
         make_vertices(&smoother, mesh, (struct span){splits.data, splits.size}, arena);
    for (size_t i = 0; smoother.blocks && i < block_count; i++)
        buffer_destroy(&smoother.blocks[i].wedges);
    buffer_destroy(&splits);
    free(smoother.blocks);
    free(smoother.normals);
    free(smoother.equals);
    return ok;
}
