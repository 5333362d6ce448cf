/* A Skeleton's joints as nodes, and its SkelAnimation as their channels. */
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/usd/geometry.h"

enum { PATHS = 3 };

static const char *const attribute_names[PATHS] = {
    [CHANNEL_TRANSLATION] = "translations", [CHANNEL_ROTATION] = "rotations", [CHANNEL_SCALE] = "scales"};

static struct usd_prim *inherited_target(const struct usd_prim *prim, const char *name) {
    struct usd_prim *target = NULL;
    for (; prim && !target; prim = prim->parent)
        target = usd_first_target(prim, name);
    return target;
}

struct usd_prim *usd_skeleton_of(const struct usd_prim *prim) {
    struct usd_prim *skeleton = inherited_target(prim, "skel:skeleton");
    return usd_is(skeleton, "Skeleton") ? skeleton : NULL;
}

struct usd_prim *usd_animation_of(const struct usd_prim *skeleton) {
    return inherited_target(skeleton, "skel:animationSource");
}

/* A joint's name is its path. Its parent is the nearest joint above it, which must come before it. */
static ptrdiff_t parent_joint(struct usd_reader *reader, const struct usd_value *joints, size_t joint) {
    const char *path = joints->strings[joint];
    for (const char *end = strrchr(path, '/'); end; end = memrchr(path, '/', (size_t)(end - path))) {
        ptrdiff_t parent = usd_position(reader, joints, path, (size_t)(end - path));
        if (parent >= 0)
            return (size_t)parent < joint ? parent : -1;
    }
    return -1;
}

/* Without rest transforms a skeleton rests as it was bound. */
static void rest_matrix(const struct usd_prim *skeleton, size_t joint, ptrdiff_t parent, double matrix[16]) {
    struct usd_blend rest = {.from = usd_get(skeleton, "restTransforms")};
    struct usd_blend bind = {.from = usd_get(skeleton, "bindTransforms")};
    double above[16];
    mat4_identity(matrix);
    if (!usd_blend_numbers(&rest, joint, 16, matrix) && usd_blend_numbers(&bind, joint, 16, matrix) &&
        parent >= 0 && usd_blend_numbers(&bind, (size_t)parent, 16, above) && mat4_invert(above, above))
        mat4_multiply(matrix, above, matrix);
    for (size_t i = 0; i < 16; i++)
        matrix[i] = usd_float(matrix[i]);
}

static bool read_joint(const struct usd_value *value, enum channel_path path, size_t index, double *out) {
    struct usd_blend blend = {.from = value};
    return path == CHANNEL_ROTATION ? usd_blend_rotation(&blend, index, out)
                                    : usd_blend_numbers(&blend, index, 3, out);
}

static double *part_of(struct model_node *node, enum channel_path path) {
    return path == CHANNEL_ROTATION ? node->rotation
           : path == CHANNEL_SCALE  ? node->scale
                                    : node->translation;
}

static bool add_channel(struct usd_reader *reader, int32_t node, enum channel_path path,
                        const struct usd_attribute *attribute, size_t index) {
    size_t count = attribute->samples ? attribute->samples->count : 1,
           width = path == CHANNEL_ROTATION ? 4 : 3;
    struct model_channel *channel = usd_add_channel(reader, node, path, count, width);
    double value[4];
    memcpy(value, part_of(node_list_at(&reader->nodes, node), path), width * sizeof *value);
    for (size_t key = 0; channel && key < count; key++) {
        read_joint(attribute->samples ? attribute->samples->samples[key].value : attribute->fixed, path,
                   index, value);
        usd_set_key(reader, channel, key,
                    attribute->samples ? usd_sample_time(attribute, key) : reader->origin, value);
    }
    return channel;
}

/* An animation that has defaults, or stands still, is a pose. Any other leaves the rest transforms for a
 * picture with no clip. */
static bool animate(struct usd_reader *reader, const struct usd_prim *animation,
                    const struct usd_value *joints, int32_t first) {
    struct usd_attribute attributes[PATHS];
    const struct usd_value *pose[PATHS];
    bool moves = false, poses = true;
    for (size_t path = 0; path < PATHS; path++) {
        attributes[path] = usd_attribute(animation, attribute_names[path]);
        pose[path] = usd_get(animation, attribute_names[path]);
        moves |= usd_varies(&attributes[path]);
        poses &= attributes[path].fixed || !usd_varies(&attributes[path]);
    }
    const struct usd_value *names = usd_get(animation, "joints");
    for (size_t i = 0; i < usd_string_count(names); i++) {
        ptrdiff_t joint = usd_position(reader, joints, names->strings[i], strlen(names->strings[i]));
        for (enum channel_path path = 0; joint >= 0 && path < (enum channel_path)PATHS; path++) {
            int32_t node = first + (int32_t)joint;
            if (poses)
                read_joint(pose[path], path, i, part_of(node_list_at(&reader->nodes, node), path));
            if (moves && !add_channel(reader, node, path, &attributes[path], i))
                return false;
        }
    }
    return !reader->import->failed;
}

int32_t usd_joint_nodes(struct usd_reader *reader, struct usd_prim *skeleton) {
    if (skeleton->first_joint)
        return (int32_t)skeleton->first_joint - 1;
    const struct usd_value *joints = usd_get(skeleton, "joints");
    int32_t own = usd_node_of(reader, skeleton), first = -1;
    for (size_t i = 0; i < usd_string_count(joints); i++) {
        const char *slash = strrchr(joints->strings[i], '/');
        ptrdiff_t parent = parent_joint(reader, joints, i);
        int32_t index = node_list_add(&reader->nodes, slash ? slash + 1 : joints->strings[i],
                                      parent < 0 ? own : first + (int32_t)parent);
        if (index < 0)
            return -1;
        first = i ? first : index;
        double matrix[16];
        rest_matrix(skeleton, i, parent, matrix);
        node_list_at(&reader->nodes, index)->matrix = matrix;
        import_make_movable(node_list_at(&reader->nodes, index));
    }
    skeleton->first_joint = (uint32_t)(first + 1);
    const struct usd_prim *animation = usd_animation_of(skeleton);
    return !animation || animate(reader, animation, joints, first) ? first : -1;
}
