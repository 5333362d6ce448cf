/* PLY: polygons, triangle strips, edges and point clouds.
 *
 * Not through Assimp, which keeps one triangle of each strip, rounds a survey's doubles to floats, and takes
 * a truncated file for a whole one. */
#include <math.h>

#include "renderer/import/ply/polygon.h"
#include "renderer/import/ply/table.h"
#include "renderer/import/scanner.h"
#include "renderer/import/tidy.h"
#include "renderer/import/vertices.h"

struct ply {
    struct import *import;
    struct ply_table table;
    struct mesh mesh;
    struct buffer triangles, lines;          /* indices */
    struct buffer corner_uvs, corner_colors; /* for each index of `triangles`, if the faces have them */
    struct buffer face; /* the indices of the row in hand, and room to triangulate them */
};

/* Properties that belong together. The first is NULL unless all are there. */
struct columns {
    const struct ply_property *of[3];
};

static const char *const position_names[] = {"x", "y", "z"};
static const char *const normal_names[] = {"nx normal_x", "ny normal_y", "nz normal_z"};
static const char *const color_names[] = {"red diffuse_red r", "green diffuse_green g",
                                          "blue diffuse_blue b"};
static const char *const uv_names[] = {"s u texture_u texture_s", "t v texture_v texture_t"};
static const char *const edge_names[] = {"vertex1", "vertex2"};

static struct columns find_columns(const struct ply_element *element, const char *const *names,
                                   size_t count) {
    struct columns columns = {0};
    for (size_t i = 0; i < count; i++) {
        columns.of[i] = ply_find(element, names[i], false);
        if (!columns.of[i])
            return (struct columns){0};
    }
    return columns;
}

static void read_color(const struct columns *columns, float color[4]) {
    for (int channel = 0; channel < 3; channel++) {
        const struct ply_type *type = columns->of[channel]->type;
        double white = type->size == 2 ? UINT16_MAX : UINT8_MAX;
        color[channel] = (float)(columns->of[channel]->value / (type->is_float ? 1 : white));
    }
}

static float *allocate_if(struct ply *ply, const struct columns *columns, size_t width) {
    return columns->of[0] ? IMPORT_BORROW(ply->import, float, width * ply->mesh.vertex_count) : NULL;
}

static bool read_vertices(struct ply *ply, struct ply_element *element) {
    struct mesh *mesh = &ply->mesh;
    struct columns position = find_columns(element, position_names, 3);
    struct columns normal = find_columns(element, normal_names, 3);
    struct columns color = find_columns(element, color_names, 3);
    struct columns uv = find_columns(element, uv_names, 2);
    if (!position.of[0] || mesh->positions)
        return import_fail(ply->import,
                           "it must have one \"vertex\" element, with the properties x, y and z");
    mesh->vertex_count = (uint32_t)element->count;
    mesh->positions = allocate_if(ply, &position, 3);
    mesh->normals = allocate_if(ply, &normal, 3);
    mesh->colors = allocate_if(ply, &color, 4);
    mesh->uvs[0] = allocate_if(ply, &uv, 2);
    bool anchored = false;
    for (size_t i = 0; i < element->count && !ply->import->failed && ply_read_row(&ply->table, element);
         i++) {
        /* Measuring from the first vertex keeps the digits of a model that lies far from zero. */
        bool anchors = !anchored && isfinite((float)position.of[0]->value + (float)position.of[1]->value +
                                             (float)position.of[2]->value);
        anchored |= anchors;
        for (size_t axis = 0; axis < 3; axis++) {
            if (anchors)
                mesh->origin[axis] = position.of[axis]->value;
            mesh->positions[3 * i + axis] = (float)(position.of[axis]->value - mesh->origin[axis]);
            if (normal.of[0])
                mesh->normals[3 * i + axis] = (float)normal.of[axis]->value;
        }
        if (color.of[0])
            read_color(&color, &mesh->colors[4 * i]);
        if (uv.of[0]) {
            mesh->uvs[0][2 * i] = (float)uv.of[0]->value;
            mesh->uvs[0][2 * i + 1] = (float)(1 - uv.of[1]->value);
        }
    }
    return !ply->import->failed;
}

