#include "renderer/scene/lines.h"

#include <stdlib.h>

#include "renderer/scene/kept.h"

struct edges {
    uint32_t *indices;
    uint32_t index_count;
};

static int compare_edges(const void *a, const void *b) {
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

static const void *make_edges(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct mesh *mesh = source;
    uint64_t *pairs = malloc(mesh->index_count * sizeof *pairs);
    if (!pairs)
        return NULL;
    for (size_t i = 0; i < mesh->index_count; i++) {
        uint64_t from = mesh->indices[i], to = mesh->indices[i % 3 == 2 ? i - 2 : i + 1];
        pairs[i] = from < to ? from << 32 | to : to << 32 | from;
    }
    qsort(pairs, mesh->index_count, sizeof *pairs, compare_edges);
    size_t count = 0;
    for (size_t i = 0; i < mesh->index_count; i++)
        if (count == 0 || pairs[i] != pairs[count - 1])
            pairs[count++] = pairs[i];

    struct edges *edges = ARENA_NEW(arena, struct edges, 1);
    uint32_t *indices = ARENA_NEW(arena, uint32_t, 2 * count);
    if (edges && indices) {
        for (size_t i = 0; i < count; i++) {
            indices[2 * i] = (uint32_t)(pairs[i] >> 32);
            indices[2 * i + 1] = (uint32_t)pairs[i];
        }
        *edges = (struct edges){indices, (uint32_t)(2 * count)};
    }
    free(pairs);
    return indices ? edges : NULL;
}

const struct mesh *lines_from_edges(const struct mesh *mesh, struct cache *cache, struct arena *arena) {
    struct digest key = digest_derive(&mesh->key, "edges", "", 0);
    const struct edges *edges =
        mesh->transient ? make_edges(mesh, &key, arena) : kept_find(cache, &key, make_edges, mesh);
    struct mesh *lines = arena_copy(arena, mesh, sizeof *mesh);
    if (!edges || !lines)
        return NULL;
    lines->key = digest_derive(&mesh->key, "wireframe", "", 0);
    lines->topology = TOPOLOGY_LINES;
    lines->indices = edges->indices;
    lines->index_count = edges->index_count;
    return lines;
}

static void add_normals(struct mesh *lines, const struct mesh *mesh, const struct placement *placement,
                        double length) {
    double matrix[16];
    placement_matrix(matrix, placement);
    vec3_subtract(&matrix[12], &matrix[12], lines->origin);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        double point[3], normal[3];
        vec3_from_floats(point, &mesh->positions[3 * i]);
        vec3_from_floats(normal, &mesh->normals[3 * i]);
        mat4_point(point, matrix, point);
        mat4_normal(normal, matrix, normal);
        vec3_to_floats(&lines->positions[3 * (size_t)lines->vertex_count++], point);
        vec3_add_scaled(point, point, normal, length);
        vec3_to_floats(&lines->positions[3 * (size_t)lines->vertex_count++], point);
    }
}

const struct mesh *lines_from_normals(const struct item *item, double length, struct arena *arena) {
    size_t count = 2 * item->placement_count * item->mesh->vertex_count;
    struct mesh *lines = ARENA_NEW(arena, struct mesh, 1);
    float *positions = ARENA_NEW(arena, float, 3 * count);
    if (!lines || !positions || count > UINT32_MAX)
        return NULL;
    *lines = (struct mesh){.transient = true, .positions = positions};
    bounds_center(lines->origin, &item->bounds);
    for (size_t i = 0; i < item->placement_count; i++)
        add_normals(lines, item->mesh, &item->placements[i], length);
    if (!mesh_set_indices(lines, MODE_LINES, NULL, count, arena))
        return NULL;
    mesh_compute_bounds(lines);
    lines->key = digest_derive(NULL, "normals", positions, 3 * count * sizeof *positions);
    return lines;
}
