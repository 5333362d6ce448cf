/* 3D Studio's 3DS. The editor's chunk holds materials and meshes, with their vertices where they stood in the
 * world. The keyframer's, if there is one, places each mesh anew, perhaps many times. */
#include "renderer/import/3ds/3ds.h"

#include "protocol/files/bytes.h"
#include "protocol/util/matrix.h"
#include "renderer/import/lookup.h"
#include "renderer/import/placements.h"
#include "renderer/import/soup.h"

enum {
    MAIN = 0x4D4D,
    EDITOR = 0x3D3D,
    OBJECT = 0x4000,
    HIDDEN = 0x4010,
    MESH = 0x4100,
    VERTICES = 0x4110,
    FACES = 0x4120,
    FACE_GROUP = 0x4130,
    UVS = 0x4140,
    AXES = 0x4160,
    LIGHT = 0x4600,
    MATERIAL = 0xAFFF,
    KEYFRAMER = 0xB000,
    MESH_NODE = 0xB002,
    LAST_NODE = 0xB007
};
enum { HEADER_SIZE = 6, VERTEX_SIZE = 12, FACE_SIZE = 8, UV_SIZE = 8, MOST_FACES = 1 << 16 };

struct object {
    const char *name;
    struct span vertices, faces, uvs, groups;
    double to_local[16];
    bool hidden;
    size_t uses; /* by nodes, of all objects with its name; counted on the first */
    const struct model_mesh *mesh;
};

struct threeds {
    struct import *import;
    struct buffer materials, objects, nodes, placed;
    struct lookup material_names, object_names;
    struct threeds_material no_material;
    struct phong_survey survey;
};

/* Takes a count and that many records. */
static struct span take_list(struct import *import, struct span *content, size_t record_size) {
    struct span list;
    if (!bytes_slice(*content, 2, bytes_number_at(*content, 0, 2) * record_size, &list))
        import_fail(import, "it is damaged: a mesh has fewer vertices or faces than it counts");
    *content = bytes_from(*content, 2 + list.size);
    return list;
}

/* A mirrored object's node does not undo the mirror in the axes, so that is done here. */
static void read_axes(struct span content, double to_local[16]) {
    double axes[16] = {[15] = 1};
    for (size_t i = 0; i < 12; i++)
        axes[i / 3 * 4 + i % 3] = bytes_float_at(content, 4 * i);
    if (mat4_determinant3(axes) < 0)
        vec3_scale(axes, axes, -1);
    if (!isnormal(mat4_determinant3(axes)) || !mat4_invert(to_local, axes))
        mat4_identity(to_local);
}

static void read_mesh(struct import *import, struct span content, struct object *object) {
    for (struct chunk chunk; threeds_next(import, &content, &chunk);) {
        if (chunk.id == VERTICES) {
            object->vertices = take_list(import, &chunk.content, VERTEX_SIZE);
        } else if (chunk.id == UVS) {
            object->uvs = take_list(import, &chunk.content, UV_SIZE);
        } else if (chunk.id == AXES) {
            read_axes(chunk.content, object->to_local);
        } else if (chunk.id == FACES) {
            object->faces = take_list(import, &chunk.content, FACE_SIZE);
            object->groups = chunk.content;
        }
    }
}

/* Cameras and lights are objects too, with no faces. */
static void read_object(struct threeds *file, struct span content) {
    struct object object = {.name = threeds_name(file->import, &content)};
    mat4_identity(object.to_local);
    for (struct chunk chunk; threeds_next(file->import, &content, &chunk);) {
        object.hidden |= chunk.id == HIDDEN;
        if (chunk.id == LIGHT)
            warnings_add(&file->import->model->warnings, "the 3DS file's lights are left out");
        if (chunk.id == MESH)
            read_mesh(file->import, chunk.content, &object);
    }
    if (object.faces.size)
        buffer_append(&file->objects, &object, sizeof object);
}

