#include "renderer/import/tidy.h"

#include <math.h>

#include "renderer/import/cloud.h"

/* Fewer points than this are marks, and outline no surface. */
enum { FEWEST_IN_CLOUD = 100 };

float tidy_linear(float srgb) {
    if (!(srgb > 0))
        return 0;
    return srgb <= 0.04045F ? srgb / 12.92F : fminf(powf((srgb + 0.055F) / 1.055F, 2.4F), 1);
}

void tidy_default_material(struct material *material) {
    material_init(material);
    material->color[0] = material->color[1] = material->color[2] = tidy_linear(0.8F);
    material->metallic = 0;
    material->roughness = 0.5F;
    material->side = SIDE_BOTH;
}

static void zero_non_finite(float *values, size_t count) {
    for (size_t i = 0; values && i < count; i++)
        if (!isfinite(values[i]))
            values[i] = 0;
}

/* Scanners write NaN where they saw nothing. */
static void drop_non_finite(struct import *import, struct mesh *mesh) {
    uint32_t kept = 0;
    for (size_t first = 0; first < mesh->index_count; first += mesh->topology) {
        bool finite = true;
        for (size_t corner = 0; corner < mesh->topology; corner++) {
            uint32_t index = mesh->indices[first + corner];
            const float *position = &mesh->positions[3 * (size_t)index];
            finite &= isfinite(position[0]) && isfinite(position[1]) && isfinite(position[2]);
            mesh->indices[kept + corner] = index;
        }
        kept += finite ? mesh->topology : 0;
    }
    if (kept < mesh->index_count && mesh->topology != TOPOLOGY_POINTS)
        warnings_add(&import->model->warnings,
                     "faces and lines with a vertex that is NaN or infinite are left out");
    mesh->index_count = kept;
    zero_non_finite(mesh->positions, 3 * (size_t)mesh->vertex_count);
    zero_non_finite(mesh->normals, 3 * (size_t)mesh->vertex_count);
    for (int set = 0; set < MESH_UV_SETS; set++)
        zero_non_finite(mesh->uvs[set], 2 * (size_t)mesh->vertex_count);
}

bool tidy_colors_are_blank(const struct mesh *mesh) {
    for (size_t i = 0; mesh->colors && i < 4 * (size_t)mesh->vertex_count; i++)
        if (i % 4 != 3 &&
            (mesh->colors[i] != mesh->colors[0] || (mesh->colors[i] != 0 && mesh->colors[i] != 1)))
            return false;
    return true;
}

/* Some files count up to 255. Alpha is so often unset that it is ignored. */
static void tidy_colors(struct mesh *mesh) {
    size_t count = mesh->colors ? 4 * (size_t)mesh->vertex_count : 0;
    float scale = 1;
    for (size_t i = 0; i < count; i++)
        if (i % 4 != 3 && mesh->colors[i] > 2)
            scale = 255;
    for (size_t i = 0; i < count; i++)
        mesh->colors[i] = i % 4 == 3 ? 1 : tidy_linear(mesh->colors[i] / scale);
}

/* The back of a two-sided surface is lit by its reversed normal, so the two must agree on which is the front.
 */
static void follow_normals(struct mesh *mesh) {
    for (uint32_t *triangle = mesh->indices; triangle < mesh->indices + mesh->index_count; triangle += 3) {
        double face[3];
        mesh_face_normal(mesh, triangle, face);
        double agreement = 0;
        for (size_t corner = 0; corner < 3; corner++)
            for (size_t axis = 0; axis < 3; axis++)
                agreement += face[axis] * mesh->normals[3 * (size_t)triangle[corner] + axis];
        if (agreement < 0) {
            uint32_t second = triangle[1];
            triangle[1] = triangle[2];
            triangle[2] = second;
        }
    }
}

bool tidy_mesh(struct import *import, struct mesh *mesh, struct arena *temporary) {
    struct arena *arena = &import->model->arena;
    drop_non_finite(import, mesh);
    if (mesh->index_count == 0)
        return true;
    if (tidy_colors_are_blank(mesh))
        mesh->colors = NULL;
    if (!mesh_mend_normals(mesh, temporary))
        return import_out_of_memory(import);
    bool triangles = mesh->topology == TOPOLOGY_TRIANGLES;
    if (triangles && mesh->normals)
        follow_normals(mesh);
    if (!(triangles && !mesh->normals ? mesh_compute_normals(mesh, arena) : mesh_join_vertices(mesh, arena)))
        return import_out_of_memory(import);
    tidy_colors(mesh);
    bool bare_cloud = mesh->topology == TOPOLOGY_POINTS && !mesh->normals && !mesh->colors &&
                      mesh->index_count >= FEWEST_IN_CLOUD;
    return import_finish_mesh(import, mesh) &&
           (!bare_cloud || cloud_estimate_normals(mesh, arena) || import_out_of_memory(import));
}
