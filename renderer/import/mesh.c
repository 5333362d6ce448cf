/* Indices, bounds, and the mending of what a file gives. */
#include "renderer/import/mesh.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/vertices.h"

/* A mesh this many of its own sizes from zero would lose visible precision when transformed in floats. */
#define FAR_SIZES 16

#define MANY_INDICES 100000

/* Of a normal's squared length; wide enough for normals that were stored in bytes. */
#define UNIT_TOLERANCE 0.03

size_t mesh_primitive_count(enum primitive_mode mode, size_t count) {
    switch (mode) {
    case MODE_POINTS:
        return count;
    case MODE_LINES:
        return count / 2;
    case MODE_LINE_LOOP:
        return count < 2 ? 0 : count;
    case MODE_LINE_STRIP:
        return count < 2 ? 0 : count - 1;
    case MODE_TRIANGLES:
        return count / 3;
    default:
        return count < 3 ? 0 : count - 2;
    }
}

/* Which of the `count` given indices belongs at place `i` of the list. */
static size_t source_of(enum primitive_mode mode, size_t i, size_t count) {
    size_t triangle = i / 3;
    size_t corner = i % 3;
    switch (mode) {
    case MODE_LINE_LOOP:
    case MODE_LINE_STRIP:
        return (i + 1) / 2 % count;
    case MODE_TRIANGLE_STRIP: /* every other triangle is turned over, so that all face one way */
        return triangle + (triangle % 2 && corner ? 3 - corner : corner);
    case MODE_TRIANGLE_FAN:
        return corner == 2 ? 0 : triangle + 1 + corner;
    default:
        return i;
    }
}

bool mesh_set_indices(struct mesh *mesh, enum primitive_mode mode, const uint32_t *indices, size_t count,
                      struct arena *arena) {
    enum topology topology = TOPOLOGY_TRIANGLES;
    if (mode < MODE_TRIANGLES)
        topology = mode == MODE_POINTS ? TOPOLOGY_POINTS : TOPOLOGY_LINES;
    size_t total = mesh_primitive_count(mode, count) * topology;
    uint32_t *list = total > UINT32_MAX ? NULL : ARENA_NEW(arena, uint32_t, total);
    if (!list)
        return false;
    if (indices && mode == MODE_TRIANGLES) {
        memcpy(list, indices, total * sizeof *list);
    } else {
        for (size_t i = 0; i < total; i++) {
            size_t source = source_of(mode, i, count);
            list[i] = indices ? indices[source] : (uint32_t)source;
        }
    }
    mesh->topology = topology;
    mesh->indices = list;
    mesh->index_count = (uint32_t)total;
    return true;
}

bool mesh_weld(struct mesh *mesh, struct arena *arena) {
    uint32_t *equals = vertices_new_list(mesh->vertex_count, sizeof *equals);
    if (!equals)
        return false;
    for (uint32_t i = 0; i < mesh->vertex_count; i++)
        equals[i] = i;
    bool ok = mesh->topology != TOPOLOGY_TRIANGLES ||
              (vertices_find_places(mesh, false, equals) && vertices_find_equals(mesh, equals, equals));
    uint32_t count = ok ? vertices_renumber(mesh, equals, mesh->vertex_count) : UINT32_MAX;
    ok = count != UINT32_MAX && vertices_gather(mesh, equals, count, arena);
    free(equals);
    return ok;
}

bool mesh_copy_indices(struct mesh *mesh, struct arena *arena) {
    mesh->indices = arena_copy(arena, mesh->indices, mesh->index_count * sizeof *mesh->indices);
    return mesh->indices;
}

bool mesh_join_vertices(struct mesh *mesh, struct arena *arena) {
    return mesh_copy_indices(mesh, arena) && mesh_weld(mesh, arena);
}

bool mesh_compute_normals(struct mesh *mesh, struct arena *arena) {
    return mesh->topology != TOPOLOGY_TRIANGLES ||
           (mesh_copy_indices(mesh, arena) && mesh_smooth(mesh, arena));
}

void mesh_compute_bounds(struct mesh *mesh) {
    float min[3] = {FLT_MAX, FLT_MAX, FLT_MAX};
    float max[3] = {-FLT_MAX, -FLT_MAX, -FLT_MAX};
    /* Each vertex is in about six triangles, and marking it costs less than comparing it. */
    bool *used = mesh->index_count > MANY_INDICES && mesh->vertex_count < mesh->index_count / 2
                     ? calloc(mesh->vertex_count, sizeof *used)
                     : NULL;
    const uint32_t *indices = mesh->indices, index_count = mesh->index_count;
    for (uint32_t i = 0; used && i < index_count; i++)
        used[indices[i]] = true;
    for (uint32_t i = 0; i < (used ? mesh->vertex_count : index_count); i++) {
        if (used && !used[i])
            continue;
        const float *position = &mesh->positions[3 * (size_t)(used ? i : indices[i])];
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++) {
            min[axis] = position[axis] < min[axis] ? position[axis] : min[axis];
            max[axis] = position[axis] > max[axis] ? position[axis] : max[axis];
        }
    }
    free(used);
    for (int axis = 0; axis < 3; axis++) {
        mesh->min[axis] = mesh->index_count ? min[axis] : 0;
        mesh->max[axis] = mesh->index_count ? max[axis] : 0;
    }
}

