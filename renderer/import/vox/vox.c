/* MagicaVoxel's VOX: chunks that hold shapes, a palette, materials, and a graph of nodes that places the
 * shapes. */
#include "renderer/import/vox/vox.h"

#include <math.h>

#include "protocol/files/bytes.h"
#include "protocol/limits.h"
#include "protocol/util/matrix.h"
#include "renderer/import/placements.h"
#include "renderer/import/scanner.h"
#include "renderer/import/tidy.h"
#include "renderer/import/vox/limits.h"

enum { MAIN_CHUNK = 8, CHUNK_HEADER_SIZE = 12 };

struct vox {
    struct import *import;
    struct vox_palette palette;
    uint32_t size[3]; /* of the next shape */
    struct buffer shapes, placements;
    struct span *nodes; /* each one's whole chunk, by its number */
    bool hidden_layers[LIMIT_VOX_LAYERS];
    struct span material_keys[VOX_COLORS];
    size_t visits;
};

static uint32_t take_number(struct span *rest) {
    uint32_t number = (uint32_t)bytes_number_at(*rest, 0, 4);
    *rest = bytes_from(*rest, 4);
    return number;
}

static struct span take_text(struct span *rest) {
    uint32_t size = take_number(rest);
    struct span text;
    bytes_slice(*rest, 0, size, &text);
    *rest = bytes_from(*rest, size);
    return text;
}

/* Passes over a dictionary, and gives the value that it has under `key`, if any. */
static struct span take_value(struct span *rest, const char *key) {
    struct span found = span_of("");
    for (uint32_t pairs = take_number(rest); pairs && rest->size; pairs--) {
        bool wanted = word_is(take_text(rest), key);
        struct span value = take_text(rest);
        found = wanted ? value : found;
    }
    return found;
}

static struct span value_of(struct span dictionary, const char *key) {
    return dictionary.size ? take_value(&dictionary, key) : span_of("");
}

static float share_of(struct span dictionary, const char *key, float otherwise) {
    struct span value = value_of(dictionary, key);
    double number;
    return scan_number(&value, &number) && number >= 0 ? (float)fmin(number, 1) : otherwise;
}

static void set_color(struct vox *vox, size_t index, const uint8_t rgb[3]) {
    for (size_t c = 0; c < 3; c++)
        vox->palette.colors[index][c] = tidy_linear((float)rgb[c] / 255);
    vox->palette.colors[index][3] = 1;
}

/* The web's 216 colours without black, and then ramps of red, green, blue and grey. */
static void set_default_palette(struct vox *vox) {
    static const uint8_t ramp[] = {0xEE, 0xDD, 0xBB, 0xAA, 0x88, 0x77, 0x55, 0x44, 0x22, 0x11};
    for (size_t i = 0; i < 215; i++)
        set_color(vox, 1 + i, (uint8_t[]){255 - 51 * (i / 36), 255 - 51 * (i / 6 % 6), 255 - 51 * (i % 6)});
    for (size_t i = 0; i < 4 * sizeof ramp; i++) {
        uint8_t rgb[3];
        for (size_t c = 0; c < 3; c++)
            rgb[c] = i / sizeof ramp == c || i / sizeof ramp == 3 ? ramp[i % sizeof ramp] : 0;
        set_color(vox, 216 + i, rgb);
    }
}

/* Older files give the strength of any kind as "_weight". */
static bool make_material(struct vox *vox, size_t index) {
    struct span keys = vox->material_keys[index], type = value_of(keys, "_type");
    bool blend = word_is(type, "_blend"), metal = word_is(type, "_metal"), glass = word_is(type, "_glass"),
         glows = word_is(type, "_emit");
    vox->palette.materials[index] = vox->palette.materials[0];
    if (index && !blend && !metal && !glass && !glows)
        return true;
    struct material *material = vox->palette.materials[index] = IMPORT_KEEP(vox->import, struct material, 1);
    if (!material)
        return false;
    float weight = blend ? 0 : share_of(keys, "_weight", 0);
    material_init(material);
    material->roughness =
        metal || glass || blend ? fmaxf(share_of(keys, "_rough", 0), 0.2F) : TIDY_MATTE_ROUGHNESS;
    material->metallic = metal || blend ? share_of(keys, "_metal", weight) : 0;
    material->transmission = glass || blend ? share_of(keys, "_trans", share_of(keys, "_alpha", weight)) : 0;
    for (size_t c = 0; glows && c < 3; c++)
        material->emissive[c] = vox->palette.colors[index][c] * share_of(keys, "_emit", weight);
    return true;
}

