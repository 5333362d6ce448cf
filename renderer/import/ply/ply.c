/* PLY: polygons, triangle strips, edges and point clouds, as one node with a primitive for each texture.
 *
 * Not through Assimp, which keeps one triangle of each strip, rounds a survey's doubles to floats, and takes
 * a truncated file for a whole one. */
#include "renderer/import/ply/ply.h"

#include "protocol/limits.h"
#include "renderer/import/scanner.h"
#include "renderer/import/surfaces.h"
#include "renderer/import/tidy.h"
#include "renderer/import/vertices.h"

static bool declares_only_points(const struct ply_table *table) {
    for (const struct ply_element *element = table->elements;
         element < table->elements + table->element_count; element++)
        if (element->count && (word_is(element->name, "face") || word_is(element->name, "tristrips") ||
                               ply_find(element, "vertex1", false)))
            return false;
    return true;
}

static bool choose_primitives(struct ply *ply) {
    struct mesh *mesh = &ply->mesh;
    if (ply->triangles.failed || ply->lines.failed || ply->corner_uvs.failed || ply->corner_colors.failed ||
        ply->textures.failed)
        return import_out_of_memory(ply->import);
    const struct buffer *list = ply->triangles.size ? &ply->triangles : &ply->lines;
    mesh->topology = ply->triangles.size ? TOPOLOGY_TRIANGLES : TOPOLOGY_LINES;
    mesh->indices = (uint32_t *)list->data;
    mesh->index_count = (uint32_t)(list->size / sizeof *mesh->indices);
    if (ply->triangles.size && ply->lines.size)
        warnings_add(&ply->import->model->warnings, "the PLY file's edges are left out, since it has faces");
    if (ply->triangles.size || ply->is_cloud)
        return true;
    if (ply->lines.size)
        return import_count_primitives(ply->import, mesh->index_count / 2);
    return import_count_primitives(ply->import, mesh->vertex_count) &&
           (mesh_set_indices(mesh, MODE_POINTS, NULL, mesh->vertex_count, &ply->import->scratch) ||
            import_out_of_memory(ply->import));
}

/* Whether there is one value of that size for each corner of each triangle. */
static bool fills(const struct ply *ply, const struct buffer *list, size_t size) {
    return list->size && list->size == ply->triangles.size / sizeof(uint32_t) * size;
}

static bool has_several_textures(const struct ply *ply) {
    return ply->textures.size && ply->textures.size == ply->triangles.size / sizeof(uint32_t[3]);
}

/* Makes a mesh of the triangles that have one texture. What faces carry needs a vertex for each corner, and
 * tidying joins those that turn out alike. */
static bool take_corners(const struct ply *ply, size_t texture, struct mesh *mesh, struct arena *arena) {
    bool all = !has_several_textures(ply);
    bool has_uvs = fills(ply, &ply->corner_uvs, sizeof(float[2])),
         has_colors = fills(ply, &ply->corner_colors, sizeof(float[4]));
    uint32_t count = 0;
    if (all && !has_uvs && !has_colors)
        return true;
    for (size_t i = 0; i < ply->mesh.index_count; i += 3)
        count += all || ply->textures.data[i / 3] == texture ? 3 : 0;
    uint32_t *indices = ARENA_NEW(arena, uint32_t, count);
    float *uvs = ARENA_NEW(arena, float, has_uvs ? 2 * (size_t)count : 0);
    float *colors = ARENA_NEW(arena, float, has_colors ? 4 * (size_t)count : 0);
    if (!indices || !uvs || !colors)
        return false;
    for (size_t from = 0, to = 0; to < count; from++) {
        if (!all && ply->textures.data[from / 3] != texture)
            continue;
        if (has_uvs)
            memcpy(&uvs[2 * to], ply->corner_uvs.data + from * sizeof(float[2]), sizeof(float[2]));
        if (has_colors)
            memcpy(&colors[4 * to], ply->corner_colors.data + from * sizeof(float[4]), sizeof(float[4]));
        indices[to++] = ply->mesh.indices[from];
    }
    if (!vertices_gather(mesh, indices, count, arena))
        return false;
    for (uint32_t i = 0; i < count; i++)
        indices[i] = i;
    mesh->indices = indices;
    mesh->index_count = count;
    mesh->uvs[0] = has_uvs ? uvs : mesh->uvs[0];
    mesh->colors = has_colors ? colors : mesh->colors;
    return true;
}

