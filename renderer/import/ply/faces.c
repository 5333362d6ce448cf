/* A PLY file's polygons, triangle strips and edges. */
#include "renderer/import/ply/ply.h"
#include "renderer/import/polygon.h"
#include "renderer/import/scanner.h"
#include "renderer/import/tidy.h"

/* Each but the first may be absent. */
struct face_columns {
    const struct ply_property *indices, *uvs, *texture;
    struct ply_columns color;
};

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

static void add_corner_data(struct ply *ply, const struct face_columns *columns, size_t corner) {
    size_t uv_count;
    const double *uvs = list_of(columns->uvs, &uv_count);
    float values[4] = {0};
    if (2 * corner + 1 < uv_count) {
        values[0] = (float)uvs[2 * corner];
        values[1] = (float)(1 - uvs[2 * corner + 1]);
    }
    if (columns->uvs)
        buffer_append(&ply->corner_uvs, values, sizeof(float[2]));
    if (!columns->color.of[0])
        return;
    for (int channel = 0; channel < 3; channel++)
        values[channel] = ply_channel(columns->color.of[channel], columns->color.of[channel]->value);
    buffer_append(&ply->corner_colors, values, sizeof values);
}

static bool add_face(struct ply *ply, const struct face_columns *columns) {
    size_t count;
    const double *values = list_of(columns->indices, &count);
    if (count < 3)
        return true;
    if (!import_count_primitives(ply->import, count - 2))
        return false;
    ply->face.size = 0;
    uint32_t *vertices = buffer_push(&ply->face, 4 * count * sizeof *vertices);
    uint32_t *indices = buffer_push(&ply->triangles, 3 * (count - 2) * sizeof *indices);
    if (!vertices || !indices)
        return import_out_of_memory(ply->import);
    for (size_t i = 0; i < count; i++)
        if (!to_index(ply, values[i], &vertices[i]))
            return false;
    uint32_t *corners = vertices + count;
    polygon_triangulate(ply->mesh.positions, vertices, count, corners);
    for (size_t i = 0; i < 3 * (count - 2); i++) {
        indices[i] = vertices[corners[i]];
        if (columns->uvs || columns->color.of[0])
            add_corner_data(ply, columns, corners[i]);
    }
    for (size_t i = 0; columns->texture && i < count - 2; i++) {
        double number = columns->texture->value;
        bool known = number >= 0 && number < (double)ply->table.texture_count;
        buffer_append(&ply->textures,
                      &(uint8_t){(uint8_t)(known ? (size_t)number : ply->table.texture_count)}, 1);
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

static bool add_edge(struct ply *ply, const struct ply_columns *ends) {
    uint32_t line[2];
    if (!to_index(ply, ends->of[0]->value, &line[0]) || !to_index(ply, ends->of[1]->value, &line[1]))
        return false;
    buffer_append(&ply->lines, line, sizeof line);
    return true;
}

static struct face_columns find_face_columns(const struct ply *ply, const struct ply_element *element) {
    struct face_columns columns = {.indices = ply_find(element, "vertex_indices vertex_index", true)};
    columns.uvs = ply->table.texture_count ? ply_find(element, "texcoord", true) : NULL;
    columns.texture = ply->table.texture_count > 1 ? ply_find(element, "texnumber", false) : NULL;
    if (tidy_colors_are_blank(&ply->mesh))
        columns.color = ply_find_colors(element);
    return columns;
}

bool ply_read_element(struct ply *ply, struct ply_element *element) {
    bool faces = word_is(element->name, "face"), strips = word_is(element->name, "tristrips");
    struct face_columns columns =
        faces || strips ? find_face_columns(ply, element) : (struct face_columns){0};
    struct ply_columns ends = ply_find_columns(element, (const char *[]){"vertex1", "vertex2"}, 2);
    if (element->count && (faces || strips) && !columns.indices)
        return import_fail(ply->import,
                           "its \"%.*s\" elements need a list property called \"vertex_indices\"",
                           WORD_ARGS(element->name));
    if (element->count && !faces && ply_find_colors(element).of[0])
        warnings_add(&ply->import->model->warnings,
                     "the colours of the PLY file's \"%.*s\" elements are left out",
                     WORD_ARGS(element->name));
    bool ok = true;
    for (size_t i = 0; ok && element->property_count && i < element->count; i++) {
        ok = ply_read_row(&ply->table, element);
        if (ok && faces)
            ok = add_face(ply, &columns);
        else if (ok && strips)
            ok = add_strips(ply, columns.indices);
        else if (ok && ends.of[0])
            ok = add_edge(ply, &ends);
    }
    if (faces && columns.color.of[0])
        ply_scale_colors((float *)ply->corner_colors.data, ply->corner_colors.size / sizeof(float[4]),
                         columns.color.of[0]->type);
    return ok;
}
