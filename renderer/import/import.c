/* Failures, memory, names, side files and nodes, for every reader. */
#include "renderer/import/import.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/text.h"
#include "renderer/import/scanner.h"

/* What "curl -d" leaves of a format that is written in lines. */
static bool has_lost_line_ends(const struct import *import) {
    enum file_kind format = import->model->format;
    struct span bytes = import->file->bytes;
    return (format == KIND_OBJ || format == KIND_STL || format == KIND_PLY) && bytes.size &&
           !memchr(bytes.data, '\n', bytes.size) && !memchr(bytes.data, '\r', bytes.size) &&
           !memchr(bytes.data, 0, bytes.size);
}

bool import_fail(struct import *import, const char *format, ...) {
    if (import->failed)
        return false;
    import->failed = true;
    char cause[sizeof import->problem->detail];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    if (has_lost_line_ends(import))
        snprintf(cause + strlen(cause), sizeof cause - strlen(cause),
                 "; it has no line ends (with curl, use --data-binary @FILE)");

    const char *label = kind_format(import->model->format)->name;
    if (import->files->count == 0 || !import->file->name || !*import->file->name)
        return problem_set(import->problem, 422, "the %s file cannot be read: %s", label, cause);
    return problem_set(import->problem, 422, "the %s file \"%.120s\" cannot be read: %s", label,
                       import->file->name, cause);
}

bool import_fail_with(struct import *import, const struct problem *cause) {
    if (import->failed)
        return false;
    import_fail(import, "%s", cause->detail);
    import->problem->line = cause->line;
    import->problem->column = cause->column;
    return false;
}

bool import_fail_number(struct import *import, size_t line, struct span rest) {
    struct span word = scan_word(&rest);
    return word.size
               ? import_fail(import, "line %zu has \"%.*s\" in place of a number", line, WORD_ARGS(word))
               : import_fail(import, "line %zu has too few numbers", line);
}

bool import_out_of_memory(struct import *import) {
    if (!import->failed)
        problem_out_of_memory(import->problem);
    import->failed = true;
    return false;
}

static void *allocate(struct import *import, struct arena *arena, size_t count, size_t size) {
    void *memory = arena_alloc(arena, count, size);
    if (!memory)
        import_out_of_memory(import);
    return memory;
}

void *import_keep(struct import *import, size_t count, size_t size) {
    return allocate(import, &import->model->arena, count, size);
}

void *import_borrow(struct import *import, size_t count, size_t size) {
    return allocate(import, &import->scratch, count, size);
}

const char *import_name(struct import *import, const char *text) {
    struct span bytes = {(const uint8_t *)text, strlen(text)};
    bool valid = utf8_is_valid(bytes);
    uint8_t *name = import_keep(import, bytes.size + 1, valid ? 1 : 2);
    if (!name)
        return "";
    uint8_t *out = name;
    for (size_t i = 0; i < bytes.size; i++) {
        uint8_t byte = bytes.data[i];
        if (!valid && byte >= 0x80) {
            *out++ = 0xC0 | byte >> 6;
            byte &= 0xBF;
        }
        *out++ = byte;
    }
    return (const char *)name;
}

const char *import_string(struct import *import, struct span text) {
    char *copy = import_borrow(import, text.size + 1, 1);
    return copy && text.size ? memcpy(copy, text.data, text.size) : "";
}

void import_note_generator(struct import *import, struct span text) {
    char line[200] = "";
    const char *known = import->model->generator;
    if (known && strlen(known) > sizeof line / 2)
        return;
    text = scan_trim(text);
    if (!text.size)
        return;
    size_t used = known ? (size_t)snprintf(line, sizeof line, "%s; ", known) : 0;
    for (size_t i = 0; i < text.size && text.data[i] && used + 1 < sizeof line; i++)
        line[used++] = (char)(text.data[i] >= ' ' && text.data[i] <= '~' ? text.data[i] : ' ');
    while (used && line[used - 1] == ' ')
        line[--used] = 0;
    import->model->generator = import_name(import, line);
}

bool import_text(struct import *import, struct span bytes, struct buffer *storage, struct span *text) {
    struct problem problem;
    return text_decode(bytes, storage, text, &problem) || import_fail_with(import, &problem);
}

const struct pack_entry *import_side_file(struct import *import, const char *from, const char *reference) {
    struct model *model = import->model;
    const struct pack_entry *entry = pack_find(import->files, from, import_name(import, reference));
    if (!entry || entry->bytes.data == import->file->bytes.data)
        return NULL;
    for (size_t i = 0; i < model->side_file_count; i++)
        if (strcmp(model->side_files[i], entry->name) == 0)
            return entry;
    if (model->side_file_count < import->files->count)
        model->side_files[model->side_file_count++] = import_name(import, entry->name);
    return entry;
}

void import_warn_missing(struct import *import, const char *what, const char *reference) {
    warnings_add(&import->model->warnings, "the %s \"%.160s\" is missing; send it with the model", what,
                 import_name(import, reference));
}

static struct digest next_key(struct import *import) {
    import->keys_made++;
    return digest_derive(import->key, "part", &import->keys_made, sizeof import->keys_made);
}

