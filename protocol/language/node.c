/* Nodes and their instances. */
#include "protocol/language/grammar.h"

#include <string.h>

/* Adds a collection to a total for the whole scene before any memory is taken for it. */
static bool read_counted(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot,
                         size_t *total, const char *things) {
    *total += type_takes(type, json) ? count_entries(type, json) : 0;
    if (*total > type->max_count)
        return refuse(reader, NULL, "expected at most %zu %s in a scene (the limit)", type->max_count,
                      things);
    return read_plain(reader, type, json, slot);
}

static const struct field instance_fields[] = {
    {"position", &type_point, AT(scene_instance, position), .help = "In the node's space."},
    {"rotation", &type_rotation, AT(scene_instance, rotation), .help = "Turns this copy."},
    {"scale", &type_scale, AT(scene_instance, scale), .help = "One factor, or one for each axis."},
    {"color", &type_color, AT(scene_instance, color), .help = "Multiplies the material's colour."},
    {0},
};

static const struct scene_instance default_instance = {
    .rotation = {0, 0, 0, 1}, .scale = {1, 1, 1}, .color = {1, 1, 1, 1}};

static const struct type instance = {
    TYPE_OBJECT,
    .expected = "{position, rotation, scale, color}",
    .size = sizeof(struct scene_instance),
    .fields = instance_fields,
    DEFAULTS(default_instance),
};

static bool read_instances(struct reader *reader, const struct type *type, const cJSON *json,
                           struct slot slot) {
    return read_counted(reader, type, json, slot, &reader->instances, "instances");
}

static const struct type instances = {TYPE_LIST, .item = &instance, .max_count = LIMIT_INSTANCES,
                                      .read = read_instances};

static const struct field node_fields[] = {
    {"geometry", &type_geometry, AT(scene_node, geometry), .boxed = true, .excludes = WORDS("model"),
     .help = "A shape to draw."},
    {"model", &type_model, AT(scene_node, model), .boxed = true, .help = "A model file to draw."},
    {"material", &type_node_material, AT(scene_node, material),
     .help = "How it looks. On a model, it replaces the model's own."},
    {"position", &type_point, AT(scene_node, position), .help = "In its parent's space."},
    {"rotation", &type_rotation, AT(scene_node, rotation), .help = "Turns it about the pivot."},
    {"scale", &type_scale, AT(scene_node, scale), .help = "One factor, or one for each axis."},
    {"pivot", &type_point, AT(scene_node, pivot),
     .help = "The point that rotation and scale leave in place."},
    {"matrix", &type_matrix, AT(scene_node, matrix), .boxed = true,
     .excludes = WORDS("position", "rotation", "scale", "pivot"),
     .help = "The whole transform, as 16 column-major numbers."},
    {"visible", &type_boolean, AT(scene_node, visible), .help = "False hides it and its children."},
    {"castShadow", &type_boolean, AT(scene_node, cast_shadow), .help = "Whether it casts shadows."},
    {"receiveShadow", &type_boolean, AT(scene_node, receive_shadow), .help = "Whether shadows fall on it."},
    {"instances", &instances, LIST_AT(scene_node, instances, instance_count),
     .help = "Copies to draw in its place, in one call."},
    {"animation", &type_animation, AT(scene_node, animation), .boxed = true, .help = "Keyframes, or a spin."},
    {"children", &type_nodes, LIST_AT(scene_node, children, child_count),
     .help = "Nodes that move with this one."},
    NAME_FIELD,
    {0},
};

static const struct scene_node default_node = {
    .rotation = {0, 0, 0, 1},
    .scale = {1, 1, 1},
    .visible = true,
    .cast_shadow = true,
    .receive_shadow = true,
};

static const char *join_path(struct reader *reader, const char *parent, const char *name) {
    size_t size = (parent ? strlen(parent) + 1 : 0) + strlen(name) + 1;
    reader->path_bytes += size;
    if (reader->path_bytes > LIMIT_PATH_BYTES) {
        refuse(reader, NULL, "the paths of all nodes pass %zu MiB (the limit); expected shorter names",
               LIMIT_PATH_BYTES / MIB);
        return NULL;
    }
    char *path = reader_alloc(reader, size, 1);
    if (path)
        stpcpy(parent ? stpcpy(stpcpy(path, parent), "/") : path, name);
    return path;
}

static bool read_node(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct scene_node *node = slot.at;
    const char *parent = reader->path, *path = join_path(reader, parent, reader->entry);
    uint32_t id = ++reader->last_id;
    reader->path = path;
    if (!path || !read_plain(reader, type, json, slot))
        return false;
    reader->path = parent;
    node->id = id;
    node->path = path;
    node->name = parent ? path + strlen(parent) + 1 : path;
    node->pointer = reader_pointer(reader);
    return node->pointer != NULL;
}

static const struct type node = {
    TYPE_OBJECT,
    .name = "node",
    .expected = "a node, such as {\"geometry\": \"box\"}",
    .size = sizeof(struct scene_node),
    .fields = node_fields,
    DEFAULTS(default_node),
    .read = read_node,
};

static bool read_nodes(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    return read_counted(reader, type, json, slot, &reader->nodes, "nodes");
}

const struct type type_nodes = {
    TYPE_NAMED,         .expected = "an object or an array of nodes", .item = &node, .max_count = LIMIT_NODES,
    .read = read_nodes,
};
