/* Collects a body's faces by colour, and its edges, and makes meshes of them. */
#include "renderer/import/step/body.h"

#include <math.h>
#include <string.h>

#include "protocol/limits.h"

static bool has_surface(const struct step_file *file, const struct step_entity *set) {
    for (const char *value = step_first(step_field(set, 1)); value; value = step_next(value))
        if (step_is(step_entity(&file->exchange, value), "*SURFACE *SURFACE_WITH_KNOTS"))
            return true;
    return false;
}

enum step_body_kind step_body_kind(const struct step_file *file, const struct step_entity *item) {
    if (step_is(item, "MANIFOLD_SOLID_BREP BREP_WITH_VOIDS FACETED_BREP SHELL_BASED_SURFACE_MODEL "
                      "FACE_BASED_SURFACE_MODEL ADVANCED_FACE FACE_SURFACE"))
        return STEP_BREP;
    if (step_is(item, "TESSELLATED_SOLID TESSELLATED_SHELL *TRIANGULATED_FACE *TRIANGULATED_SURFACE_SET"))
        return STEP_TESSELLATED;
    if (step_is(item, "GEOMETRIC_SET GEOMETRIC_CURVE_SET EDGE_BASED_WIREFRAME_MODEL"))
        return has_surface(file, item) ? STEP_BREP : STEP_CURVES;
    return STEP_NO_BODY;
}

static bool add_points(struct step_body *body, struct buffer *out, const double *points, size_t count,
                       double scale) {
    float *positions = buffer_push(out, count * sizeof(float[3]));
    if (!positions)
        return import_out_of_memory(body->file->exchange.import);
    for (size_t i = 0; i < 3 * count; i++) {
        if (!(fabs(points[i] * scale) < LIMIT_COORDINATE && fabs(body->origin[i % 3]) < LIMIT_COORDINATE))
            return step_fail(&body->file->exchange, "#%llu has a point further out than the limit of %g",
                             (unsigned long long)body->item->id, LIMIT_COORDINATE);
        positions[i] = (float)(points[i] * scale - body->origin[i % 3]);
    }
    return true;
}

bool step_body_add(struct step_body *body, const struct step_entity *face, struct step_color color,
                   const struct step_patch *patch, double scale) {
    struct import *import = body->file->exchange.import;
    if (!patch->index_count || import->failed || !import_count_primitives(import, patch->index_count / 3))
        return !import->failed;
    struct step_paint paint = {step_linked(body->file, STEP_SOMETIMES_STYLED, face) ? face : NULL, color};
    struct step_group *group = table_get(&body->groups, &paint, NULL);
    uint32_t *indices = group ? buffer_push(&group->indices, patch->index_count * sizeof *indices) : NULL;
    float *normals = indices ? buffer_push(&group->normals, patch->point_count * sizeof(float[3])) : NULL;
    if (!normals)
        return import_out_of_memory(import);
    for (size_t i = 0; i < patch->index_count; i++)
        indices[i] = (uint32_t)(group->positions.size / sizeof(float[3])) + patch->indices[i];
    for (size_t i = 0; i < 3 * patch->point_count; i++)
        normals[i] = patch->normals && isfinite(patch->normals[i]) ? patch->normals[i] : 0;
    return add_points(body, &group->positions, patch->points, patch->point_count, scale);
}

bool step_body_add_edge(struct step_body *body, const double *points, size_t count, double scale) {
    uint32_t first = (uint32_t)(body->edge_positions.size / sizeof(float[3]));
    for (uint32_t i = 1; i < count; i++)
        if (!buffer_append(&body->edge_indices, (uint32_t[]){first + i - 1, first + i}, sizeof(uint32_t[2])))
            return import_out_of_memory(body->file->exchange.import);
    return count < 2 || add_points(body, &body->edge_positions, points, count, scale);
}

static void *keep(struct import *import, const struct buffer *buffer) {
    void *copy = import_keep(import, buffer->size, 1);
    return copy ? memcpy(copy, buffer->data, buffer->size) : NULL;
}

static struct mesh mesh_of(const struct step_body *body, enum topology topology,
                           const struct buffer *positions, const struct buffer *indices) {
    struct import *import = body->file->exchange.import;
    return (struct mesh){.topology = topology,
                         .vertex_count = (uint32_t)(positions->size / sizeof(float[3])),
                         .index_count = (uint32_t)(indices->size / sizeof(uint32_t)),
                         .indices = keep(import, indices),
                         .origin = {body->origin[0], body->origin[1], body->origin[2]},
                         .positions = keep(import, positions)};
}

static bool finish_group(const struct step_body *body, struct step_group *group) {
    struct import *import = body->file->exchange.import;
    struct arena *arena = &import->model->arena;
    group->mesh = mesh_of(body, TOPOLOGY_TRIANGLES, &group->positions, &group->indices);
    group->mesh.normals = keep(import, &group->normals);
    if (import->failed || !mesh_mend_normals(&group->mesh, arena) ||
        !(group->mesh.normals || mesh_compute_normals(&group->mesh, arena)))
        return import_out_of_memory(import);
    return import_finish_mesh(import, &group->mesh);
}

bool step_body_finish(struct step_body *body) {
    struct import *import = body->file->exchange.import;
    for (size_t i = 0; i < body->groups.count; i++)
        if (import->failed || !finish_group(body, body->groups.records[i]))
            return false;
    struct mesh *edges =
        body->edge_indices.size && !import->failed ? IMPORT_KEEP(import, struct mesh, 1) : NULL;
    if (edges)
        *edges = mesh_of(body, TOPOLOGY_LINES, &body->edge_positions, &body->edge_indices);
    body->edges = edges;
    return !import->failed && (!edges || import_finish_mesh(import, edges));
}

void step_body_destroy(struct step_body *body, const struct step_kernel *kernel) {
    for (size_t i = 0; i < body->breps.size / sizeof(void *); i++)
        kernel->destroy(((struct step_brep **)body->breps.data)[i]);
    buffer_destroy(&body->breps);
    for (size_t i = 0; i < body->groups.count; i++) {
        struct step_group *group = body->groups.records[i];
        buffer_destroy(&group->positions);
        buffer_destroy(&group->normals);
        buffer_destroy(&group->indices);
    }
    buffer_destroy(&body->edge_positions);
    buffer_destroy(&body->edge_indices);
}
