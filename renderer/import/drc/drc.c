/* A bare Draco file: one mesh or cloud, with no material. */
#include "renderer/import/drc/geometry.h"
#include "renderer/import/points/points.h"
#include "renderer/import/soup.h"
#include "renderer/import/tidy.h"

static bool read_vertices(struct import *import, const struct drc_geometry *geometry, struct mesh *mesh) {
    double values[ROLE_COUNT] = {0};
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        if (!drc_values(geometry, DRC_POSITION, i, &values[ROLE_X]) ||
            (mesh->normals && !drc_values(geometry, DRC_NORMAL, i, &values[ROLE_NX])) ||
            (mesh->colors && !drc_values(geometry, DRC_COLOR, i, &values[ROLE_RED])))
            return import_fail(import, "it is damaged: vertex %zu lacks its values", i);
        points_set(mesh, i, values);
    }
    return true;
}

static bool read_mesh(struct import *import, const struct drc_geometry *geometry) {
    size_t count = drc_vertex_count(geometry), triangles = drc_triangle_count(geometry);
    if (!import_count_primitives(import, triangles))
        return false;
    struct mesh mesh = {
        .topology = TOPOLOGY_TRIANGLES,
        .vertex_count = (uint32_t)count,
        .index_count = (uint32_t)(3 * triangles),
        .indices = IMPORT_KEEP(import, uint32_t, 3 * triangles),
        .positions = IMPORT_BORROW(import, float, 3 * count),
        .normals = drc_has(geometry, DRC_NORMAL) ? IMPORT_BORROW(import, float, 3 * count) : NULL,
        .colors = drc_has(geometry, DRC_COLOR) ? IMPORT_BORROW(import, float, 4 * count) : NULL,
    };
    if (import->failed || !read_vertices(import, geometry, &mesh))
        return false;
    for (size_t i = 0; i < mesh.index_count; i++)
        if ((mesh.indices[i] = drc_corner(geometry, i)) >= count)
            return import_fail(import, "it is damaged: a face names a vertex that it lacks");
    return tidy_indexed_mesh(import, &mesh, &import->scratch) && soup_make_model(import, &mesh);
}

static bool read_cloud(struct import *import, const struct drc_geometry *geometry) {
    struct mesh mesh = {0};
    return points_allocate(import, &mesh, drc_vertex_count(geometry), drc_has(geometry, DRC_COLOR),
                           drc_has(geometry, DRC_NORMAL)) &&
           read_vertices(import, geometry, &mesh) && points_finish(import, &mesh);
}

bool drc_read(struct import *import) {
    char cause[160];
    struct drc_geometry *geometry =
        drc_decode(import->file->bytes.data, import->file->bytes.size, cause, sizeof cause);
    if (!geometry)
        return import_fail(import, "it is truncated, damaged or of a newer version (%s)", cause);
    bool read = (drc_triangle_count(geometry) ? read_mesh : read_cloud)(import, geometry);
    drc_destroy(geometry);
    return read;
}
