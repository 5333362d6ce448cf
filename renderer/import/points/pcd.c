/* The Point Cloud Library's PCD: a header in text, and then points as text, as records, or compressed with
 * each field's values together. */
#include <ctype.h>
#include <math.h>

#include "protocol/files/bytes.h"
#include "protocol/util/matrix.h"
#include "renderer/import/points/limits.h"
#include "renderer/import/points/lzf.h"
#include "renderer/import/points/points.h"
#include "renderer/import/scanner.h"
#include "renderer/util/parallel.h"

enum { ROLE_PACKED_COLOR = ROLE_COUNT, ROLE_NONE, READ_AT_ONCE = 1 << 16 };

struct field {
    unsigned role;
    char type; /* F, I or U */
    uint32_t size, count;
    size_t start, step; /* of its values in binary data */
};

struct pcd {
    struct import *import;
    struct field fields[LIMIT_PCD_FIELDS];
    size_t field_count;
    unsigned roles; /* a bit for each that is present */
    uint32_t width, height, points;
    double viewpoint[7]; /* a position, and a quaternion with W first */
    struct span text, encoding, data;
    struct mesh mesh;
};

static unsigned role_of(struct span name) {
    static const char *const names[][2] = {
        [ROLE_X] = {"x", "x"},
        [ROLE_Y] = {"y", "y"},
        [ROLE_Z] = {"z", "z"},
        [ROLE_RED] = {"r", "red"},
        [ROLE_GREEN] = {"g", "green"},
        [ROLE_BLUE] = {"b", "blue"},
        [ROLE_INTENSITY] = {"intensity", "i"},
        [ROLE_NX] = {"normal_x", "nx"},
        [ROLE_NY] = {"normal_y", "ny"},
        [ROLE_NZ] = {"normal_z", "nz"},
        [ROLE_PACKED_COLOR] = {"rgb", "rgba"},
    };
    unsigned role = 0;
    while (role < ROLE_NONE && !word_is(name, names[role][0]) && !word_is(name, names[role][1]))
        role++;
    return role;
}

static bool read_field_names(struct pcd *pcd, struct span line) {
    for (struct span name; (name = scan_word(&line)).size;) {
        if (pcd->field_count == LIMIT_PCD_FIELDS)
            return import_fail(pcd->import, "it has more than the limit of %d fields", LIMIT_PCD_FIELDS);
        pcd->fields[pcd->field_count++] =
            (struct field){.role = role_of(name), .type = 'F', .size = 4, .count = 1};
        pcd->roles |= 1U << role_of(name);
    }
    return true;
}

/* False if the line lacks what its key promises. An unknown key is passed over. */
static bool read_header_line(struct pcd *pcd, struct span key, struct span line) {
    bool read = true;
    for (struct field *field = pcd->fields; field != pcd->fields + pcd->field_count; field++) {
        if (word_is(key, "SIZE") || word_is(key, "COUNT"))
            read &= scan_count(&line, word_is(key, "SIZE") ? &field->size : &field->count);
        if (word_is(key, "TYPE"))
            field->type = (char)toupper((int)bytes_number_at(scan_word(&line), 0, 1));
    }
    for (size_t i = 0; word_is(key, "VIEWPOINT") && i < COUNT_OF(pcd->viewpoint); i++)
        read &= scan_number(&line, &pcd->viewpoint[i]) && isfinite(pcd->viewpoint[i]);
    if (word_is(key, "WIDTH") || word_is(key, "HEIGHT") || word_is(key, "POINTS"))
        return scan_count(&line, word_is(key, "WIDTH")    ? &pcd->width
                                 : word_is(key, "HEIGHT") ? &pcd->height
                                                          : &pcd->points);
    if (word_is(key, "DATA"))
        return (pcd->encoding = scan_word(&line)).size;
    return word_is(key, "FIELDS") || word_is(key, "COLUMNS") ? read_field_names(pcd, line) : read;
}

static bool has(const struct pcd *pcd, unsigned first_role, unsigned count) {
    return (~pcd->roles >> first_role & ((1U << count) - 1)) == 0;
}

