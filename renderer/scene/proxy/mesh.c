/* Makes a proxy's mesh: each member is coarsened, put in its place, and given its colour in its vertices. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/scene/coarsen.h"
#include "renderer/scene/kept.h"
#include "renderer/scene/proxy/proxy.h"
#include "renderer/util/parallel.h"

#define MEMBERS_IN_TASK 32

/* The coarse meshes of one task's members, end to end. Each one's indices start from 0. */
struct piece {
    struct buffer vertices, indices;
    struct {
        uint32_t vertices, indices;
    } counts[MEMBERS_IN_TASK];
    uint32_t first_vertex, first_index; /* in the whole */
    bool done;
};

struct merger {
    const struct proxy *proxy;
    double cell;
    unsigned uv_sets;
    struct piece *pieces;
    struct mesh *mesh;
};

static size_t members_in(const struct merger *merger, size_t task) {
    return MIN(merger->proxy->member_count - task * MEMBERS_IN_TASK, MEMBERS_IN_TASK);
}

static bool coarsen_member(struct coarsener *coarsener, const struct merger *merger,
                           const struct proxy_member *member) {
    double cell[3], column[3];
    for (size_t axis = 0; axis < 3; axis++) {
        vec3_from_floats(column, &member->placement->linear[3 * axis]);
        cell[axis] = merger->cell / vec3_length(column);
    }
    return coarsen(coarsener, member->item->mesh, cell, merger->uv_sets != 0);
}

static void coarsen_piece(void *context, size_t task) {
    const struct merger *merger = context;
    struct piece *piece = &merger->pieces[task];
    struct coarsener coarsener = {0};
    piece->done = true;
    for (size_t i = 0; piece->done && i < members_in(merger, task); i++) {
        piece->done =
            coarsen_member(&coarsener, merger, &merger->proxy->members[task * MEMBERS_IN_TASK + i]) &&
            buffer_append(&piece->vertices, coarsener.vertices.data, coarsener.vertices.size) &&
            buffer_append(&piece->indices, coarsener.indices.data, coarsener.indices.size);
        piece->counts[i].vertices = (uint32_t)(coarsener.vertices.size / sizeof(struct coarse_vertex));
        piece->counts[i].indices = (uint32_t)(coarsener.indices.size / sizeof(uint32_t));
    }
    coarsener_destroy(&coarsener);
}

/* `to` is the number in the whole of the first of the vertices. */
static void place_vertices(const struct merger *merger, const struct proxy_member *member,
                           const double matrix[16], const struct coarse_vertex *vertices, size_t count,
                           size_t to) {
    const struct mesh *source = member->item->mesh, *mesh = merger->mesh;
    float color[4];
    proxy_member_color(color, member);
    for (const struct coarse_vertex *vertex = vertices; vertex < vertices + count; vertex++, to++) {
        const size_t from = vertex->source;
        double value[3];
        vec3_from_floats(value, vertex->position);
        mat4_point(value, matrix, value);
        vec3_to_floats(&mesh->positions[3 * to], value);
        if (mesh->normals) {
            vec3_from_floats(value, vertex->normal);
            mat4_normal(value, matrix, value);
            vec3_to_floats(&mesh->normals[3 * to], value);
        }
        for (size_t i = 0; i < 4; i++)
            mesh->colors[4 * to + i] = color[i] * (source->colors ? source->colors[4 * from + i] : 1);
        for (int set = 0; set < MESH_UV_SETS; set++)
            if (mesh->uvs[set])
                memcpy(&mesh->uvs[set][2 * to], &source->uvs[set][2 * from], sizeof(float[2]));
    }
}

