/* Mends a mesh from a format that promises little, and moves it into the model. */
#include "renderer/import/tidy.h"

#include <math.h>
#include <string.h>

#include "renderer/import/cloud.h"
#include "renderer/util/parallel.h"

/* Fewer points than this are marks, and outline no surface. */
enum { FEWEST_IN_CLOUD = 100 };

/* Once a mesh of so many indices has been read, the pages of its file are hardly needed again. */
enum { MOST_OF_A_FILE = 1 << 21 };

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
    material->uncolored = true;
}

static bool all_finite(const float *values, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite &= fabsf(values[i]) < INFINITY;
    return finite;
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
            finite &= all_finite(&mesh->positions[3 * (size_t)index], 3);
            mesh->indices[kept + corner] = index;
        }
        kept += finite ? mesh->topology : 0;
    }
    if (kept < mesh->index_count && mesh->topology != TOPOLOGY_POINTS)
        warnings_add(&import->model->warnings,
                     "faces and lines with a vertex that is NaN or infinite are left out");
    mesh->index_count = kept;
    zero_non_finite(mesh->positions, 3 * (size_t)mesh->vertex_count);
}

bool tidy_colors_are_blank(const struct mesh *mesh) {
    for (size_t i = 0; mesh->colors && i < 4 * (size_t)mesh->vertex_count; i++)
        if (i % 4 != 3 &&
            (mesh->colors[i] != mesh->colors[0] || (mesh->colors[i] != 0 && mesh->colors[i] != 1)))
            return false;
    return true;
}

struct recoloring {
    float *colors;
    size_t count;
    float scale;
    float levels[256], linear_levels[256]; /* most colours were bytes, and a table spares them a powf */
};

enum { RECOLORED_AT_ONCE = 1 << 16 };

static void recolor(void *context, size_t block) {
    const struct recoloring *recoloring = context;
    size_t first = block * RECOLORED_AT_ONCE;
    float to_level = 255 / recoloring->scale;
    for (size_t i = first; i < recoloring->count && i < first + RECOLORED_AT_ONCE; i++) {
        float *color = &recoloring->colors[4 * i];
        for (int channel = 0; channel < 3; channel++) {
            float value = color[channel];
            int level = value > 0 && value <= recoloring->scale ? (int)(value * to_level + 0.5F) : 0;
            color[channel] = value == recoloring->levels[level] ? recoloring->linear_levels[level]
                                                                : tidy_linear(value / recoloring->scale);
        }
        color[3] = 1;
    }
}

/* Some files count up to 255. Alpha is so often unset that it is ignored. */
static void tidy_colors(struct mesh *mesh) {
    if (!mesh->colors)
        return;
    struct recoloring recoloring = {.colors = mesh->colors, .count = mesh->vertex_count, .scale = 1};
    for (const float *color = mesh->colors; color < mesh->colors + 4 * recoloring.count; color += 4)
        if (color[0] > 2 || color[1] > 2 || color[2] > 2)
            recoloring.scale = 255;
    for (size_t level = 0; level < 256 && recoloring.count > 256; level++) {
        recoloring.levels[level] = (float)((double)level * recoloring.scale / 255);
        recoloring.linear_levels[level] = tidy_linear(recoloring.levels[level] / recoloring.scale);
    }
    parallel_for(recoloring.count / RECOLORED_AT_ONCE + 1, recolor, &recoloring);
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

static bool mend_values(struct import *import, struct mesh *mesh, struct arena *for_normals) {
    if (mesh->index_count > MOST_OF_A_FILE)
        blob_shed(import->blob);
    if (!all_finite(mesh->positions, 3 * (size_t)mesh->vertex_count))
        drop_non_finite(import, mesh);
    zero_non_finite(mesh->normals, 3 * (size_t)mesh->vertex_count);
    for (int set = 0; set < MESH_UV_SETS; set++)
        zero_non_finite(mesh->uvs[set], 2 * (size_t)mesh->vertex_count);
    if (tidy_colors_are_blank(mesh))
        mesh->colors = NULL;
    return mesh_mend_normals(mesh, for_normals) || import_out_of_memory(import);
}

static bool finish(struct import *import, struct mesh *mesh) {
    tidy_colors(mesh);
    bool bare_cloud = mesh->topology == TOPOLOGY_POINTS && !mesh->normals && !mesh->colors &&
                      mesh->index_count >= FEWEST_IN_CLOUD;
    return import_finish_mesh(import, mesh) &&
           (!bare_cloud || cloud_estimate_normals(mesh, &import->model->arena) ||
            import_out_of_memory(import));
}

bool tidy_indexed_mesh(struct import *import, struct mesh *mesh, struct arena *temporary) {
    struct arena *arena = &import->model->arena;
    if (!mend_values(import, mesh, temporary) || mesh->index_count == 0)
        return !import->failed;
    bool triangles = mesh->topology == TOPOLOGY_TRIANGLES;
    if (triangles && mesh->normals)
        follow_normals(mesh);
    if (!(triangles && !mesh->normals ? mesh_smooth(mesh, arena) : mesh_weld(mesh, arena)))
        return import_out_of_memory(import);
    return finish(import, mesh);
}

bool tidy_mesh(struct import *import, struct mesh *mesh, struct arena *temporary) {
    return mesh_copy_indices(mesh, &import->model->arena) ? tidy_indexed_mesh(import, mesh, temporary)
                                                          : import_out_of_memory(import);
}

static void move_values(float *values, size_t width, size_t to, size_t from) {
    if (values)
        memmove(&values[width * to], &values[width * from], width * sizeof *values);
}

static void drop_non_finite_points(struct mesh *mesh) {
    uint32_t kept = 0;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        if (!all_finite(&mesh->positions[3 * i], 3))
            continue;
        move_values(mesh->positions, 3, kept, i);
        move_values(mesh->normals, 3, kept, i);
        move_values(mesh->colors, 4, kept, i);
        for (int set = 0; set < MESH_UV_SETS; set++)
            move_values(mesh->uvs[set], 2, kept, i);
        kept++;
    }
    mesh->vertex_count = kept;
}

bool tidy_cloud(struct import *import, struct mesh *mesh) {
    struct arena *arena = &import->model->arena;
    if (!all_finite(mesh->positions, 3 * (size_t)mesh->vertex_count))
        drop_non_finite_points(mesh);
    if (!mesh_set_indices(mesh, MODE_POINTS, NULL, mesh->vertex_count, arena))
        return import_out_of_memory(import);
    return mesh->index_count == 0 || (mend_values(import, mesh, arena) && finish(import, mesh));
}
