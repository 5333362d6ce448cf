/* Chunks and names, and the chunks of a material and of a node. */
#include "protocol/files/bytes.h"
#include "protocol/util/matrix.h"
#include "renderer/import/3ds/3ds.h"

enum { HEADER_SIZE = 6 };
enum {
    COLOR_FLOATS = 0x10,
    COLOR_BYTES = 0x11,
    LINEAR_BYTES = 0x12,
    LINEAR_FLOATS = 0x13,
    PERCENT_SHORT = 0x30,
    PERCENT_FLOAT = 0x31
};
enum {
    NAME = 0xA000,
    DIFFUSE = 0xA020,
    SPECULAR = 0xA030,
    SHININESS = 0xA040,
    TRANSPARENCY = 0xA050,
    SELF_LIGHT = 0xA084,
    COLOR_MAP = 0xA200,
    SPECULAR_MAP = 0xA204,
    OPACITY_MAP = 0xA210,
    REFLECTION_MAP = 0xA220,
    BUMP_MAP = 0xA230,
    LIGHT_MAP = 0xA33D
};
enum {
    MAP_PATH = 0xA300,
    MAP_TILING = 0xA351,
    U_SCALE = 0xA354,
    V_SCALE = 0xA356,
    U_OFFSET = 0xA358,
    V_OFFSET = 0xA35A,
    MAP_ANGLE = 0xA35C
};
enum { TILING_MIRROR = 0x02, TILING_NONE = 0x10 };
enum {
    NODE_HEADER = 0xB010,
    INSTANCE_NAME = 0xB011,
    PIVOT = 0xB013,
    POSITIONS = 0xB020,
    ROTATIONS = 0xB021,
    SCALES = 0xB022,
    NODE_ID = 0xB030
};
enum { NODE_HIDDEN = 0x0800, KEY_COUNT = 10, FIRST_KEY = 14 };

bool threeds_next(struct import *import, struct span *rest, struct chunk *chunk) {
    uint64_t size = bytes_number_at(*rest, 2, 4);
    *chunk = (struct chunk){(unsigned)bytes_number_at(*rest, 0, 2), *rest};
    if (import->failed || rest->size < HEADER_SIZE || (!size && !chunk->id)) /* padding */
        return false;
    if (size < HEADER_SIZE || !bytes_slice(*rest, HEADER_SIZE, size - HEADER_SIZE, &chunk->content))
        return import_fail(import, "it is truncated or damaged: its chunk %04X does not fit in what holds it",
                           chunk->id);
    *rest = bytes_from(*rest, size);
    return true;
}

const char *threeds_name(struct import *import, struct span *rest) {
    struct span name = {rest->data, strnlen((const char *)rest->data, rest->size)};
    *rest = bytes_from(*rest, name.size + 1);
    return import_name(import, import_string(import, name));
}

/* A linear twin may follow, in which exporters write the same numbers. */
static void read_color(struct import *import, struct span content, float color[3]) {
    struct chunk chunk;
    if (!threeds_next(import, &content, &chunk) || chunk.id < COLOR_FLOATS || chunk.id > LINEAR_FLOATS)
        return;
    for (size_t c = 0; c < 3; c++)
        color[c] = chunk.id == COLOR_BYTES || chunk.id == LINEAR_BYTES
                       ? (float)bytes_number_at(chunk.content, c, 1) / 255
                       : bytes_float_at(chunk.content, 4 * c);
}

/* From 0 to 1. */
static float read_share(struct import *import, struct span content) {
    struct chunk chunk;
    if (!threeds_next(import, &content, &chunk))
        return 0;
    float share = chunk.id == PERCENT_SHORT ? (float)(int16_t)bytes_number_at(chunk.content, 0, 2) / 100
                                            : bytes_float_at(chunk.content, 0);
    return fminf(fmaxf(chunk.id == PERCENT_FLOAT && share > 1 ? share / 100 : share, 0), 1);
}

/* 3D Studio scales a map about its middle, and an offset moves the picture and not the coordinates. */
static const char *read_map(struct import *import, struct span content, struct map *map) {
    const char *path = NULL;
    float scale[2] = {1, 1}, offset[2] = {0, 0};
    for (struct chunk chunk; threeds_next(import, &content, &chunk);) {
        uint64_t flags = bytes_number_at(chunk.content, 0, 2);
        float value = bytes_float_at(chunk.content, 0);
        if (chunk.id == MAP_PATH)
            path = threeds_name(import, &chunk.content);
        else if (chunk.id == MAP_TILING && flags & (TILING_MIRROR | TILING_NONE))
            map->wrap_u = map->wrap_v = flags & TILING_MIRROR ? WRAP_MIRROR : WRAP_CLAMP;
        else if (chunk.id == U_SCALE || chunk.id == V_SCALE)
            scale[chunk.id == V_SCALE] = value;
        else if (chunk.id == U_OFFSET || chunk.id == V_OFFSET)
            offset[chunk.id == V_OFFSET] = value;
        else if (chunk.id == MAP_ANGLE && value != 0)
            warnings_add(&import->model->warnings, "the turning of the 3DS file's textures is left out");
    }
    for (size_t i = 0; i < 2; i++)
        offset[i] = 0.5F - scale[i] * (0.5F + offset[i]);
    phong_place_map(map, offset, scale);
    return path && *path ? path : NULL;
}