static void place_piece(void *context, size_t task) {
    const struct merger *merger = context;
    const struct piece *piece = &merger->pieces[task];
    const struct coarse_vertex *vertices = (const struct coarse_vertex *)piece->vertices.data;
    const uint32_t *indices = (const uint32_t *)piece->indices.data;
    uint32_t first_vertex = piece->first_vertex, *out = merger->mesh->indices + piece->first_index;
    for (size_t i = 0; i < members_in(merger, task); i++) {
        const struct proxy_member *member = &merger->proxy->members[task * MEMBERS_IN_TASK + i];
        double matrix[16];
        placement_matrix(matrix, member->placement);
        vec3_subtract(&matrix[12], &matrix[12], merger->proxy->origin);
        place_vertices(merger, member, matrix, vertices, piece->counts[i].vertices, first_vertex);
        const bool mirrored = mat4_determinant3(matrix) < 0;
        for (const uint32_t *end = indices + piece->counts[i].indices; indices != end; indices += 3) {
            *out++ = first_vertex + indices[0];
            *out++ = first_vertex + indices[mirrored ? 2 : 1];
            *out++ = first_vertex + indices[mirrored ? 1 : 2];
        }
        vertices += piece->counts[i].vertices;
        first_vertex += piece->counts[i].vertices;
    }
}

static bool allocate(const struct merger *merger, size_t tasks, struct arena *arena) {
    struct mesh *mesh = merger->mesh;
    for (struct piece *piece = merger->pieces; piece < merger->pieces + tasks; piece++) {
        if (!piece->done)
            return false;
        piece->first_vertex = mesh->vertex_count;
        piece->first_index = mesh->index_count;
        mesh->vertex_count += (uint32_t)(piece->vertices.size / sizeof(struct coarse_vertex));
        mesh->index_count += (uint32_t)(piece->indices.size / sizeof(uint32_t));
    }
    for (int set = 0; set < MESH_UV_SETS; set++)
        if (merger->uv_sets >> set & 1 &&
            !(mesh->uvs[set] = arena_alloc(arena, mesh->vertex_count, sizeof(float[2]))))
            return false;
    if (merger->proxy->members->item->mesh->normals &&
        !(mesh->normals = arena_alloc(arena, mesh->vertex_count, sizeof(float[3]))))
        return false;
    mesh->positions = arena_alloc(arena, mesh->vertex_count, sizeof(float[3]));
    mesh->colors = arena_alloc(arena, mesh->vertex_count, sizeof(float[4]));
    mesh->indices = ARENA_NEW(arena, uint32_t, mesh->index_count);
    return mesh->positions && mesh->colors && mesh->indices;
}

static const void *make_mesh(const void *source, const struct digest *key, struct arena *arena) {
    struct merger merger = *(const struct merger *)source;
    const struct proxy *proxy = merger.proxy;
    const size_t tasks = howmany(proxy->member_count, MEMBERS_IN_TASK);
    struct mesh *mesh = merger.mesh = ARENA_NEW(arena, struct mesh, 1);
    if (!mesh || !(merger.pieces = calloc(tasks, sizeof *merger.pieces)))
        return NULL;
    *mesh = (struct mesh){.key = *key, .topology = TOPOLOGY_TRIANGLES};
    vec3_copy(mesh->origin, proxy->origin);
    /* Every level has the box of the members themselves, so the coarsest can be culled for all. */
    for (int axis = 0; axis < 3; axis++) {
        mesh->min[axis] = (float)(proxy->bounds.min[axis] - proxy->origin[axis]);
        mesh->max[axis] = (float)(proxy->bounds.max[axis] - proxy->origin[axis]);
    }
    merger.uv_sets = proxy_uv_sets(proxy->members->item);
    parallel_for(tasks, coarsen_piece, &merger);
    bool allocated = allocate(&merger, tasks, arena);
    if (allocated)
        parallel_for(tasks, place_piece, &merger);
    for (size_t task = 0; task < tasks; task++) {
        buffer_destroy(&merger.pieces[task].vertices);
        buffer_destroy(&merger.pieces[task].indices);
    }
    free(merger.pieces);
    return allocated ? mesh : NULL;
}

const struct mesh *proxy_mesh(const struct proxy *proxy, double cell, struct cache *cache) {
    struct merger merger = {.proxy = proxy, .cell = exp2(floor(log2(fmin(cell, proxy->coarsest_cell))))};
    struct digest key = digest_derive(&proxy->key, "level", &merger.cell, sizeof merger.cell);
    return kept_find(cache, &key, make_mesh, &merger);
}