const struct image_file *import_image(struct import *import, const char *name, struct span bytes) {
    struct image_file probed = {.key = next_key(import), .bytes = bytes, .name = import_name(import, name)};
    struct problem problem;
    if (!image_probe(&probed, &problem)) {
        if (image_is_too_large(&probed))
            import_fail_with(import, &problem);
        warnings_add(&import->model->warnings, "%s", problem.detail);
        return NULL;
    }
    import->texture_bytes += (uint64_t)probed.width * (uint64_t)probed.height * 4;
    if (import->texture_bytes > LIMIT_TEXTURE_BYTES) {
        import_fail(import, "its textures decode to more than the limit of %zu MiB",
                    LIMIT_TEXTURE_BYTES / MIB);
        return NULL;
    }
    struct image_file *image = IMPORT_KEEP(import, struct image_file, 1);
    if (!image)
        return NULL;
    *image = probed;
    if (blob_holds(import->model->mapping, bytes.data))
        return image;
    uint8_t *copy = import_keep(import, bytes.size, 1);
    if (!copy)
        return NULL;
    image->bytes.data = memcpy(copy, bytes.data, bytes.size);
    return image;
}

const struct image_file *import_side_image(struct import *import, const char *reference) {
    const struct pack_entry *entry = import_side_file(import, import->file->name, reference);
    if (!entry) {
        import_warn_missing(import, "texture", reference);
        return NULL;
    }
    const struct image_file **image = &import->side_images[entry - import->files->entries];
    if (!*image)
        *image = import_image(import, entry->name, entry->bytes);
    return *image;
}

bool import_count_primitives(struct import *import, size_t count) {
    if (count > LIMIT_TRIANGLES - import->primitives)
        return import_fail(import, "it has more than the limit of %d triangles, lines or points",
                           LIMIT_TRIANGLES);
    import->primitives += count;
    return true;
}

bool import_finish_mesh(struct import *import, struct mesh *mesh) {
    mesh->key = next_key(import);
    if (!mesh->influences)
        return mesh_recentre(mesh, &import->model->arena) || import_out_of_memory(import);
    mesh_compute_bounds(mesh); /* a skin's matrices expect the positions as they are */
    return true;
}

bool import_make_nodes(struct import *import, size_t count) {
    if (count > LIMIT_NODES)
        return import_fail(import, "it has %zu nodes; the limit is %d", count, LIMIT_NODES);
    struct model_node *nodes = IMPORT_KEEP(import, struct model_node, count);
    if (!nodes)
        return false;
    for (size_t i = 0; i < count; i++)
        nodes[i] =
            (struct model_node){.name = "", .parent = -1, .rotation = {0, 0, 0, 1}, .scale = {1, 1, 1}};
    import->model->nodes = nodes;
    import->model->node_count = count;
    return true;
}

bool import_make_single_node(struct import *import, const struct mesh *mesh,
                             const struct material *material) {
    struct model_mesh *parts = IMPORT_KEEP(import, struct model_mesh, 1);
    struct model_primitive *primitive = IMPORT_KEEP(import, struct model_primitive, 1);
    struct material *kept = IMPORT_KEEP(import, struct material, 1);
    if (import->failed || !import_make_nodes(import, 1))
        return false;
    *kept = *material;
    *primitive = (struct model_primitive){.mesh = *mesh, .material = kept};
    *parts = (struct model_mesh){.primitives = primitive, .primitive_count = mesh->index_count > 0};
    import->model->nodes[0].mesh = parts;
    return true;
}

/* Shepperd's method: the largest component comes from the diagonal, and the others from their products with
 * it. */
static void quaternion_of(double r[3][3], double quaternion[4]) {
    const double products[4][4] = {
        {1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[2][0] + r[0][2], r[1][2] - r[2][1]},
        {r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1], r[2][0] - r[0][2]},
        {r[2][0] + r[0][2], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2], r[0][1] - r[1][0]},
        {r[1][2] - r[2][1], r[2][0] - r[0][2], r[0][1] - r[1][0], 1 + r[0][0] + r[1][1] + r[2][2]},
    };
    int largest = 0;
    for (int i = 1; i < 4; i++)
        if (products[i][i] > products[largest][largest])
            largest = i;
    const double *row = products[largest];
    double length = hypot(hypot(row[0], row[1]), hypot(row[2], row[3]));
    for (int i = 0; i < 4; i++)
        quaternion[i] = row[i] / length;
}

void import_make_movable(struct model_node *node) {
    const double *m = node->matrix;
    if (!m)
        return;
    double determinant = m[0] * (m[5] * m[10] - m[6] * m[9]) - m[4] * (m[1] * m[10] - m[2] * m[9]) +
                         m[8] * (m[1] * m[6] - m[2] * m[5]);
    double columns[3][3];
    for (size_t axis = 0; axis < 3; axis++) {
        const double *column = &m[4 * axis];
        double scale =
            hypot(hypot(column[0], column[1]), column[2]) * (axis == 0 && determinant < 0 ? -1 : 1);
        for (size_t row = 0; row < 3; row++)
            columns[axis][row] = scale != 0 ? column[row] / scale : row == axis;
        node->scale[axis] = scale;
        node->translation[axis] = m[12 + axis];
    }
    quaternion_of(columns, node->rotation);
    node->matrix = NULL;
}

void import_mend_camera(struct model_camera *camera) {
    if (!(camera->fov > 0 && camera->fov < 180))
        camera->fov = 45;
    if (!(camera->height > 0 && isfinite(camera->height)))
        camera->height = 2;
    bool near_is_usable = camera->projection == PROJECTION_PERSPECTIVE ? camera->near > 0 : camera->near >= 0;
    if (!near_is_usable || !isfinite(camera->near))
        camera->near = 0.01;
    if (!(camera->far > camera->near && isfinite(camera->far)))
        camera->far = NAN;
}