static bool keep_node(struct vox *vox, struct span chunk, uint32_t number) {
    if (number >= LIMIT_VOX_NODES)
        return import_fail(vox->import, "it has a node numbered %u; the limit is %d", number,
                           LIMIT_VOX_NODES - 1);
    if (!vox->nodes)
        vox->nodes = IMPORT_BORROW(vox->import, struct span, LIMIT_VOX_NODES);
    if (vox->nodes)
        vox->nodes[number] = chunk;
    return vox->nodes;
}

static bool read_chunk(struct vox *vox, struct span chunk) {
    struct span content = bytes_from(chunk, CHUNK_HEADER_SIZE), rest = content;
    uint32_t first = take_number(&rest);
    if (bytes_have_at(chunk, 0, "SIZE")) {
        for (size_t axis = 0; axis < 3; axis++)
            vox->size[axis] = take_number(&content);
    } else if (bytes_have_at(chunk, 0, "XYZI")) {
        struct vox_shape shape = {.size = {vox->size[0], vox->size[1], vox->size[2]}};
        if (!bytes_slice(rest, 0, UINT64_C(4) * first, &shape.voxels))
            return import_fail(vox->import, "it is damaged: a shape holds %zu of its %u voxels",
                               rest.size / 4, first);
        return buffer_append(&vox->shapes, &shape, sizeof shape) || import_out_of_memory(vox->import);
    } else if (bytes_have_at(chunk, 0, "RGBA")) {
        for (size_t i = 1; i < VOX_COLORS && 4 * i <= content.size; i++)
            set_color(vox, i, content.data + 4 * (i - 1));
    } else if (bytes_have_at(chunk, 0, "MATL") && first && first < VOX_COLORS) {
        vox->material_keys[first] = rest;
    } else if (bytes_have_at(chunk, 0, "LAYR") && first < LIMIT_VOX_LAYERS) {
        vox->hidden_layers[first] = word_is(value_of(rest, "_hidden"), "1");
    } else if (bytes_have_at(chunk, 0, "nTRN") || bytes_have_at(chunk, 0, "nGRP") ||
               bytes_have_at(chunk, 0, "nSHP")) {
        return keep_node(vox, chunk, first);
    }
    return true;
}

static bool read_chunks(struct vox *vox, struct span bytes) {
    if (!bytes_have_at(bytes, 0, "VOX ") || !bytes_have_at(bytes, MAIN_CHUNK, "MAIN"))
        return import_fail(vox->import, "it does not start as MagicaVoxel's files do");
    struct span rest = bytes_from(bytes, MAIN_CHUNK + CHUNK_HEADER_SIZE), chunk;
    uint64_t stated = bytes_number_at(bytes, MAIN_CHUNK + 8, 4); /* some programs leave it 0 */
    if (stated && !bytes_slice(rest, 0, stated, &rest))
        return import_fail(vox->import, "it is truncated: it is shorter than its header says");
    for (; rest.size; rest = bytes_from(rest, chunk.size)) {
        if (!bytes_slice(rest, 0, CHUNK_HEADER_SIZE + bytes_number_at(rest, 4, 4), &chunk))
            return import_fail(vox->import, "it is truncated or damaged: a chunk runs past its end");
        if (!read_chunk(vox, chunk))
            return false;
    }
    return vox->shapes.size || import_fail(vox->import, "it has no voxels");
}

