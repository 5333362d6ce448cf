/* The Object File Format of Geomview: a keyword, counts, a line for each vertex, and a line for each face. */
#include "protocol/files/bytes.h"
#include "renderer/import/points/points.h"
#include "renderer/import/polygon.h"
#include "renderer/import/scanner.h"
#include "renderer/import/soup.h"
#include "renderer/import/tidy.h"

/* A position, a normal, a colour with alpha, and a place on a texture. */
enum { MOST_VALUES = 4 + 3 + 4 + 2, SHORTEST_VERTEX_LINE = 4 };
#define UNPAINTED (-1.0F)

struct off {
    struct import *import;
    struct span text, rest;
    bool has_normals, has_uvs, is_homogeneous, has_face_colors;
    uint32_t dimensions, face_count;
    struct mesh mesh; /* its colours are UNPAINTED where the file gives none */
    struct buffer triangles, triangle_colors, lines, face;
};

/* The next line that has more than a comment. */
static bool next_line(struct off *off, struct span *line) {
    while (scan_line(&off->rest, line)) {
        const uint8_t *comment = memchr(line->data, '#', line->size);
        if (comment)
            *line = scan_trim((struct span){line->data, (size_t)(comment - line->data)});
        if (line->size)
            return true;
    }
    return false;
}

static bool fail_at(const struct off *off, struct span rest) {
    return import_fail_number(off->import, scan_line_number(off->text, rest.data), rest);
}

/* The keyword may be absent. Its prefixes say what else a vertex has. */
static bool read_header(struct off *off) {
    struct span line = {0};
    next_line(off, &line);
    const uint8_t *keyword = line.size ? memmem(line.data, line.size, "OFF", 3) : NULL;
    bool states_dimensions = false;
    for (const uint8_t *letter = line.data; keyword && letter < keyword; letter++) {
        off->has_normals |= *letter == 'N';
        off->has_uvs |= *letter == 'T';
        off->is_homogeneous |= *letter == '4';
        states_dimensions |= *letter == 'n';
    }
    if (keyword)
        line = scan_trim(bytes_from(line, (size_t)(keyword - line.data) + 3));
    if (bytes_have_at(line, 0, "BINARY"))
        return import_fail(off->import, "it is binary OFF, which is not read; save it as text");
    uint32_t *counts[] = {&off->dimensions, &off->mesh.vertex_count, &off->face_count};
    for (size_t i = !states_dimensions; i < COUNT_OF(counts); i++)
        if ((!line.size && !next_line(off, &line)) || !scan_count(&line, counts[i]))
            return import_fail(off->import, "its header lacks the counts of vertices and faces");
    if (off->dimensions != 2 && off->dimensions != 3)
        return import_fail(off->import, "it has %u dimensions", off->dimensions);
    return off->mesh.vertex_count <= off->rest.size / SHORTEST_VERTEX_LINE + 1 ||
           import_fail(off->import, "it is truncated: it is too short for its %u vertices",
                       off->mesh.vertex_count);
}

static size_t take_values(struct span *line, double values[MOST_VALUES]) {
    size_t count = 0;
    for (struct span rest = *line; count < MOST_VALUES && scan_number(&rest, &values[count]); count++)
        *line = rest;
    return count;
}

/* Programs add colours without saying "COFF", so they are told by how many numbers there are. */
static bool read_vertex(struct off *off, size_t index, double point[ROLE_COUNT]) {
    struct span line;
    if (!next_line(off, &line))
        return import_fail(off->import, "it is truncated: it holds %zu of its %u vertices", index,
                           off->mesh.vertex_count);
    double values[MOST_VALUES] = {0};
    size_t count = take_values(&line, values), at = off->dimensions + off->is_homogeneous;
    if (count < at + 3 * off->has_normals)
        return fail_at(off, line);
    for (size_t axis = 0; axis < off->dimensions; axis++)
        point[axis] = values[axis] / (off->is_homogeneous ? values[off->dimensions] : 1);
    for (size_t axis = 0; off->has_normals && axis < 3; axis++)
        point[ROLE_NX + axis] = values[at++];
    for (size_t c = 0; c < 3; c++)
        point[ROLE_RED + c] = count >= at + 3 + 2 * off->has_uvs ? values[at + c] : UNPAINTED;
    return true;
}

/* The first vertices are read twice, to learn where the model lies. */
static bool read_vertices(struct off *off) {
    struct mesh *mesh = &off->mesh;
    size_t count = mesh->vertex_count, sampled = 0;
    mesh->positions = IMPORT_BORROW(off->import, float, 3 * count);
    mesh->colors = IMPORT_BORROW(off->import, float, 4 * count);
    mesh->normals = off->has_normals ? IMPORT_BORROW(off->import, float, 3 * count) : NULL;
    struct span start = off->rest;
    double point[ROLE_COUNT] = {0}, sample[3][POINTS_SAMPLED];
    for (; sampled < count && sampled < POINTS_SAMPLED && read_vertex(off, sampled, point); sampled++)
        for (size_t axis = 0; axis < 3; axis++)
            sample[axis][sampled] = point[axis];
    points_choose_origin(mesh, sample, sampled);
    off->rest = start;
    for (size_t i = 0; i < count && !off->import->failed && read_vertex(off, i, point); i++)
        points_set(mesh, i, point);
    return !off->import->failed;
}

