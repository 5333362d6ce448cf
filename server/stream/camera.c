#include "server/stream/camera.h"

#include <string.h>

#include "protocol/document.h"
#include "protocol/json/json.h"
#include "protocol/util/matrix.h"
#include "server/stream/motion.h"

/* The three ways to say where a camera stands, of which the JSON holds one. */
static const char *const angle_keys[] = {"azimuth", "elevation", "distance", "viewpoint", NULL};
static const char *const point_keys[] = {"position", NULL};
static const char *const whole_keys[] = {"matrix", "from", NULL};

/* What a matrix makes redundant, and what makes `fov` and `height` so. */
static const char *const aim_keys[] = {"target", "up", NULL};
static const char *const window_keys[] = {"frustum", "intrinsics", NULL};

/* What has done its work once the camera is fitted. */
static const char *const fit_keys[] = {"subject", NULL};

static bool states(const cJSON *json, const char *const *keys) {
    for (; *keys; keys++)
        if (json_get(json, *keys) && !cJSON_IsNull(json_get(json, *keys)))
            return true;
    return false;
}

static void drop(cJSON *json, const char *const *keys) {
    for (; *keys; keys++)
        cJSON_DeleteItemFromObjectCaseSensitive(json, *keys);
}

static bool set_number(cJSON *json, const char *key, double value) {
    return json_set(json, key, cJSON_CreateNumber(value));
}

static bool set_vector(cJSON *json, const char *key, const double vector[3]) {
    return json_set(json, key, cJSON_CreateDoubleArray(vector, 3));
}

static bool write_lens(cJSON *json, const struct pose *pose) {
    bool orthographic = pose->projection == PROJECTION_ORTHOGRAPHIC;
    if (!json_set(json, "projection", cJSON_CreateString(orthographic ? "orthographic" : "perspective")))
        return false;
    if (states(json, window_keys))
        return true;
    return orthographic ? set_number(json, "height", pose->height) : set_number(json, "fov", pose->fov);
}

static bool write_points(cJSON *json, const struct pose *pose) {
    drop(json, angle_keys);
    drop(json, whole_keys);
    drop(json, fit_keys);
    return set_vector(json, "position", pose->position) && set_vector(json, "target", pose->target) &&
           set_vector(json, "up", pose->up) && write_lens(json, pose);
}

static bool write_angles(cJSON *json, const struct pose *pose) {
    double offset[3];
    vec3_subtract(offset, pose->position, pose->target);
    if (!write_points(json, pose))
        return false;
    drop(json, point_keys);
    return set_number(json, "azimuth", degrees(atan2(offset[0], offset[2]))) &&
           set_number(json, "elevation", degrees(atan2(offset[1], hypot(offset[0], offset[2])))) &&
           set_number(json, "distance", vec3_length(offset));
}

/* Keeps the JSON's form, so that a camera inside a model goes on following its animation. */
static bool write_fitted(cJSON *json, const struct pose *pose) {
    if (pose->projection == PROJECTION_ORTHOGRAPHIC && !json_get(json, "from") && !write_lens(json, pose))
        return false;
    if (states(json, whole_keys))
        return true;
    if (!json_get(json, "position") && !json_get(json, "distance") &&
        !set_number(json, "distance", vec3_distance(pose->position, pose->target)))
        return false;
    drop(json, fit_keys);
    return set_vector(json, "target", pose->target);
}

/* The pose of a camera that spells it out. Anything subtler is left to a renderer. */
static bool plain_pose(const struct scene_camera *read, struct pose *pose) {
    if (!read->has_target || read->has_matrix || read->from || read->has_frustum || read->has_intrinsics ||
        (read->projection == PROJECTION_ORTHOGRAPHIC && isnan(read->height)))
        return false;
    *pose = (struct pose){.projection = read->projection, .fov = read->fov, .height = read->height};
    vec3_copy(pose->position, read->position);
    vec3_copy(pose->target, read->target);
    vec3_copy(pose->up, read->up);
    if (!read->has_position) {
        if (isnan(read->azimuth + read->distance) || !(fabs(read->elevation) < 89))
            return false;
        double azimuth = radians(read->azimuth), elevation = radians(read->elevation);
        double back[3] = {cos(elevation) * sin(azimuth), sin(elevation), cos(elevation) * cos(azimuth)};
        vec3_add_scaled(pose->position, read->target, back, read->distance);
    }
    return true;
}