static bool to_index(struct ply *ply, double value, uint32_t *index) {
    if (!(value >= 0 && value < ply->mesh.vertex_count))
        return import_fail(ply->import,
                           "it has vertex index %.0f, out of range for the %u vertices before it", value,
                           ply->mesh.vertex_count);
    *index = (uint32_t)value;
    return true;
}

static const double *list_of(const struct ply_property *property, size_t *count) {
    *count = property ? property->list.size / sizeof(double) : 0;
    return property ? (const double *)property->list.data : NULL;
}

static bool add_face(struct ply *ply, const struct ply_property *indices,
                     const struct ply_property *texcoords, const struct columns *color) {
    size_t count;
    size_t uv_count;
    const double *values = list_of(indices, &count);
    const double *uvs = list_of(texcoords, &uv_count);
    if (count < 3)
        return true;
    if (!import_count_primitives(ply->import, count - 2))
        return false;
    uint32_t *vertices = (uint32_t *)buffer_reserve(&ply->face, 4 * count * sizeof *vertices);
    if (!vertices)
        return import_out_of_memory(ply->import);
    for (size_t i = 0; i < count; i++)
        if (!to_index(ply, values[i], &vertices[i]))
            return false;
    uint32_t *corners = vertices + count;
    polygon_triangulate(ply->mesh.positions, vertices, count, corners);
    for (size_t i = 0; i < 3 * (count - 2); i++) {
        size_t corner = corners[i];
        buffer_append(&ply->triangles, &vertices[corner], sizeof *vertices);
        float extra[4] = {0};
        if (2 * corner + 1 < uv_count) {
            extra[0] = (float)uvs[2 * corner];
            extra[1] = (float)(1 - uvs[2 * corner + 1]);
        }
        if (texcoords)
            buffer_append(&ply->corner_uvs, extra, sizeof(float[2]));
        if (color->of[0]) {
            read_color(color, extra);
            buffer_append(&ply->corner_colors, extra, sizeof extra);
        }
    }
    return true;
}

/* An index of -1 starts a new strip. */
static bool add_strips(struct ply *ply, const struct ply_property *indices) {
    size_t count;
    const double *values = list_of(indices, &count);
    uint32_t triangle[3] = {0};
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        if (values[i] == -1) {
            length = 0;
            continue;
        }
        triangle[(length + 1) % 2] = triangle[2];
        if (!to_index(ply, values[i], &triangle[2]))
            return false;
        if (++length >= 3 && import_count_primitives(ply->import, 1))
            buffer_append(&ply->triangles, triangle, sizeof triangle);
    }
    return !ply->import->failed;
}

static bool add_edge(struct ply *ply, const struct columns *ends) {
    uint32_t line[2];
    if (!to_index(ply, ends->of[0]->value, &line[0]) || !to_index(ply, ends->of[1]->value, &line[1]))
        return false;
    buffer_append(&ply->lines, line, sizeof line);
    return true;
}

static bool read_element(struct ply *ply, struct ply_element *element) {
    if (word_is(element->name, "vertex"))
        return read_vertices(ply, element);
    const struct ply_property *indices = ply_find(element, "vertex_indices vertex_index", true);
    const struct ply_property *texcoords =
        ply->table.texture.size ? ply_find(element, "texcoord", true) : NULL;
    bool faces = indices && word_is(element->name, "face");
    struct columns color =
        find_columns(element, color_names, faces && tidy_colors_are_blank(&ply->mesh) ? 3 : 0);
    struct columns ends = find_columns(element, edge_names, 2);
    bool strips = indices && word_is(element->name, "tristrips");
    if (element->count && !indices && (word_is(element->name, "face") || word_is(element->name, "tristrips")))
        return import_fail(ply->import,
                           "its \"%.*s\" elements need a list property called \"vertex_indices\"",
                           WORD_ARGS(element->name));
    bool ok = true;
    for (size_t i = 0; ok && element->property_count && i < element->count; i++) {
        ok = ply_read_row(&ply->table, element);
        if (ok && faces)
            ok = add_face(ply, indices, texcoords, &color);
        else if (ok && strips)
            ok = add_strips(ply, indices);
        else if (ok && ends.of[0])
            ok = add_edge(ply, &ends);
    }
    return ok;
}

