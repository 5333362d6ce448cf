/* The cameras and lights of FBX and COLLADA files.
 *
 * These give a light's strength in no unit, and exporters differ a thousandfold. So the lights are scaled to
 * make, all together, a white surface at the model's centre at most white. */
#include <assimp/version.h>
#include <math.h>
#include <string.h>

#include "protocol/util/matrix.h"
#include "renderer/import/assimp/convert.h"

/* Ours look along -Z. One that looks another way gets a node of its own, below the file's. */
static struct model_node *node_facing(struct conversion *conversion, const struct aiString *name,
                                      struct aiVector3D forward, struct aiVector3D up) {
    struct model *model = conversion->import->model;
    int64_t index = convert_find_node(conversion, name->data);
    struct model_node *parent = index < 0 ? NULL : &model->nodes[index];
    double matrix[16] = {[4] = up.x, up.y, up.z, [8] = -forward.x, -forward.y, -forward.z, [15] = 1};
    vec3_cross(&matrix[0], &matrix[4], &matrix[8]);
    if (!parent || matrix[10] == 1 || fabs(vec3_length(matrix) - 1) > 1e-3)
        return parent;
    uint32_t *children = IMPORT_KEEP(conversion->import, uint32_t, parent->child_count + 1);
    double *kept = IMPORT_KEEP(conversion->import, double, 16);
    if (!children || !kept)
        return NULL;
    parent->children = memcpy(children, parent->children, parent->child_count * sizeof *children);
    parent->children[parent->child_count++] = (uint32_t)model->node_count;
    struct model_node *node = &model->nodes[model->node_count++];
    node->name = parent->name;
    node->parent = (int32_t)index;
    node->matrix = memcpy(kept, matrix, sizeof matrix);
    return node;
}

/* From version 5.3, Assimp gives half of an FBX camera's angle. */
static double horizontal_angle(const struct model *model, const struct aiCamera *camera) {
    bool halved = model->format == KIND_FBX && (aiGetVersionMajor() > 5 || aiGetVersionMinor() >= 3);
    return camera->mHorizontalFOV * (halved ? 2.0 : 1.0);
}

/* For an FBX camera that gives no angle, Assimp says one degree. */
static void convert_camera(struct conversion *conversion, const struct aiCamera *from) {
    struct model *model = conversion->import->model;
    struct model_node *node = node_facing(conversion, &from->mName, from->mLookAt, from->mUp);
    if (!node)
        return;
    double aspect = from->mAspect > 1e-3 && from->mAspect < 1e3 ? from->mAspect : 0,
           across = horizontal_angle(model, from);
    struct model_camera *camera = &model->cameras[model->camera_count++];
    *camera = (struct model_camera){
        .name = node->name,
        .projection = across < 0 ? PROJECTION_ORTHOGRAPHIC : PROJECTION_PERSPECTIVE,
        .fov = across > radians(1.001) ? degrees(2 * atan(tan(across / 2) / (aspect ? aspect : 1))) : 0,
        .height = -across / (aspect ? aspect : 1),
        .aspect = aspect,
        .near = from->mClipPlaneNear,
        .far = from->mClipPlaneFar};
    import_mend_camera(camera);
    node->camera = camera;
}

static void world_matrix(const struct model *model, const struct model_node *node, double matrix[16]) {
    mat4_identity(matrix);
    for (; node; node = node->parent < 0 ? NULL : &model->nodes[node->parent])
        if (node->matrix)
            mat4_multiply(matrix, node->matrix, matrix);
}

static struct bounds measure(const struct model *model) {
    struct bounds all = bounds_empty();
    for (const struct model_node *node = model->nodes; node < model->nodes + model->node_count; node++) {
        double matrix[16];
        if (node->mesh)
            world_matrix(model, node, matrix);
        for (size_t i = 0; node->mesh && i < node->mesh->primitive_count; i++) {
            const struct mesh *mesh = &node->mesh->primitives[i].mesh;
            struct bounds own;
            for (int axis = 0; axis < 3; axis++) {
                own.min[axis] = mesh->origin[axis] + mesh->min[axis];
                own.max[axis] = mesh->origin[axis] + mesh->max[axis];
            }
            own = bounds_transform(&own, matrix);
            bounds_add(&all, &own);
        }
    }
    return all;
}

/* From 0 to 1. */
static float strength_of(const struct aiLight *from, float color[3]) {
    struct aiColor3D given = from->mType == aiLightSource_AMBIENT ? from->mColorAmbient : from->mColorDiffuse;
    float most = fmaxf(given.r, fmaxf(given.g, given.b));
    if (!(most > 0 && isfinite(given.r + given.g + given.b)))
        return 0;
    memcpy(color, (float[]){fmaxf(given.r, 0) / most, fmaxf(given.g, 0) / most, fmaxf(given.b, 0) / most},
           sizeof(float[3]));
    return fminf(most, 1);
}

static void convert_light(struct conversion *conversion, const struct aiLight *from,
                          const struct bounds *bounds, float share) {
    struct model_light light = {.type = from->mType == aiLightSource_AMBIENT       ? LIGHT_AMBIENT
                                        : from->mType == aiLightSource_DIRECTIONAL ? LIGHT_DIRECTIONAL
                                        : from->mType == aiLightSource_SPOT        ? LIGHT_SPOT
                                                                                   : LIGHT_POINT};
    light.yields_to_sky = true;
    light.intensity = share * strength_of(from, light.color);
    struct model_node *node =
        light.intensity > 0 ? node_facing(conversion, &from->mName, from->mDirection, from->mUp) : NULL;
    struct model_light *kept = node ? IMPORT_KEEP(conversion->import, struct model_light, 1) : NULL;
    if (!kept)
        return;
    double matrix[16], center[3];
    world_matrix(conversion->import->model, node, matrix);
    bounds_center(center, bounds);
    double distance = fmax(vec3_distance(&matrix[12], center), bounds_radius(bounds) / 4);
    if (light.type == LIGHT_POINT || light.type == LIGHT_SPOT)
        light.intensity *= (float)fmin(distance * distance, 1e30);
    light.angle[1] =
        (float)fmin(fmax(degrees(from->mAngleOuterCone) / 2, 1), 89); /* Assimp's are whole cones */
    light.angle[0] = (float)fmin(fmax(degrees(from->mAngleInnerCone) / 2, 0), 0.99 * light.angle[1]);
    *kept = light;
    node->light = kept;
}

bool convert_cameras_and_lights(struct conversion *conversion) {
    const struct aiScene *scene = conversion->scene;
    struct import *import = conversion->import;
    import->model->cameras = IMPORT_KEEP(import, struct model_camera, scene->mNumCameras);
    for (unsigned i = 0; !import->failed && i < scene->mNumCameras; i++)
        convert_camera(conversion, scene->mCameras[i]);
    struct bounds bounds = scene->mNumLights ? measure(import->model) : bounds_empty();
    float total = 0, color[3];
    for (unsigned i = 0; i < scene->mNumLights; i++)
        total += strength_of(scene->mLights[i], color);
    for (unsigned i = 0; !import->failed && i < scene->mNumLights; i++)
        convert_light(conversion, scene->mLights[i], &bounds, 1 / fmaxf(total, 1));
    return !import->failed;
}