/* Takes `json`, which is NULL if memory ran out. */
static bool adopt(struct camera *camera, cJSON *json, struct problem *problem) {
    if (!json)
        return problem_out_of_memory(problem);
    cJSON_DeleteItemFromObjectCaseSensitive(json, "extras");
    struct arena arena = {0};
    struct scene_camera read;
    bool valid = scene_read_camera(json, "/camera", &arena, &read, problem);
    if (valid) {
        /* The old camera is the one to fall back on only if it had a pose. */
        cJSON_Delete(camera->has_pose ? camera->last_drawable : camera->json);
        if (camera->has_pose)
            camera->last_drawable = camera->json;
        camera->json = json;
        camera->has_pose = (!camera->under_preset || (read.has_projection && read.has_fov)) &&
                           plain_pose(&read, &camera->pose);
        camera->controls = read.controls;
        camera->within_limits = false;
        camera->generation++;
    } else {
        cJSON_Delete(json);
    }
    arena_destroy(&arena);
    return valid;
}

static cJSON *copy_or_empty(const cJSON *json) {
    return json ? cJSON_Duplicate(json, true) : cJSON_CreateObject();
}

bool camera_reset(struct camera *camera, const cJSON *scene_camera, struct problem *problem) {
    if (!adopt(camera, copy_or_empty(scene_camera), problem))
        return false;
    camera->touched = camera->chose_controls = false;
    return true;
}

bool camera_refit(struct camera *camera, const cJSON *scene_camera, struct problem *problem) {
    if (camera->touched)
        return true;
    const cJSON *controls = camera->chose_controls ? json_get(camera->json, "controls") : NULL;
    cJSON *json = copy_or_empty(scene_camera);
    if (json && controls && !json_set(json, "controls", cJSON_Duplicate(controls, true))) {
        cJSON_Delete(json);
        json = NULL;
    }
    return adopt(camera, json, problem);
}

static bool needs_angles(const cJSON *json, const cJSON *patch) {
    return states(patch, angle_keys) && (states(json, point_keys) || states(json, whole_keys));
}

static bool needs_points(const cJSON *json, const cJSON *patch) {
    return states(json, whole_keys) && (states(patch, point_keys) || states(patch, aim_keys));
}

bool camera_must_wait(const struct camera *camera, const struct input *input) {
    if (camera->has_pose)
        return false;
    return input_is_motion(input) || needs_angles(camera->json, input->patch) ||
           needs_points(camera->json, input->patch);
}

/* An orthographic frustum has no `height` to carry a zoom. */
static void scale_frustum(cJSON *json, double factor) {
    const cJSON *frustum = json_get(json, "frustum");
    for (cJSON *edge = frustum ? frustum->child : NULL; edge; edge = edge->next)
        cJSON_SetNumberHelper(edge, edge->valuedouble * factor);
}

static bool set_pose(struct camera *camera, const struct pose *pose, struct problem *problem) {
    cJSON *json = camera_describe(camera, pose);
    if (json && pose->projection == PROJECTION_ORTHOGRAPHIC)
        scale_frustum(json, pose->height / camera->pose.height);
    if (!adopt(camera, json, problem))
        return false;
    camera->pose = *pose;
    camera->has_pose = true;
    return true;
}

void camera_set_limits(struct camera *camera, const struct orbit_limits *limits) {
    camera->limits = *limits;
    camera->limited = true;
    camera->within_limits = false;
}

