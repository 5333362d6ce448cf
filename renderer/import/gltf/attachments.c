/* What a node holds: a mesh with its skin, morph weights and instances; a camera; a light. */
#include <math.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/import/gltf/reader.h"

#define DEGREES_IN_RADIAN (180 / M_PI)

static bool read_camera(struct gltf *gltf, const cJSON *json, struct model_camera *camera) {
    static const char *const types[] = {
        [PROJECTION_PERSPECTIVE] = "perspective", [PROJECTION_ORTHOGRAPHIC] = "orthographic", NULL};
    camera->name = gltf_name(gltf, json);
    camera->projection = gltf_word(gltf, json, "type", types);
    const cJSON *lens = gltf_object(gltf, json, types[camera->projection]);
    camera->fov = gltf_number(gltf, lens, "yfov", 0) * DEGREES_IN_RADIAN;
    camera->height = 2 * fabs(gltf_number(gltf, lens, "ymag", 0));
    camera->aspect = fmax(gltf_number(gltf, lens, "aspectRatio", 0), 0);
    camera->width = 2 * fabs(gltf_number(gltf, lens, "xmag", 0));
    camera->near = gltf_number(gltf, lens, "znear", 0);
    camera->far = gltf_number(gltf, lens, "zfar", NAN);
    import_mend_camera(camera);
    return gltf_ok(gltf);
}

bool gltf_read_cameras(struct gltf *gltf) {
    struct model *model = gltf->import->model;
    const struct gltf_list *list = &gltf->lists[GLTF_CAMERAS];
    model->cameras = IMPORT_KEEP(gltf->import, struct model_camera, list->count);
    for (size_t i = 0; i < list->count && gltf_ok(gltf); i++)
        read_camera(gltf, list->items[i].json, &model->cameras[model->camera_count++]);
    return gltf_ok(gltf);
}

static void *read_light(struct gltf *gltf, const struct gltf_item *item) {
    static const char *const names[] = {"directional", "point", "spot", NULL};
    static const enum light_type types[] = {LIGHT_DIRECTIONAL, LIGHT_POINT, LIGHT_SPOT};
    struct model_light *light = IMPORT_KEEP(gltf->import, struct model_light, 1);
    if (!light || !gltf_require(gltf, item->json, "type"))
        return NULL;
    light->type = types[gltf_word(gltf, item->json, "type", names)];
    double color[3] = {1, 1, 1};
    gltf_numbers(gltf, item->json, "color", color, 3);
    for (int channel = 0; channel < 3; channel++)
        light->color[channel] = (float)fmax(color[channel], 0);
    light->intensity = (float)(fmax(gltf_number(gltf, item->json, "intensity", 1), 0) / M_PI);
    light->range = (float)fmax(gltf_number(gltf, item->json, "range", 0), 0);
    const cJSON *spot = gltf_object(gltf, item->json, "spot");
    double outer = fmin(fmax(gltf_number(gltf, spot, "outerConeAngle", M_PI / 4), 0), M_PI / 2);
    double inner = fmin(fmax(gltf_number(gltf, spot, "innerConeAngle", 0), 0), outer);
    light->angle[0] = (float)(inner * DEGREES_IN_RADIAN);
    light->angle[1] = (float)(outer * DEGREES_IN_RADIAN);
    return light;
}

const struct model_light *gltf_light(struct gltf *gltf, struct gltf_item *item) {
    return gltf_once(gltf, item, read_light);
}

static bool read_inverse_binds(struct gltf *gltf, const cJSON *json, struct model_skin *skin) {
    struct gltf_accessor *matrices = gltf_accessor(gltf, json, "inverseBindMatrices");
    if (matrices && matrices->count < skin->joint_count)
        return gltf_fail(gltf, json, "has %zu joints, but %zu inverse bind matrices", skin->joint_count,
                         matrices->count);
    if (matrices) {
        skin->inverse_bind = gltf_floats(gltf, matrices, 16, false);
        return skin->inverse_bind;
    }
    skin->inverse_bind = IMPORT_KEEP(gltf->import, float, 16 * skin->joint_count);
    for (size_t i = 0; skin->inverse_bind && i < 16 * skin->joint_count; i++)
        skin->inverse_bind[i] = i % 16 % 5 == 0 ? 1 : 0;
    return skin->inverse_bind;
}

static void *read_skin(struct gltf *gltf, const struct gltf_item *item) {
    const cJSON *indices = gltf_array(gltf, item->json, "joints");
    struct model_skin *skin = IMPORT_KEEP(gltf->import, struct model_skin, 1);
    uint32_t *joints = IMPORT_KEEP(gltf->import, uint32_t, cJSON_GetArraySize(indices));
    if (!skin || !joints)
        return NULL;
    skin->joints = joints;
    const cJSON *index;
    cJSON_ArrayForEach(index, indices) {
        const struct gltf_item *joint = gltf_item_at(gltf, index, &gltf->lists[GLTF_NODES]);
        if (!joint)
            return NULL;
        joints[skin->joint_count++] = joint->index;
    }
    return read_inverse_binds(gltf, item->json, skin) ? skin : NULL;
}

