/* What an animation's channel changes: a node's transform or weights, or with KHR_animation_pointer whatever
 * a JSON pointer names in a node, a material, a camera or a light. */
#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

#define CAMERA(member) offsetof(struct model_camera, member)
#define LIGHT(member) offsetof(struct model_light, member)
#define DEGREES (180 / M_PI)

static const struct property {
    enum channel_path owner;
    const char *path;
    size_t width, offset;
    double min, max, scale;
} properties[] = {
    {CHANNEL_CAMERA, "perspective/yfov", 1, CAMERA(fov), 1e-6, M_PI - 1e-6, DEGREES},
    {CHANNEL_CAMERA, "perspective/aspectRatio", 1, CAMERA(aspect), 0, FLT_MAX, 1},
    {CHANNEL_CAMERA, "perspective/znear", 1, CAMERA(near), FLT_MIN, FLT_MAX, 1},
    {CHANNEL_CAMERA, "perspective/zfar", 1, CAMERA(far), 0, FLT_MAX, 1},
    {CHANNEL_CAMERA, "orthographic/xmag", 1, CAMERA(width), 0, FLT_MAX, 2},
    {CHANNEL_CAMERA, "orthographic/ymag", 1, CAMERA(height), FLT_MIN, FLT_MAX, 2},
    {CHANNEL_CAMERA, "orthographic/znear", 1, CAMERA(near), 0, FLT_MAX, 1},
    {CHANNEL_CAMERA, "orthographic/zfar", 1, CAMERA(far), 0, FLT_MAX, 1},
    {CHANNEL_LIGHT, "color", 3, LIGHT(color), 0, FLT_MAX, 1},
    {CHANNEL_LIGHT, "intensity", 1, LIGHT(intensity), 0, FLT_MAX, 1 / M_PI},
    {CHANNEL_LIGHT, "range", 1, LIGHT(range), 0, FLT_MAX, 1},
    {CHANNEL_LIGHT, "spot/innerConeAngle", 1, LIGHT(angle[0]), 0, M_PI / 2, DEGREES},
    {CHANNEL_LIGHT, "spot/outerConeAngle", 1, LIGHT(angle[1]), 0, M_PI / 2, DEGREES},
};

const char *gltf_path_after(const char *path, const char *step) {
    size_t length = strlen(step);
    return path && strncmp(path, step, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

/* The item that a pointer such as "/nodes/3/scale" goes through, and in `rest` what follows it. */
static struct gltf_item *item_on_path(struct gltf *gltf, const char *pointer, const char *start,
                                      enum gltf_list_id list, const char **rest) {
    const char *digits = gltf_path_after(pointer, start);
    if (!digits || !isdigit((unsigned char)*digits))
        return NULL;
    char *end;
    unsigned long index = strtoul(digits, &end, 10);
    *rest = end + 1;
    return *end == '/' && index < gltf->lists[list].count ? &gltf->lists[list].items[index] : NULL;
}

bool gltf_aim_at_node(struct gltf *gltf, const struct gltf_item *node, const char *path,
                      struct model_channel *channel) {
    static const char *const names[] = {[CHANNEL_TRANSLATION] = "translation",
                                        [CHANNEL_ROTATION] = "rotation",
                                        [CHANNEL_SCALE] = "scale",
                                        [CHANNEL_WEIGHTS] = "weights",
                                        [CHANNEL_VISIBILITY] = "extensions/KHR_node_visibility/visible"};
    const size_t widths[] = {3, 4, 3, gltf->import->model->nodes[node->index].weight_count, 1};
    channel->node = node->index;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(path, names[i]) == 0) {
            channel->path = (enum channel_path)i;
            channel->width = widths[i];
            return channel->width > 0;
        }
    }
    const char *digits = gltf_path_after(path, "weights");
    if (!digits || !isdigit((unsigned char)*digits))
        return false;
    channel->path = CHANNEL_WEIGHTS;
    channel->width = 1;
    channel->first_weight = strtoul(digits, NULL, 10);
    return channel->first_weight < widths[CHANNEL_WEIGHTS];
}

static bool aim_at_property(struct model_channel *channel, enum channel_path kind, const void *owner,
                            const char *path) {
    for (const struct property *known = properties; owner && known < properties + COUNT_OF(properties);
         known++) {
        if (known->owner == kind && strcmp(known->path, path) == 0) {
            channel->path = kind;
            channel->width = known->width;
            channel->property =
                (struct model_property){owner, known->offset, known->min, known->max, known->scale, 0};
            return true;
        }
    }
    return false;
}

bool gltf_aim_at_pointer(struct gltf *gltf, const char *pointer, struct model_channel *channel) {
    const char *rest;
    struct gltf_item *item = item_on_path(gltf, pointer, "/nodes", GLTF_NODES, &rest);
    if (item)
        return gltf_aim_at_node(gltf, item, rest, channel);
    item = item_on_path(gltf, pointer, "/materials", GLTF_MATERIALS, &rest);
    if (item)
        return gltf_material_property(gltf, item, rest, channel);
    item = item_on_path(gltf, pointer, "/cameras", GLTF_CAMERAS, &rest);
    if (item)
        return aim_at_property(channel, CHANNEL_CAMERA, &gltf->import->model->cameras[item->index], rest);
    item = item_on_path(gltf, pointer, "/extensions/KHR_lights_punctual/lights", GLTF_LIGHTS, &rest);
    return item && aim_at_property(channel, CHANNEL_LIGHT, gltf_light(gltf, item), rest);
}
