/* A failed append sticks to its buffer, so memory is checked once, at the end. */
#include "renderer/import/soup.h"

#include <string.h>

#include "renderer/import/tidy.h"

void soup_add(struct soup *soup, const float position[3], const float *color, const float *uv) {
    buffer_append(&soup->positions, position, 3 * sizeof *position);
    if (color)
        buffer_append(&soup->colors, (float[]){color[0], color[1], color[2], 1}, 4 * sizeof *color);
    if (uv)
        buffer_append(&soup->uvs, uv, 2 * sizeof *uv);
}

bool soup_finish(struct import *import, struct soup *soup, struct mesh *mesh) {
    *mesh = (struct mesh){.vertex_count = (uint32_t)(soup->positions.size / (3 * sizeof(float))),
                          .positions = (float *)soup->positions.data,
                          .colors = (float *)soup->colors.data,
                          .uvs = {(float *)soup->uvs.data}};
    memcpy(mesh->origin, soup->origin, sizeof mesh->origin);
    struct arena temporary = {0};
    if (soup->positions.failed || soup->colors.failed || soup->uvs.failed ||
        !mesh_set_indices(mesh, MODE_TRIANGLES, NULL, mesh->vertex_count, &temporary))
        import_out_of_memory(import);
    bool finished = !import->failed && tidy_mesh(import, mesh, &temporary);
    arena_destroy(&temporary);
    buffer_destroy(&soup->positions);
    buffer_destroy(&soup->colors);
    buffer_destroy(&soup->uvs);
    return finished;
}

void soup_material(const struct mesh *mesh, struct material *material) {
    tidy_default_material(material);
    if (!mesh->colors)
        return;
    material->color[0] = material->color[1] = material->color[2] = 1;
    material->roughness = TIDY_MATTE_ROUGHNESS;
    material->uncolored = false;
}

bool soup_make_model(struct import *import, const struct mesh *mesh) {
    struct material material;
    soup_material(mesh, &material);
    return import_make_single_node(import, mesh, &material);
}