/* What the faces carry needs a vertex for each corner; tidying joins those that turn out alike. */
static bool take_corner_data(struct ply *ply) {
    struct mesh *mesh = &ply->mesh;
    bool has_uvs = ply->corner_uvs.size == mesh->index_count * sizeof(float[2]);
    bool has_colors = ply->corner_colors.size == mesh->index_count * sizeof(float[4]);
    if (!has_uvs && !has_colors)
        return true;
    if (!vertices_gather(mesh, mesh->indices, mesh->index_count, &ply->import->scratch))
        return false;
    for (uint32_t i = 0; i < mesh->index_count; i++)
        mesh->indices[i] = i;
    if (has_uvs)
        mesh->uvs[0] = (float *)ply->corner_uvs.data;
    if (has_colors)
        mesh->colors = (float *)ply->corner_colors.data;
    return true;
}

static bool choose_primitives(struct ply *ply) {
    struct mesh *mesh = &ply->mesh;
    if (ply->triangles.failed || ply->lines.failed || ply->corner_uvs.failed || ply->corner_colors.failed)
        return import_out_of_memory(ply->import);
    const struct buffer *list = ply->triangles.size ? &ply->triangles : &ply->lines;
    mesh->topology = ply->triangles.size ? TOPOLOGY_TRIANGLES : TOPOLOGY_LINES;
    mesh->indices = (uint32_t *)list->data;
    mesh->index_count = (uint32_t)(list->size / sizeof *mesh->indices);
    if (ply->triangles.size)
        return take_corner_data(ply) || import_out_of_memory(ply->import);
    if (ply->lines.size)
        return import_count_primitives(ply->import, mesh->index_count / 2);
    return import_count_primitives(ply->import, mesh->vertex_count) &&
           (mesh_set_indices(mesh, MODE_POINTS, NULL, mesh->vertex_count, &ply->import->scratch) ||
            import_out_of_memory(ply->import));
}

static bool make_model(struct ply *ply) {
    struct import *import = ply->import;
    struct model_mesh *mesh = IMPORT_KEEP(import, struct model_mesh, 1);
    struct model_primitive *primitive = IMPORT_KEEP(import, struct model_primitive, 1);
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    if (import->failed || !import_make_nodes(import, 1))
        return false;
    tidy_default_material(material);
    if (ply->table.texture.size && ply->mesh.uvs[0])
        material->maps[MAP_COLOR].image =
            import_side_image(import, import_string(import, ply->table.texture));
    if (material->maps[MAP_COLOR].image)
        ply->mesh.colors = NULL;
    if (!tidy_mesh(import, &ply->mesh, &import->scratch))
        return false;
    if (material->maps[MAP_COLOR].image || ply->mesh.colors) {
        material->color[0] = material->color[1] = material->color[2] = 1;
        material->roughness = TIDY_MATTE_ROUGHNESS;
    }
    *primitive = (struct model_primitive){.mesh = ply->mesh, .material = material};
    *mesh = (struct model_mesh){.primitives = primitive, .primitive_count = ply->mesh.index_count > 0};
    import->model->nodes[0].mesh = mesh;
    return !import->failed;
}

bool ply_read(struct import *import) {
    struct ply ply = {.import = import};
    struct buffer storage = {0};
    struct span bytes = import->file->bytes;
    bool plain = bytes.size > 1 && bytes.data[0] == 'p' && bytes.data[1] == 'l'; /* and so perhaps binary */
    bool ok = (plain || import_text(import, bytes, &storage, &bytes)) && ply_open(&ply.table, import, bytes);
    for (size_t i = 0; ok && i < ply.table.element_count; i++)
        ok = read_element(&ply, &ply.table.elements[i]);
    ok = ok && choose_primitives(&ply) && make_model(&ply);
    ply_close(&ply.table);
    struct buffer *buffers[] = {&storage,        &ply.triangles,     &ply.lines,
                                &ply.corner_uvs, &ply.corner_colors, &ply.face};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
    return ok;
}