/* One number after the corners is an index into a colour map, which the file does not hold. */
static bool add_polygon(struct off *off, const uint32_t *vertices, size_t count, struct span rest) {
    double values[MOST_VALUES];
    size_t value_count = take_values(&rest, values);
    if (value_count == 1)
        warnings_add(&off->import->model->warnings,
                     "face colours that are numbers in a colour map are left out");
    off->has_face_colors |= value_count >= 3;
    float color[3];
    for (size_t c = 0; c < 3; c++)
        color[c] = value_count >= 3 ? (float)values[c] : UNPAINTED;
    if (!import_count_primitives(off->import, count - 2))
        return false;
    uint32_t *corners = buffer_push(&off->triangles, 3 * (count - 2) * sizeof *corners);
    if (!corners)
        return import_out_of_memory(off->import);
    polygon_triangulate(off->mesh.positions, vertices, count, corners);
    for (size_t i = 0; i < 3 * (count - 2); i++)
        corners[i] = vertices[corners[i]];
    for (size_t i = 0; i < count - 2; i++)
        buffer_append(&off->triangle_colors, color, sizeof color);
    return true;
}

static bool read_face(struct off *off, struct span line) {
    uint32_t count, vertex;
    if (!scan_count(&line, &count))
        return fail_at(off, line);
    off->face.size = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!scan_count(&line, &vertex))
            return fail_at(off, line);
        if (vertex >= off->mesh.vertex_count)
            return import_fail(off->import, "line %zu names vertex %u, and there are %u, counted from 0",
                               scan_line_number(off->text, line.data - 1), vertex, off->mesh.vertex_count);
        if (!buffer_append(&off->face, &vertex, sizeof vertex))
            return import_out_of_memory(off->import);
    }
    if (count == 2)
        return import_count_primitives(off->import, 1) &&
               (buffer_append(&off->lines, off->face.data, off->face.size) ||
                import_out_of_memory(off->import));
    return count < 2 || add_polygon(off, (const uint32_t *)off->face.data, count, line);
}

static bool read_faces(struct off *off) {
    struct span line;
    for (uint32_t i = 0; i < off->face_count; i++)
        if (!(next_line(off, &line) ? read_face(off, line)
                                    : import_fail(off->import, "it is truncated: it holds %u of its %u faces",
                                                  i, off->face_count)))
            return false;
    if (off->lines.size && off->triangles.size)
        warnings_add(&off->import->model->warnings, "faces of two vertices are left out");
    return !off->triangle_colors.failed || import_out_of_memory(off->import);
}

/* Gives what has no colour the default one, on the file's own scale. False if nothing has any. */
static bool fill_unpainted(float *colors, size_t vertex_count) {
    float brightest = UNPAINTED;
    for (size_t i = 0; i < 4 * vertex_count; i++)
        brightest = i % 4 < 3 && colors[i] > brightest ? colors[i] : brightest;
    for (size_t i = 0; i < 4 * vertex_count; i++)
        if (colors[i] == UNPAINTED)
            colors[i] = 0.8F * (brightest > 2 ? 255.0F : 1);
    return brightest >= 0;
}

static bool finish_painted_faces(struct off *off, struct mesh *mesh) {
    const uint32_t *corners = (const uint32_t *)off->triangles.data;
    const float *colors = (const float *)off->triangle_colors.data;
    struct soup soup = {0};
    memcpy(soup.origin, off->mesh.origin, sizeof soup.origin);
    for (size_t i = 0; i < off->triangles.size / sizeof *corners; i++) {
        const float *color = &colors[i / 3 * 3];
        soup_add(&soup, &off->mesh.positions[3 * (size_t)corners[i]],
                 *color == UNPAINTED ? &off->mesh.colors[4 * (size_t)corners[i]] : color, NULL);
    }
    fill_unpainted((float *)soup.colors.data, soup.colors.size / (4 * sizeof *colors));
    return soup_finish(off->import, &soup, mesh);
}

static bool finish(struct off *off, struct mesh *mesh) {
    if (off->has_face_colors)
        return finish_painted_faces(off, mesh);
    *mesh = off->mesh;
    if (!fill_unpainted(mesh->colors, mesh->vertex_count))
        mesh->colors = NULL;
    const struct buffer *indices = off->triangles.size ? &off->triangles : &off->lines;
    enum primitive_mode mode = off->triangles.size ? MODE_TRIANGLES
                               : off->lines.size   ? MODE_LINES
                                                   : MODE_POINTS;
    size_t count = indices->size ? indices->size / sizeof(uint32_t) : mesh->vertex_count;
    if (mode == MODE_POINTS && !import_count_primitives(off->import, count))
        return false;
    if (!mesh_set_indices(mesh, mode, (const uint32_t *)indices->data, count, &off->import->scratch))
        return import_out_of_memory(off->import);
    return tidy_mesh(off->import, mesh, &off->import->scratch);
}

bool off_read(struct import *import) {
    struct off off = {.import = import, .dimensions = 3};
    struct buffer storage = {0};
    struct mesh mesh = {0};
    bool read = import_text(import, import->file->bytes, &storage, &off.text);
    off.rest = off.text;
    read = read && read_header(&off) && read_vertices(&off) && read_faces(&off) && finish(&off, &mesh) &&
           soup_make_model(import, &mesh);
    struct buffer *buffers[] = {&storage, &off.triangles, &off.triangle_colors, &off.lines, &off.face};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
    return read;
}