static void read_any_map(struct import *import, const struct chunk *chunk,
                         struct threeds_material *material) {
    static const unsigned slots[PHONG_SLOT_COUNT] = {[PHONG_COLOR] = COLOR_MAP,
                                                     [PHONG_NORMAL] = BUMP_MAP,
                                                     [PHONG_EMISSIVE] = LIGHT_MAP,
                                                     [PHONG_OPACITY] = OPACITY_MAP};
    if ((chunk->id == SPECULAR_MAP || chunk->id == REFLECTION_MAP) &&
        read_map(import, chunk->content, &(struct map){0}))
        material->unused_map = chunk->id == SPECULAR_MAP ? "specular" : "reflection";
    for (size_t slot = 0; slot < PHONG_SLOT_COUNT; slot++) {
        const char *path = chunk->id == slots[slot]
                               ? read_map(import, chunk->content, &material->phong.maps[slot].map)
                               : NULL;
        if (path && slot == PHONG_NORMAL && !phong_names_normals(path))
            material->unused_map = "bump";
        else if (path)
            material->map_paths[slot] = path;
    }
}

void threeds_read_material(struct import *import, struct span content, struct threeds_material *material) {
    *material = (struct threeds_material){.name = ""};
    struct phong *phong = &material->phong;
    phong_init(phong);
    float glow = 0;
    for (struct chunk chunk; threeds_next(import, &content, &chunk);) {
        if (chunk.id == NAME)
            phong->name = material->name = threeds_name(import, &chunk.content);
        else if (chunk.id == DIFFUSE || chunk.id == SPECULAR)
            read_color(import, chunk.content, chunk.id == DIFFUSE ? phong->diffuse : phong->specular);
        else if (chunk.id == SHININESS)
            phong->shininess = exp2f(10 * read_share(import, chunk.content));
        else if (chunk.id == TRANSPARENCY)
            phong->opacity = 1 - read_share(import, chunk.content);
        else if (chunk.id == SELF_LIGHT)
            glow = read_share(import, chunk.content);
        else
            read_any_map(import, &chunk, material);
    }
    for (size_t c = 0; !material->map_paths[PHONG_COLOR] && c < 3; c++)
        phong->emissive[c] = glow * phong->diffuse[c];
}

const struct material *threeds_use_material(struct import *import, struct threeds_material *material,
                                            const struct phong_survey *survey) {
    if (material->converted)
        return material->converted;
    for (size_t slot = 0; slot < PHONG_SLOT_COUNT; slot++) {
        struct phong_map *map = &material->phong.maps[slot];
        map->named = material->map_paths[slot];
        map->map.image = map->named ? import_side_image(import, material->map_paths[slot]) : NULL;
    }
    if (material->unused_map)
        phong_warn_unused(import, material->unused_map);
    return material->converted = phong_convert(import, &material->phong, survey, false);
}

/* A key is its frame, flags for which of five settings of the curve follow, those, and its value. */
static void read_first_key(struct span track, double *values, size_t count, struct threeds_node *node) {
    uint64_t keys = bytes_number_at(track, KEY_COUNT, 4);
    size_t at =
        FIRST_KEY + 6 + 4 * (size_t)__builtin_popcountll(bytes_number_at(track, FIRST_KEY + 4, 2) & 31);
    for (size_t i = 0; keys && i < count; i++)
        values[i] = bytes_float_at(track, at + 4 * i);
    node->animated |= keys > 1;
}

void threeds_read_node(struct import *import, struct span content, struct threeds_node *node) {
    double position[3] = {0}, turn[4] = {0}, scale[3] = {1, 1, 1}, rotation[4] = {0, 0, 0, 1};
    for (struct chunk chunk; threeds_next(import, &content, &chunk);) {
        if (chunk.id == NODE_ID) {
            node->id = (unsigned)bytes_number_at(chunk.content, 0, 2);
        } else if (chunk.id == NODE_HEADER) {
            node->object = threeds_name(import, &chunk.content);
            node->hidden = bytes_number_at(chunk.content, 0, 2) & NODE_HIDDEN;
            node->parent = (unsigned)bytes_number_at(chunk.content, 4, 2);
        } else if (chunk.id == INSTANCE_NAME) {
            node->instance = threeds_name(import, &chunk.content);
        } else if (chunk.id == PIVOT) {
            for (size_t axis = 0; axis < 3; axis++)
                node->pivot[axis] = bytes_float_at(chunk.content, 4 * axis);
        } else if (chunk.id == POSITIONS || chunk.id == SCALES) {
            read_first_key(chunk.content, chunk.id == SCALES ? scale : position, 3, node);
        } else if (chunk.id == ROTATIONS) {
            read_first_key(chunk.content, turn, 4, node);
        }
    }
    if (vec3_normalize(&turn[1], &turn[1]) > 0) /* an angle, clockwise, and an axis */
        quat_from_axis_angle(rotation, &turn[1], -turn[0]);
    if (vec3_length(scale) == 0)
        vec3_set(scale, 1, 1, 1);
    mat4_compose(node->matrix, position, rotation, scale);
}