/* "_r" packs a matrix: the columns of the first two rows' ones, and then the three rows' signs. */
static void read_frame(struct span frame, double matrix[16]) {
    struct span turn = value_of(frame, "_r"), shift = value_of(frame, "_t");
    uint32_t bits = 0;
    scan_count(&turn, &bits);
    uint32_t columns[3] = {bits & 3, bits >> 2 & 3, 3 - (bits & 3) - (bits >> 2 & 3)};
    bool turned = columns[0] < 3 && columns[1] < 3 && columns[0] != columns[1];
    mat4_identity(matrix);
    for (size_t row = 0; row < 3; row++) {
        for (size_t column = 0; turned && column < 3; column++)
            matrix[4 * column + row] = column != columns[row] ? 0 : bits >> (4 + row) & 1 ? -1 : 1;
        if (!scan_number(&shift, &matrix[12 + row]) || !(fabs(matrix[12 + row]) <= INT32_MAX))
            matrix[12 + row] = 0;
    }
}

static void warn_of_frames(const struct vox *vox, size_t frames) {
    if (frames > 1)
        warnings_add(&vox->import->model->warnings,
                     "the VOX file is an animation, and only its first frame is drawn");
}

static bool place_shape(struct vox *vox, uint32_t number, struct placed_mesh *placement) {
    if (number >= vox->shapes.size / sizeof(struct vox_shape))
        return import_fail(vox->import, "it is damaged: a node names shape %u, which it lacks", number);
    struct vox_shape *shape = (struct vox_shape *)vox->shapes.data + number;
    if (!shape->mesh)
        shape->mesh = vox_make_mesh(vox->import, shape, &vox->palette);
    placement->mesh = shape->mesh;
    return shape->mesh && placements_add(vox->import, &vox->placements, placement);
}

static bool place(struct vox *vox, uint32_t number, struct placed_mesh placement, int depth) {
    if (number >= LIMIT_VOX_NODES || !vox->nodes[number].size)
        return import_fail(vox->import, "it is damaged: it names node %u, which it lacks", number);
    if (depth > LIMIT_MODEL_DEPTH || ++vox->visits > LIMIT_VOX_NODES)
        return import_fail(vox->import, "its nodes form a cycle, or number more than the limit of %d",
                           LIMIT_VOX_NODES);
    struct span chunk = vox->nodes[number], rest = bytes_from(chunk, CHUNK_HEADER_SIZE + 4),
                name = value_of(rest, "_name");
    placement.name = name.size ? import_name(vox->import, import_string(vox->import, name)) : placement.name;
    placement.hidden |= word_is(take_value(&rest, "_hidden"), "1");
    uint32_t first = take_number(&rest);
    if (bytes_have_at(chunk, 0, "nSHP")) {
        warn_of_frames(vox, first);
        return !first || place_shape(vox, take_number(&rest), &placement);
    }
    if (bytes_have_at(chunk, 0, "nGRP")) {
        for (; first && rest.size; first--)
            if (!place(vox, take_number(&rest), placement, depth + 1))
                return false;
        return true;
    }
    take_number(&rest); /* reserved */
    uint32_t layer = take_number(&rest);
    placement.hidden |= layer < LIMIT_VOX_LAYERS && vox->hidden_layers[layer];
    warn_of_frames(vox, take_number(&rest));
    double own[16];
    read_frame(rest, own);
    mat4_multiply(placement.matrix, placement.matrix, own);
    return place(vox, first, placement, depth + 1);
}

/* Without a graph, the shapes are the frames of an animation. */
static bool place_all(struct vox *vox) {
    struct placed_mesh root = {0};
    mat4_identity(root.matrix);
    if (vox->nodes)
        return place(vox, 0, root, 0);
    warn_of_frames(vox, vox->shapes.size / sizeof(struct vox_shape));
    return place_shape(vox, 0, &root);
}

bool vox_read(struct import *import) {
    struct vox vox = {.import = import};
    set_default_palette(&vox);
    bool read = read_chunks(&vox, import->file->bytes);
    for (size_t i = 0; read && i < VOX_COLORS; i++)
        read = make_material(&vox, i);
    if (read)
        place_all(&vox);
    import->model->up = UP_Z;
    buffer_destroy(&vox.shapes);
    return placements_finish(import, &vox.placements);
}