static void read_section(struct threeds *file, struct span content) {
    for (struct chunk chunk; threeds_next(file->import, &content, &chunk);) {
        if (chunk.id == OBJECT) {
            read_object(file, chunk.content);
        } else if (chunk.id == MATERIAL) {
            struct threeds_material material;
            threeds_read_material(file->import, chunk.content, &material);
            phong_add_to_survey(&file->survey, &material.phong);
            buffer_append(&file->materials, &material, sizeof material);
        } else if (chunk.id >= MESH_NODE && chunk.id <= LAST_NODE) {
            struct threeds_node node = {.object = "",
                                        .id = file->nodes.size / sizeof node % THREEDS_NO_NODE,
                                        .parent = THREEDS_NO_NODE};
            threeds_read_node(file->import, chunk.content, &node);
            node.object = chunk.id == MESH_NODE ? node.object : NULL;
            buffer_append(&file->nodes, &node, sizeof node);
        }
    }
}

/* Some exporters miscount the main chunk, so only what it holds is checked. */
static bool read_file(struct threeds *file, struct span bytes) {
    struct import *import = file->import;
    if (bytes_number_at(bytes, 0, 2) != MAIN)
        return import_fail(import, "it does not start as a 3DS file does");
    uint64_t stated = bytes_number_at(bytes, 2, 4);
    if (stated > HEADER_SIZE && stated + HEADER_SIZE < bytes.size)
        bytes.size = stated;
    struct span rest = bytes_from(bytes, HEADER_SIZE);
    for (struct chunk chunk; threeds_next(import, &rest, &chunk);)
        if (chunk.id == EDITOR || chunk.id == KEYFRAMER)
            read_section(file, chunk.content);
    return !import->failed && (!file->nodes.failed || import_out_of_memory(import)) &&
           lookup_init(&file->material_names, import, &file->materials, sizeof(struct threeds_material)) &&
           lookup_init(&file->object_names, import, &file->objects, sizeof(struct object));
}

static void add_face(struct import *import, const struct object *object, size_t face, struct soup *soup) {
    for (size_t corner = 0; corner < 3; corner++) {
        size_t vertex = bytes_number_at(object->faces, FACE_SIZE * face + 2 * corner, 2);
        if (vertex >= object->vertices.size / VERTEX_SIZE)
            import_fail(import, "it is damaged: a face of \"%.60s\" names a vertex that it lacks",
                        object->name);
        float position[3], uv[2] = {bytes_float_at(object->uvs, UV_SIZE * vertex),
                                    1 - bytes_float_at(object->uvs, UV_SIZE * vertex + 4)};
        for (size_t axis = 0; axis < 3; axis++)
            position[axis] = bytes_float_at(object->vertices, VERTEX_SIZE * vertex + 4 * axis);
        soup_add(soup, position, NULL, object->uvs.size ? uv : NULL);
    }
}

static void add_primitive(struct threeds *file, struct soup *soup, struct threeds_material *material,
                          struct buffer *primitives) {
    struct model_primitive primitive = {0};
    if (!soup->positions.size || !soup_finish(file->import, soup, &primitive.mesh) ||
        !primitive.mesh.index_count)
        return;
    primitive.material =
        threeds_use_material(file->import, material ? material : &file->no_material, &file->survey);
    if (!buffer_append(primitives, &primitive, sizeof primitive))
        import_out_of_memory(file->import);
}