/* A list of the wrong length is common, and harmless: what it lacks is 0. */
static bool read_weights(struct gltf *gltf, const cJSON *json, size_t count, struct model_node *node) {
    const cJSON *weights = gltf_array(gltf, json, "weights");
    if (!weights)
        weights = gltf_array(gltf, gltf_item(gltf, json, "mesh", GLTF_MESHES)->json, "weights");
    node->weights = IMPORT_KEEP(gltf->import, float, count);
    if (!node->weights)
        return false;
    node->weight_count = count;
    const cJSON *weight = weights ? weights->child : NULL;
    for (size_t i = 0; weight && i < count; i++, weight = weight->next) {
        node->weights[i] = (float)weight->valuedouble;
        if (!cJSON_IsNumber(weight) || !isfinite(node->weights[i]))
            return gltf_fail(gltf, weight, "must be a number that fits a float");
    }
    return gltf_ok(gltf);
}

enum instance_attribute { TRANSLATION, ROTATION, SCALE, COLOR, INSTANCE_ATTRIBUTES };

static void set_instance(struct scene_instance *instance, const float *const values[INSTANCE_ATTRIBUTES],
                         size_t i) {
    *instance = (struct scene_instance){.rotation = {0, 0, 0, 1}, .scale = {1, 1, 1}, .color = {1, 1, 1, 1}};
    for (size_t axis = 0; values[TRANSLATION] && axis < 3; axis++)
        instance->position[axis] = values[TRANSLATION][3 * i + axis];
    if (values[ROTATION]) {
        const float *q = &values[ROTATION][4 * i];
        float length = hypotf(hypotf(q[0], q[1]), hypotf(q[2], q[3]));
        for (int k = 0; k < 4 && length > 0; k++)
            instance->rotation[k] = q[k] / length;
    }
    if (values[SCALE])
        memcpy(instance->scale, &values[SCALE][3 * i], sizeof instance->scale);
    if (values[COLOR])
        memcpy(instance->color, &values[COLOR][4 * i], sizeof instance->color);
}

static bool read_instances(struct gltf *gltf, const cJSON *json, struct model_node *node) {
    static const char *const names[] = {"TRANSLATION", "ROTATION", "SCALE", "_COLOR_0"};
    static const size_t widths[] = {3, 4, 3, 4};
    const cJSON *attributes =
        gltf_object(gltf, gltf_extension(gltf, json, "EXT_mesh_gpu_instancing"), "attributes");
    const float *values[INSTANCE_ATTRIBUTES] = {0};
    size_t count = SIZE_MAX;
    for (int i = 0; i < INSTANCE_ATTRIBUTES; i++) {
        struct gltf_accessor *accessor = gltf_accessor(gltf, attributes, names[i]);
        if (!accessor)
            continue;
        if (accessor->count == 0 || (count != SIZE_MAX && accessor->count != count))
            return gltf_fail(gltf, attributes, "must all have the same count, of at least 1");
        count = accessor->count;
        if (count > LIMIT_INSTANCES - gltf->instance_count)
            return import_fail(gltf->import, "it has more than the limit of %d instances", LIMIT_INSTANCES);
        values[i] = gltf_floats(gltf, accessor, widths[i], i == COLOR);
    }
    if (count == SIZE_MAX)
        return gltf_ok(gltf);
    struct scene_instance *instances = IMPORT_KEEP(gltf->import, struct scene_instance, count);
    for (size_t i = 0; instances && i < count; i++)
        set_instance(&instances[i], values, i);
    node->instances = instances;
    node->instance_count = count;
    gltf->instance_count += count;
    return gltf_ok(gltf);
}

bool gltf_attach(struct gltf *gltf, const cJSON *json, struct model_node *node) {
    const struct gltf_item *camera = gltf_item(gltf, json, "camera", GLTF_CAMERAS);
    node->camera = camera ? &gltf->import->model->cameras[camera->index] : NULL;
    const cJSON *light = gltf_extension(gltf, json, "KHR_lights_punctual");
    node->light = gltf_light(gltf, gltf_item(gltf, light, "light", GLTF_LIGHTS));

    const struct gltf_mesh *mesh = gltf_mesh(gltf, json);
    if (!mesh)
        return gltf_ok(gltf);
    node->mesh = &mesh->mesh;
    const struct model_skin *skin = gltf_once(gltf, gltf_item(gltf, json, "skin", GLTF_SKINS), read_skin);
    if (skin && mesh->joints_needed > skin->joint_count)
        return gltf_fail(gltf, json,
                         "has a mesh with joint index %zu, out of range for its skin's %zu joints",
                         mesh->joints_needed - 1, skin->joint_count);
    node->skin = mesh->joints_needed ? skin : NULL;
    return (mesh->target_count == 0 || read_weights(gltf, json, mesh->target_count, node)) &&
           read_instances(gltf, json, node);
}
