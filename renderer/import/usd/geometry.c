/* Reads and checks the points and faces of a Mesh, Points or BasisCurves. */
#include "renderer/import/usd/geometry.h"

#include <string.h>

#include "protocol/util/matrix.h"

static const uint32_t *count_up(struct import *import, size_t count) {
    uint32_t *numbers = IMPORT_BORROW(import, uint32_t, count);
    for (size_t i = 0; numbers && i < count; i++)
        numbers[i] = (uint32_t)i;
    return numbers;
}

static bool read_starts(struct usd_geometry *geometry, const char *name, size_t corner_count,
                        const char *corners) {
    struct import *import = geometry->prim->stage->import;
    const struct usd_value *value = usd_get(geometry->prim, name);
    const int32_t *counts = usd_ints(import, value);
    geometry->face_count = usd_count(value, 1);
    uint32_t *starts = IMPORT_BORROW(import, uint32_t, geometry->face_count + 1);
    if (import->failed)
        return false;
    size_t total = 0;
    for (size_t i = 0; i < geometry->face_count; i++) {
        if (counts[i] < 0)
            return usd_fail(geometry->prim, "has a negative number in its %s", name);
        total += (size_t)counts[i];
        starts[i + 1] = (uint32_t)total;
    }
    geometry->starts = starts;
    return total == corner_count || usd_fail(geometry->prim, "has %s that add up to %zu, but %zu %s", name,
                                             total, corner_count, corners);
}

static bool resembles_cage(const struct usd_geometry *geometry) {
    enum { FEWEST_FACES = 100, LEAST_PERCENT_OF_QUADS = 80 };
    size_t quads = 0;
    for (size_t i = 0; i < geometry->face_count; i++)
        quads += geometry->starts[i + 1] - geometry->starts[i] == 4;
    return geometry->face_count >= FEWEST_FACES &&
           100 * quads >= LEAST_PERCENT_OF_QUADS * geometry->face_count;
}

/* A subdivision surface is drawn as its cage, smooth all over. It is USD's default, which Apple's artists
 * mean, but which many exporters leave unsaid for boxes and triangles that should keep their edges. */
static enum usd_smoothing read_smoothing(const struct usd_geometry *geometry) {
    const struct usd_prim *prim = geometry->prim;
    const char *scheme = usd_string(usd_get(prim, "subdivisionScheme"), 0, NULL);
    if (!scheme)
        return resembles_cage(geometry) ? USD_SMOOTH : USD_CREASED;
    if (strcmp(scheme, "none") == 0 || strcmp(scheme, "bilinear") == 0)
        return USD_FLAT;
    warnings_add(&prim->stage->import->model->warnings,
                 "subdivision surfaces are drawn as their control meshes, without subdividing them");
    return USD_SMOOTH;
}

static bool read_faces(struct usd_geometry *geometry) {
    const struct usd_prim *prim = geometry->prim;
    const struct usd_value *indices = usd_get_still(prim, "faceVertexIndices");
    size_t count = usd_count(indices, 1);
    geometry->topology = TOPOLOGY_TRIANGLES;
    geometry->corners = (const uint32_t *)usd_ints(prim->stage->import, indices);
    if (!read_starts(geometry, "faceVertexCounts", count, "faceVertexIndices"))
        return false;
    for (size_t i = 0; i < count; i++)
        if (geometry->corners[i] >= geometry->point_count)
            return usd_fail(prim, "has the index %d, out of range for its %zu points",
                            (int32_t)geometry->corners[i], geometry->point_count);
    geometry->left_handed = usd_token_is(prim, "orientation", "leftHanded");
    geometry->smoothing = read_smoothing(geometry);
    return true;
}

static bool read_curves(struct usd_geometry *geometry) {
    struct import *import = geometry->prim->stage->import;
    geometry->topology = TOPOLOGY_LINES;
    geometry->corners = count_up(import, geometry->point_count);
    geometry->periodic = usd_token_is(geometry->prim, "wrap", "periodic");
    if (!usd_token_is(geometry->prim, "type", "linear"))
        warnings_add(&import->model->warnings,
                     "cubic curves are drawn as lines through their control points");
    return read_starts(geometry, "curveVertexCounts", geometry->point_count, "points");
}

static bool read_cloud(struct usd_geometry *geometry) {
    geometry->topology = TOPOLOGY_POINTS;
    geometry->face_count = geometry->point_count;
    geometry->corners = geometry->starts = count_up(geometry->prim->stage->import, geometry->point_count + 1);
    return geometry->starts;
}

/* Some exporters write an empty default beside the samples. */
static const struct usd_value *points_of(const struct usd_prim *prim) {
    struct usd_attribute attribute = usd_attribute(prim, "points");
    const struct usd_value *points = usd_get(prim, "points");
    return usd_count(points, 3) ? points : usd_held(&attribute, prim->stage->start);
}

bool usd_geometry_read(struct usd_geometry *geometry, const struct usd_prim *prim) {
    if (usd_shape_of(prim).kind != 0)
        return usd_shape_build(geometry, prim);
    const struct usd_value *points = points_of(prim);
    *geometry = (struct usd_geometry){prim, .points = usd_floats(prim->stage->import, points),
                                      .point_count = usd_count(points, 3)};
    if (!geometry->point_count || !geometry->points)
        return !prim->stage->import->failed;
    if (!(usd_is(prim, "Mesh") ? read_faces : usd_is(prim, "Points") ? read_cloud : read_curves)(geometry))
        return false;
    struct usd_primvar normals = usd_normals(prim);
    if (geometry->topology != TOPOLOGY_LINES)
        geometry->normals = usd_stream(geometry, &normals, 3, "normals");
    if (!geometry->normals.values && geometry->smoothing == USD_SMOOTH)
        geometry->normals =
            (struct usd_stream){usd_point_normals(geometry, geometry->points), NULL, 3, USD_VERTEX};
    return !prim->stage->import->failed;
}

/* Each corner adds the cross product of its two edges. */
float *usd_point_normals(const struct usd_geometry *geometry, const float *points) {
    float *normals = IMPORT_BORROW(geometry->prim->stage->import, float, 3 * geometry->point_count);
    for (size_t face = 0; normals && face < geometry->face_count; face++) {
        const uint32_t *corners = &geometry->corners[geometry->starts[face]];
        size_t count = geometry->starts[face + 1] - geometry->starts[face];
        for (size_t i = 0; i < count; i++) {
            double normal[3];
            mesh_face_normal(
                &(struct mesh){.positions = (float *)points},
                (uint32_t[]){corners[i], corners[(i + 1) % count], corners[(i + count - 1) % count]}, normal);
            for (size_t axis = 0; axis < 3; axis++)
                normals[3 * (size_t)corners[i] + axis] += usd_float(normal[axis]);
        }
    }
    for (size_t i = 0; normals && i < geometry->point_count; i++) {
        double normal[3];
        vec3_from_floats(normal, &normals[3 * i]);
        vec3_normalize(normal, normal);
        for (size_t axis = 0; axis < 3; axis++)
            normals[3 * i + axis] = usd_float(geometry->left_handed ? -normal[axis] : normal[axis]);
    }
    return normals;
}