/* A primitive for each group of faces with a material, and one for the faces in none. */
static void gather_primitives(struct threeds *file, const struct object *object, struct buffer *primitives) {
    size_t face_count = object->faces.size / FACE_SIZE;
    bool taken[MOST_FACES];
    memset(taken, 0, face_count);
    struct soup soup = {0};
    struct span rest = object->groups;
    for (struct chunk chunk; threeds_next(file->import, &rest, &chunk);) {
        if (chunk.id != FACE_GROUP)
            continue;
        const char *name = threeds_name(file->import, &chunk.content);
        struct span faces = take_list(file->import, &chunk.content, 2);
        for (size_t at = 0; at < faces.size; at += 2) {
            size_t face = bytes_number_at(faces, at, 2);
            if (face < face_count && !taken[face])
                add_face(file->import, object, face, &soup);
            taken[face] = true;
        }
        add_primitive(file, &soup, lookup_find(&file->material_names, name, 0), primitives);
    }
    for (size_t face = 0; face < face_count; face++)
        if (!taken[face])
            add_face(file->import, object, face, &soup);
    add_primitive(file, &soup, NULL, primitives);
}

static bool make_mesh(struct threeds *file, struct object *object) {
    struct import *import = file->import;
    struct buffer primitives = {0};
    if (import_count_primitives(import, object->faces.size / FACE_SIZE))
        gather_primitives(file, object, &primitives);
    struct model_mesh *mesh = IMPORT_KEEP(import, struct model_mesh, 1);
    if (mesh) {
        mesh->primitive_count = primitives.size / sizeof *mesh->primitives;
        mesh->primitives = arena_copy(&import->model->arena, primitives.data, primitives.size);
    }
    buffer_destroy(&primitives);
    object->mesh = mesh;
    return !import->failed && mesh && (mesh->primitives || import_out_of_memory(import));
}

static bool place_object(struct threeds *file, struct object *object, const struct threeds_node *node) {
    if (!object->mesh && !make_mesh(file, object))
        return false;
    struct placed_mesh placed = {.name = node && node->instance && *node->instance ? node->instance
                                                                                   : object->name,
                                 .mesh = object->mesh,
                                 .hidden = object->hidden || (node && node->hidden)};
    mat4_identity(placed.matrix);
    if (node) {
        vec3_scale(&placed.matrix[12], node->pivot, -1);
        mat4_multiply(placed.matrix, placed.matrix, object->to_local);
        mat4_multiply(placed.matrix, node->matrix, placed.matrix);
    }
    return placements_add(file->import, &file->placed, &placed);
}

/* Names are cut to ten letters, so several objects may share one. Their nodes then come in the same order. */
static struct object *object_for(const struct threeds *file, const char *name) {
    struct object *first = name ? lookup_find(&file->object_names, name, 0) : NULL;
    struct object *next = first ? lookup_find(&file->object_names, name, first->uses++) : NULL;
    return next ? next : first;
}

/* A parent comes before its children. */
static bool place_all(struct threeds *file) {
    struct threeds_node *nodes = (struct threeds_node *)file->nodes.data;
    const struct threeds_node **by_id =
        IMPORT_BORROW(file->import, const struct threeds_node *, THREEDS_NO_NODE + 1);
    for (size_t i = 0; by_id && i < file->nodes.size / sizeof *nodes; i++) {
        struct threeds_node *node = &nodes[i];
        if (node->parent != THREEDS_NO_NODE && by_id[node->parent])
            mat4_multiply(node->matrix, by_id[node->parent]->matrix, node->matrix);
        by_id[node->id] = node;
        if (node->animated && node->object)
            warnings_add(&file->import->model->warnings,
                         "the 3DS file's animation is left out, and its first keys are drawn");
        struct object *object = object_for(file, node->object);
        if (object && !place_object(file, object, node))
            return false;
    }
    struct object *objects = (struct object *)file->objects.data;
    for (size_t i = 0; i < file->object_names.count; i++)
        if (!objects[i].mesh && !place_object(file, &objects[i], NULL))
            return false;
    return true;
}

bool threeds_read(struct import *import) {
    struct threeds file = {.import = import};
    phong_init(&file.no_material.phong);
    if (read_file(&file, import->file->bytes))
        place_all(&file);
    import->model->up = UP_Z;
    buffer_destroy(&file.materials);
    buffer_destroy(&file.objects);
    buffer_destroy(&file.nodes);
    return placements_finish(import, &file.placed);
}