static bool read_header(struct pcd *pcd) {
    pcd->data = pcd->text;
    for (struct span line; !pcd->encoding.size;) {
        if (!scan_line(&pcd->data, &line))
            return import_fail(pcd->import, "it is truncated: its header has no DATA line");
        struct span key = scan_word(&line);
        if (!read_header_line(pcd, key, line))
            return import_fail(pcd->import, "its %.*s line lacks a value, or has one that is out of range",
                               WORD_ARGS(key));
    }
    for (const struct field *field = pcd->fields; field != pcd->fields + pcd->field_count; field++) {
        bool is_float = field->type == 'F' && (field->size == 4 || field->size == 8);
        bool is_whole = (field->type == 'I' || field->type == 'U') && field->size <= 8 &&
                        __builtin_popcount(field->size) == 1;
        if (field->role != ROLE_NONE ? !field->count || !(is_float || is_whole) : field->size > 8)
            return import_fail(pcd->import, "its field %td has no valid TYPE, SIZE and COUNT",
                               field - pcd->fields + 1);
    }
    return has(pcd, ROLE_X, 3) || import_fail(pcd->import, "its FIELDS do not include x, y and z");
}

static void unpack_color(uint32_t packed, double values[ROLE_COUNT]) {
    for (unsigned c = 0; c < 3; c++)
        values[ROLE_RED + c] = packed >> (16 - 8 * c) & 255;
}

static double binary_value(const struct field *field, struct span bytes) {
    if (field->type == 'F')
        return field->size == 4 ? bytes_float_at(bytes, 0) : bytes_double_at(bytes, 0);
    uint64_t value = bytes_number_at(bytes, 0, field->size), sign = UINT64_C(1) << (8 * field->size - 1);
    return field->type == 'I' ? (double)(int64_t)((value ^ sign) - sign) : (double)value;
}

static void read_binary_point(const struct pcd *pcd, size_t index, double values[ROLE_COUNT]) {
    for (const struct field *field = pcd->fields; field != pcd->fields + pcd->field_count; field++) {
        struct span bytes = {pcd->data.data + field->start + index * field->step, field->size};
        if (field->role == ROLE_PACKED_COLOR)
            unpack_color((uint32_t)bytes_number_at(bytes, 0, 4), values);
        else if (field->role != ROLE_NONE)
            values[field->role] = binary_value(field, bytes);
    }
}

static void read_binary_points(void *context, size_t block) {
    struct pcd *pcd = context;
    double values[ROLE_COUNT] = {0};
    for (size_t i = block * READ_AT_ONCE; i < pcd->mesh.vertex_count && i < (block + 1) * READ_AT_ONCE; i++) {
        read_binary_point(pcd, i, values);
        points_set(&pcd->mesh, i, values);
    }
}

static bool allocate(struct pcd *pcd, size_t count) {
    bool colors = has(pcd, ROLE_RED, 3) || has(pcd, ROLE_PACKED_COLOR, 1) || has(pcd, ROLE_INTENSITY, 1);
    return points_allocate(pcd->import, &pcd->mesh, count, colors, has(pcd, ROLE_NX, 3));
}

static bool decompress(struct pcd *pcd, size_t record_size, size_t count) {
    size_t size = bytes_number_at(pcd->data, 4, 4);
    struct span packed;
    if (!bytes_slice(pcd->data, 8, bytes_number_at(pcd->data, 0, 4), &packed))
        return import_fail(pcd->import, "it is truncated: it ends inside its compressed points");
    if (size / record_size != count || size / LZF_BEST_COMPRESSION > packed.size)
        return import_fail(pcd->import, "its compressed points are not of the size that its header says");
    uint8_t *bytes = import_borrow(pcd->import, size, 1);
    pcd->data = (struct span){bytes, size};
    return bytes && (lzf_decompress(packed, bytes, size) ||
                     import_fail(pcd->import, "its compressed points are damaged"));
}

static bool read_binary(struct pcd *pcd, size_t count, bool compressed) {
    size_t record_size = 0;
    for (struct field *field = pcd->fields; field != pcd->fields + pcd->field_count; field++) {
        field->start = compressed ? record_size * count : record_size;
        field->step = (size_t)field->size * field->count;
        record_size += field->step;
    }
    for (size_t i = 0; !compressed && i < pcd->field_count; i++)
        pcd->fields[i].step = record_size;
    if (!record_size || (compressed && !decompress(pcd, record_size, count)))
        return false;
    if (pcd->data.size / record_size < count)
        return import_fail(pcd->import, "it is truncated: it holds %zu of its %zu points",
                           pcd->data.size / record_size, count);
    if (!allocate(pcd, count))
        return false;
    double sample[3][POINTS_SAMPLED], values[ROLE_COUNT] = {0};
    for (size_t i = 0; i < POINTS_SAMPLED; i++) {
        read_binary_point(pcd, i * count / POINTS_SAMPLED, values);
        for (size_t axis = 0; axis < 3; axis++)
            sample[axis][i] = values[axis];
    }
    points_choose_origin(&pcd->mesh, sample, POINTS_SAMPLED);
    parallel_for(count / READ_AT_ONCE + 1, read_binary_points, pcd);
    return true;
}