static bool add_primitive(struct ply *ply, size_t texture, struct mesh *mesh, struct arena *arena,
                          struct model_mesh *parts) {
    struct import *import = ply->import;
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    if (!material)
        return false;
    tidy_default_material(material);
    if (texture < ply->table.texture_count && mesh->uvs[0])
        material->maps[MAP_COLOR].image =
            import_side_image(import, import_string(import, ply->table.textures[texture]));
    material->uncolored = !material->maps[MAP_COLOR].image;
    if (material->maps[MAP_COLOR].image)
        mesh->colors = NULL;
    if (!(ply->is_cloud ? tidy_cloud(import, mesh) : tidy_mesh(import, mesh, arena)))
        return false;
    if (material->maps[MAP_COLOR].image || mesh->colors) {
        material->color[0] = material->color[1] = material->color[2] = 1;
        material->roughness = TIDY_MATTE_ROUGHNESS;
    }
    if (mesh->index_count)
        parts->primitives[parts->primitive_count++] =
            (struct model_primitive){.mesh = *mesh, .material = material};
    return !import->failed;
}

/* The faces are smoothed together, so that a change of texture leaves no seam in the shading. */
static bool make_model(struct ply *ply) {
    struct import *import = ply->import;
    size_t count = has_several_textures(ply) ? ply->table.texture_count + 1 : 1; /* the last is for none */
    struct model_mesh *parts = IMPORT_KEEP(import, struct model_mesh, 1);
    if (!parts || !import_make_nodes(import, 1))
        return false;
    import->model->nodes[0].mesh = parts;
    parts->primitives = IMPORT_KEEP(import, struct model_primitive, count);
    if (count > 1 && !ply->mesh.normals && !mesh_compute_normals(&ply->mesh, &import->scratch))
        return import_out_of_memory(import);
    for (size_t texture = 0; texture < count && !import->failed; texture++) {
        struct arena arena = {.budget = LIMIT_MODEL_BYTES};
        struct mesh mesh = ply->mesh;
        if (!take_corners(ply, texture, &mesh, &arena))
            import_out_of_memory(import);
        else if (mesh.vertex_count)
            add_primitive(ply, texture, &mesh, &arena, parts);
        arena_destroy(&arena);
    }
    return !import->failed && surfaces_part_sides(import, parts);
}

bool ply_read(struct import *import) {
    struct ply ply = {.import = import};
    struct buffer storage = {0};
    struct span bytes = import->file->bytes;
    bool plain = bytes.size > 1 && bytes.data[0] == 'p' && bytes.data[1] == 'l'; /* and so perhaps binary */
    bool ok = (plain || import_text(import, bytes, &storage, &bytes)) && ply_open(&ply.table, import, bytes);
    ply.is_cloud = ok && declares_only_points(&ply.table);
    for (size_t i = 0; ok && i < ply.table.element_count; i++) {
        struct ply_element *element = &ply.table.elements[i];
        ok = word_is(element->name, "vertex") ? ply_read_vertices(&ply, element)
                                              : ply_read_element(&ply, element);
    }
    ok = ok && choose_primitives(&ply) && make_model(&ply);
    ply_close(&ply.table);
    struct buffer *buffers[] = {&storage,           &ply.triangles, &ply.lines, &ply.corner_uvs,
                                &ply.corner_colors, &ply.textures,  &ply.face};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
    return ok;
}