bool camera_obey_limits(struct camera *camera) {
    if (!camera->limited || !camera->has_pose || camera->within_limits)
        return false;
    struct pose pose = camera->pose;
    bool moved = orbit_clamp(&camera->limits, camera->controls, &pose) &&
                 set_pose(camera, &pose, &(struct problem){0});
    camera->within_limits = true;
    return moved;
}

bool camera_move(struct camera *camera, const struct input *motion, struct problem *problem) {
    struct pose pose = camera->pose;
    struct input allowed = *motion;
    /* Clamped afterwards, a long turn could come round to the limit on the other side. */
    if (camera->limited && motion->type == INPUT_ROTATE && camera->controls == CONTROLS_ORBIT)
        allowed.dx = orbit_limit_turn(&camera->limits, &pose, -motion->dx * M_PI) / -M_PI;
    if (!motion_apply(&pose, &allowed, camera->controls, camera->scene_radius))
        return problem_set(problem, 422, "that would take the camera too far, or too near its target");
    if (!set_pose(camera, &pose, problem))
        return false;
    camera->touched = true;
    camera_obey_limits(camera);
    return true;
}

/* Puts the JSON into the form in which the patch speaks of the pose. */
static bool match_form(cJSON *json, const cJSON *patch, const struct pose *pose) {
    if (needs_angles(json, patch))
        return write_angles(json, pose);
    if (needs_points(json, patch))
        return write_points(json, pose);
    if (states(patch, point_keys) || states(patch, whole_keys))
        drop(json, angle_keys);
    if (states(patch, whole_keys)) {
        drop(json, point_keys);
        drop(json, whole_keys);
        drop(json, aim_keys);
    }
    return true;
}

bool camera_patch(struct camera *camera, const cJSON *patch, struct problem *problem) {
    cJSON *base = cJSON_Duplicate(camera->json, true), *patched = NULL;
    if (base && match_form(base, patch, &camera->pose))
        patched = scene_patch_camera(base, patch, problem);
    else
        problem_out_of_memory(problem);
    cJSON_Delete(base);
    if (!patched || !adopt(camera, patched, problem))
        return false;
    bool has_controls = json_get(patch, "controls") != NULL;
    camera->chose_controls |= has_controls;
    camera->touched |= cJSON_GetArraySize(patch) > has_controls;
    return true;
}

/* The pose is a renderer's word, so it is written down only if that leaves a valid camera. */
static bool keep_fit(struct camera *camera, const struct pose *pose) {
    cJSON *json = cJSON_Duplicate(camera->json, true);
    bool written = json && write_fitted(json, pose);
    struct arena arena = {0};
    struct scene_camera read;
    struct problem ignored;
    if (written && scene_read_camera(json, "/camera", &arena, &read, &ignored))
        json_swap(camera->json, json);
    arena_destroy(&arena);
    cJSON_Delete(json);
    return written;
}

bool camera_settle(struct camera *camera, uint64_t generation, const struct job_result *frame,
                   struct problem *problem) {
    camera->scene_radius = frame->scene_radius;
    if (generation != camera->generation)
        return true;
    if (!camera->has_pose && !keep_fit(camera, &frame->pose))
        return problem_out_of_memory(problem);
    camera->pose = frame->pose;
    camera->has_pose = true;
    return true;
}

bool camera_revert(struct camera *camera) {
    if (camera->has_pose || !camera->last_drawable)
        return false;
    cJSON *json = camera->last_drawable;
    camera->last_drawable = NULL;
    struct problem ignored;
    return adopt(camera, json, &ignored);
}

cJSON *camera_describe(const struct camera *camera, const struct pose *pose) {
    cJSON *json = cJSON_Duplicate(camera->json, true);
    if (json && write_points(json, pose))
        return json;
    cJSON_Delete(json);
    return NULL;
}

void camera_destroy(struct camera *camera) {
    cJSON_Delete(camera->json);
    cJSON_Delete(camera->last_drawable);
    *camera = (struct camera){0};
}