double mesh_size(const struct mesh *mesh) {
    double size = 0;
    for (int axis = 0; axis < 3; axis++)
        size = fmax(size, (double)mesh->max[axis] - mesh->min[axis]);
    return size;
}

bool mesh_recentre(struct mesh *mesh, struct arena *arena) {
    mesh_compute_bounds(mesh);
    float centre[3];
    float distance = 0;
    for (int axis = 0; axis < 3; axis++) {
        centre[axis] = mesh->min[axis] / 2 + mesh->max[axis] / 2;
        distance = fmaxf(distance, fabsf(centre[axis]));
    }
    if (distance <= FAR_SIZES * mesh_size(mesh))
        return true;
    float *positions = ARENA_NEW(arena, float, 3 * (size_t)mesh->vertex_count);
    if (!positions)
        return false;
    for (size_t i = 0; i < 3 * (size_t)mesh->vertex_count; i++) {
        float moved = mesh->positions[i] - centre[i % 3];
        positions[i] = isfinite(moved) ? moved : 0; /* only an unused vertex can overflow */
    }
    mesh->positions = positions;
    for (int axis = 0; axis < 3; axis++)
        mesh->origin[axis] += centre[axis];
    mesh_compute_bounds(mesh);
    return true;
}

static double squared_length(const float vector[3]) {
    return (double)vector[0] * vector[0] + (double)vector[1] * vector[1] + (double)vector[2] * vector[2];
}

static void set_unit(float out[3], double x, double y, double z) {
    double length = sqrt(x * x + y * y + z * z);
    if (length == 0)
        return;
    out[0] = (float)(x / length);
    out[1] = (float)(y / length);
    out[2] = (float)(z / length);
}

void mesh_face_normal(const struct mesh *mesh, const uint32_t triangle[3], double normal[3]) {
    double a[3];
    double b[3];
    for (size_t axis = 0; axis < 3; axis++) {
        double first = mesh->positions[3 * (size_t)triangle[0] + axis];
        a[axis] = mesh->positions[3 * (size_t)triangle[1] + axis] - first;
        b[axis] = mesh->positions[3 * (size_t)triangle[2] + axis] - first;
    }
    normal[0] = a[1] * b[2] - a[2] * b[1];
    normal[1] = a[2] * b[0] - a[0] * b[2];
    normal[2] = a[0] * b[1] - a[1] * b[0];
}

static void take_face_normals(struct mesh *mesh) {
    for (size_t i = 0; i < mesh->index_count; i++) {
        float *normal = &mesh->normals[3 * (size_t)mesh->indices[i]];
        if (squared_length(normal) > 0)
            continue;
        double face[3];
        mesh_face_normal(mesh, &mesh->indices[i - i % 3], face);
        set_unit(normal, face[0], face[1], face[2]);
    }
}

bool mesh_mend_normals(struct mesh *mesh, struct arena *arena) {
    const float *given = mesh->normals;
    size_t floats = given ? 3 * (size_t)mesh->vertex_count : 0;
    size_t wrong = 0;
    size_t empty = 0;
    for (size_t i = 0; i < floats; i += 3) {
        double squared = squared_length(&given[i]);
        wrong += fabs(squared - 1) > UNIT_TOLERANCE;
        empty += squared == 0;
    }
    if (empty > mesh->vertex_count / 2)
        mesh->normals = mesh->tangents = NULL;
    if (!wrong || !mesh->normals)
        return true;
    mesh->normals = ARENA_NEW(arena, float, floats);
    if (!mesh->normals)
        return false;
    for (size_t i = 0; i < floats; i += 3)
        set_unit(&mesh->normals[i], given[i], given[i + 1], given[i + 2]);
    if (empty && mesh->topology == TOPOLOGY_TRIANGLES)
        take_face_normals(mesh);
    for (size_t i = 0; empty && i < floats; i += 3)
        if (squared_length(&mesh->normals[i]) == 0)
            mesh->normals[i + 1] = 1;
    return true;
}

void mesh_normalize_weights(struct mesh *mesh) {
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        float *weights = &mesh->weights[vertex * mesh->influences];
        double sum = 0;
        for (unsigned i = 0; i < mesh->influences; i++)
            sum += weights[i];
        for (unsigned i = 0; i < mesh->influences; i++)
            weights[i] = (float)(sum > 0 ? weights[i] / sum : i == 0);
    }
}