/* A packed colour is printed as a whole number, or else as the float that has its bits. */
static uint32_t packed_color_of(struct span word, double value) {
    if (!memchr(word.data, '.', word.size) && (fabs(value) >= 1 || value == 0) && value >= INT32_MIN &&
        value <= UINT32_MAX)
        return (uint32_t)(int64_t)value;
    uint32_t bits;
    memcpy(&bits, &(float){(float)value}, sizeof bits);
    return bits;
}

/* Takes the next line that is not blank. */
static bool read_text_point(const struct pcd *pcd, struct span *rest, double values[ROLE_COUNT]) {
    struct span line = {0};
    while (scan_line(rest, &line) && !line.size)
        continue;
    const uint8_t *start = line.data;
    for (const struct field *field = pcd->fields; field != pcd->fields + pcd->field_count; field++)
        for (size_t i = 0; i < field->count; i++) {
            struct span word = scan_word(&line), unread = word;
            double value;
            if (!scan_number(&unread, &value))
                return import_fail_number(pcd->import, scan_line_number(pcd->text, start), word);
            if (field->role == ROLE_PACKED_COLOR)
                unpack_color(packed_color_of(word, value), values);
            else if (field->role != ROLE_NONE)
                values[field->role] = value;
        }
    return true;
}

static bool read_text(struct pcd *pcd, size_t count) {
    size_t lines = 0, sampled = 0;
    double sample[3][POINTS_SAMPLED], values[ROLE_COUNT] = {0};
    for (struct span rest = pcd->data, line; lines < count && scan_line(&rest, &line);
         lines += line.size > 0) {
        if (!line.size || lines * POINTS_SAMPLED < sampled * count)
            continue;
        if (!read_text_point(pcd, &line, values))
            return false;
        for (size_t axis = 0; axis < 3; axis++)
            sample[axis][sampled] = values[axis];
        sampled++;
        lines++;
    }
    if (lines < count)
        return import_fail(pcd->import, "it is truncated: it holds %zu of its %zu points", lines, count);
    if (!allocate(pcd, count))
        return false;
    points_choose_origin(&pcd->mesh, sample, sampled);
    for (size_t i = 0; i < count && read_text_point(pcd, &pcd->data, values); i++)
        points_set(&pcd->mesh, i, values);
    if (scan_trim(pcd->data).size)
        warnings_add(&pcd->import->model->warnings,
                     "what follows the %zu points that the header counts is left out", count);
    return !pcd->import->failed;
}

static bool read_points(struct pcd *pcd) {
    size_t count = pcd->points ? pcd->points : (size_t)pcd->width * pcd->height;
    if (!count)
        return import_fail(pcd->import, "it has no points");
    if (word_is(pcd->encoding, "ascii"))
        return read_text(pcd, count);
    bool compressed = word_is(pcd->encoding, "binary_compressed");
    if (!compressed && !word_is(pcd->encoding, "binary"))
        return import_fail(pcd->import, "its DATA is \"%.*s\", and not ascii, binary or binary_compressed",
                           WORD_ARGS(pcd->encoding));
    return read_binary(pcd, count, compressed);
}

/* The viewpoint is where the sensor stood. It places the cloud, as in PCL's own viewer. */
static void place(const struct pcd *pcd, struct model_node *node) {
    const double *view = pcd->viewpoint;
    vec3_copy(node->translation, view);
    if (isnormal(view[3] * view[3] + vec3_dot(&view[4], &view[4])))
        quat_normalize(node->rotation, (double[]){view[4], view[5], view[6], view[3]});
}

bool pcd_read(struct import *import) {
    struct pcd pcd = {.import = import, .height = 1, .text = import->file->bytes};
    struct buffer storage = {0};
    bool plain = pcd.text.size > 1 && pcd.text.data[0] < 0x80 && pcd.text.data[0] &&
                 pcd.text.data[1]; /* and so perhaps binary */
    bool read = (plain || import_text(import, pcd.text, &storage, &pcd.text)) && read_header(&pcd) &&
                read_points(&pcd) && points_finish(import, &pcd.mesh);
    if (read)
        place(&pcd, import->model->nodes);
    buffer_destroy(&storage);
    return read;
}
