#include "renderer/scene/view.h"

#include <string.h>

#include "renderer/scene/framing.h"
#include "renderer/scene/parts.h"
#include "renderer/scene/subject.h"

static const double DEFAULT_AZIMUTH = 30, DEFAULT_ELEVATION = 20;

static double stated_or(double stated, double otherwise) {
    return isnan(stated) ? otherwise : stated;
}

static bool refuse(const struct scene_camera *camera, const char *key, const struct world *world,
                   const char *detail, struct problem *problem) {
    const char *pointer =
        arena_printf(world->arena, "%s/%s", camera->pointer ? camera->pointer : "/camera", key);
    return pointer && detail ? problem_at(problem, 422, pointer, "%s", detail)
                             : problem_out_of_memory(problem);
}

static void aim(struct view *view, const double back[3]) {
    double up[3];
    vec3_normalize(view->back, back);
    vec3_normalize(up, view->pose.up);
    vec3_cross(view->right, up, view->back);
    if (vec3_normalize(view->right, view->right) < 1e-9)
        vec3_perpendicular(view->right, view->back);
    vec3_cross(view->up, view->back, view->right);
}

/* Every view ends here, so that its pose, written back as a camera, gives the very same axes. */
static void aim_from_pose(struct view *view) {
    double back[3];
    vec3_subtract(back, view->pose.position, view->pose.target);
    aim(view, back);
}

/* Whether `path` names the camera by its part or by its own name. */
static bool names_part(const char *path, struct part part) {
    const char *own = part.node->camera->name;
    return (own && *own && strcmp(path, own) == 0) || part_is_named(part, path);
}

/* The path of the model's own node may be left out. */
static const struct world_camera *find_camera(const struct world *world, const char *path) {
    const struct world_camera *unqualified = NULL;
    for (size_t i = 0; i < world->camera_count; i++) {
        const struct world_camera *camera = &world->cameras[i];
        size_t length = strlen(camera->node->path);
        if (strncmp(path, camera->node->path, length) == 0 && path[length] == '/' &&
            names_part(path + length + 1, camera->part))
            return camera;
        if (!unqualified && names_part(path, camera->part))
            unqualified = camera;
    }
    return unqualified;
}

static const char *describe_missing_camera(const struct world *world, const char *path) {
    enum { LISTED = 8 };
    const char *text = arena_printf(world->arena, "no camera has the path \"%s\"; the scene's models have%s",
                                    path, world->camera_count ? "" : " none");
    for (size_t i = 0; text && i < world->camera_count && i < LISTED; i++) {
        const char *part = part_path(world->cameras[i].part, world->arena);
        text = part ? arena_printf(world->arena, "%s%s \"%s/%s\"", text, i ? "," : "",
                                   world->cameras[i].node->path, part)
                    : NULL;
    }
    return text;
}

/* How much taller than the lens's own frame a picture must be, to be as wide as that frame. */
static double widening(const struct model_camera *lens, double aspect) {
    bool has_width = lens->projection == PROJECTION_ORTHOGRAPHIC && lens->width > 0;
    return fmax((has_width ? lens->width / lens->height : lens->aspect) / aspect, 1);
}

/* Turns `from` into the matrix and lens that it stands for. What the scene states is stronger. */
static bool adopt_model_camera(struct scene_camera *camera, const struct world *world, double aspect,
                               struct problem *problem) {
    const struct world_camera *found = find_camera(world, camera->from);
    if (!found)
        return refuse(camera, "from", world, describe_missing_camera(world, camera->from), problem);
    const struct model_camera *lens = &found->lens;
    camera->has_matrix = true;
    mat4_copy(camera->matrix, found->matrix);
    if (!camera->has_projection)
        camera->projection = lens->projection;
    if (camera->projection != lens->projection)
        return true;
    double taller = widening(lens, aspect);
    if (lens->projection == PROJECTION_ORTHOGRAPHIC)
        camera->height = stated_or(camera->height, lens->height * found->scale * taller);
    else if (!camera->has_fov)
        camera->fov =
            taller > 1 ? fmin(degrees(2 * atan(taller * tan(radians(lens->fov) / 2))), 179) : lens->fov;
    /* The file's clip planes suit only the file's pose. */
    if (isnan(camera->near) && isnan(camera->far) && isnan(camera->azimuth) && isnan(camera->elevation) &&
        isnan(camera->distance) && (lens->near > 0 || lens->projection == PROJECTION_ORTHOGRAPHIC)) {
        camera->near = lens->near * found->scale;
        camera->far = lens->far > lens->near ? lens->far * found->scale : NAN;
    }
    return true;
}

/* The target is the point of the line of sight that is level with the subject. False if `matrix` is flat. */
static bool pose_from_matrix(struct pose *pose, const double matrix[16], const struct world *world) {
    double back[3], right[3], offset[3];
    vec3_normalize(back, &matrix[8]);
    vec3_normalize(pose->up, &matrix[4]);
    vec3_cross(right, pose->up, back);
    if (!(vec3_normalize(right, right) > 1e-9))
        return false;
    /* A camera that is not rolled orbits about the vertical. */
    if (fabs(right[1]) < 1e-7 && pose->up[1] > 1e-2)
        vec3_set(pose->up, 0, 1, 0);
    vec3_copy(pose->position, &matrix[12]);
    vec3_subtract(offset, pose->position, pose->target);
    double depth = vec3_dot(offset, back), least = bounds_radius(&world->subject) / 10;
    if (depth <= least)
        depth = least > 0 ? least : 1;
    vec3_add_scaled(pose->target, pose->position, back, -depth);
    return true;
}

/* Straight above the target the azimuth would be lost, so the eye stays off the pole by a hair: the least
 * that its coordinates can still hold. */
static void orbit_direction(double out[3], double azimuth, double elevation, double hair) {
    double level = cos(radians(elevation));
    if (fabs(level) < hair)
        level = hair;
    vec3_set(out, level * sin(radians(azimuth)), sin(radians(elevation)), level * cos(radians(azimuth)));
}

static bool leaves_all_to_fit(const struct scene_camera *camera) {
    return !camera->has_target && !camera->has_frustum && !camera->has_intrinsics && isnan(camera->height);
}

static void place_on_orbit(struct view *view, const struct scene_camera *camera, bool placed,
                           const struct world *world, int width, int height) {
    struct pose *pose = &view->pose;
    double azimuth = DEFAULT_AZIMUTH, elevation = DEFAULT_ELEVATION, distance = NAN, back[3];
    if (placed) {
        vec3_subtract(back, pose->position, pose->target);
        azimuth = degrees(atan2(back[0], back[2]));
        elevation = degrees(atan2(back[1], hypot(back[0], back[2])));
        distance = vec3_length(back);
    }
    azimuth = stated_or(camera->azimuth, azimuth);
    elevation = stated_or(camera->elevation, elevation);
    distance = stated_or(camera->distance, distance);
    if (isnan(distance)) {
        orbit_direction(back, azimuth, elevation, 1e-7);
        aim(view, back);
        if (leaves_all_to_fit(camera))
            framing_center(view, world, width, height);
        distance = framing_distance(view, world, width, height);
    }
    orbit_direction(back, azimuth, elevation,
                    fmin(1e-7 + 1e-12 * vec3_length(pose->target) / distance, 1e-3));
    vec3_add_scaled(pose->position, pose->target, back, distance);
}

static bool place(struct view *view, const struct scene_camera *camera, const struct world *world, int width,
                  int height, struct problem *problem) {
    struct pose *pose = &view->pose;
    bounds_center(pose->target, &world->subject);
    if (camera->has_target)
        vec3_copy(pose->target, camera->target);
    vec3_copy(pose->position, camera->position);
    vec3_copy(pose->up, camera->up);
    if (camera->has_matrix && !pose_from_matrix(pose, camera->matrix, world))
        return refuse(
            camera, camera->from ? "from" : "matrix", world,
            "the camera's matrix gives no direction: its Y and Z axes must be neither zero nor parallel",
            problem);
    bool placed = camera->has_position || camera->has_matrix;
    if (!isnan(camera->azimuth) || !isnan(camera->elevation))
        vec3_copy(pose->up, camera->up);
    if (!placed || !isnan(camera->azimuth) || !isnan(camera->elevation) || !isnan(camera->distance))
        place_on_orbit(view, camera, placed, world, width, height);
    double distance = vec3_distance(pose->position, pose->target);
    if (!isnormal(distance))
        return refuse(camera, placed ? "position" : "distance", world,
                      distance != 0 ? "the camera is too far from its target to draw anything"
                      : camera->has_target
                          ? "the camera is on its target, so it looks nowhere; move one of them"
                          : "the camera is on its target, the centre of the scene; move it, or give a target",
                      problem);
    aim_from_pose(view);
    return true;
}

/* The window of a camera that states its edges, by `frustum` or `intrinsics`. */
static void set_stated_window(struct view *view, const struct scene_camera *camera, int width, int height) {
    if (camera->has_intrinsics) {
        double fx = camera->intrinsics[0], fy = camera->intrinsics[1];
        double cx = camera->intrinsics[2], cy = camera->intrinsics[3];
        const double window[4] = {-cx / fx, (width - cx) / fx, (cy - height) / fy, cy / fy};
        memcpy(view->window, window, sizeof window);
        return;
    }
    double depth = camera->projection == PROJECTION_PERSPECTIVE ? stated_or(camera->near, 1) : 1;
    for (int i = 0; i < 4; i++)
        view->window[i] = camera->frustum[i] / depth;
}

static void set_centred_window(struct view *view, double tall, int width, int height) {
    double wide = tall * width / height;
    const double window[4] = {-wide / 2, wide / 2, -tall / 2, tall / 2};
    memcpy(view->window, window, sizeof window);
}

bool view_resolve(struct view *view, const struct scene_camera *stated, const struct world *world, int width,
                  int height, struct problem *problem) {
    struct scene_camera camera = *stated;
    struct world framed;
    if ((camera.from && !adopt_model_camera(&camera, world, (double)width / height, problem)) ||
        !subject_narrow(&framed, world, &camera, problem))
        return false;
    *view = (struct view){.pose = {.projection = camera.projection, .fov = camera.fov},
                          .near = camera.near,
                          .far = camera.far,
                          .padding = camera.padding,
                          .fitted_near = isnan(camera.near),
                          .fitted_far = isnan(camera.far)};
    bool has_window = camera.has_frustum || camera.has_intrinsics;
    if (has_window)
        set_stated_window(view, &camera, width, height);
    else
        set_centred_window(view, 2 * tan(radians(camera.fov) / 2), width, height);
    if (!place(view, &camera, &framed, width, height, problem))
        return false;

    view->aperture = camera.aperture;
    view->focus = stated_or(camera.focus, vec3_distance(view->pose.position, view->pose.target));
    double tall = fabs(view->window[3] - view->window[2]);
    if (camera.projection == PROJECTION_PERSPECTIVE) {
        view->pose.height = tall * vec3_distance(view->pose.position, view->pose.target);
        if (has_window)
            view->pose.fov = degrees(2 * atan(tall / 2));
    } else if (has_window) {
        view->pose.height = tall;
    } else {
        view->pose.height =
            isnan(camera.height) ? framing_height(view, &framed, width, height) : camera.height;
        set_centred_window(view, view->pose.height, width, height);
    }
    framing_clip(view, world);
    return true;
}

void view_orbit(struct view *view, const struct world *world, double angle) {
    struct pose *pose = &view->pose;
    double axis[3], rotation[4], offset[3];
    vec3_normalize(axis, pose->up);
    quat_from_axis_angle(rotation, axis, angle);
    vec3_subtract(offset, pose->position, pose->target);
    quat_rotate(offset, rotation, offset);
    vec3_add(pose->position, pose->target, offset);
    quat_rotate(view->right, rotation, view->right);
    quat_rotate(view->up, rotation, view->up);
    quat_rotate(view->back, rotation, view->back);
    framing_clip(view, world);
}

void view_camera_to_world(const struct view *view, double camera_to_world[16]) {
    mat4_identity(camera_to_world);
    vec3_copy(&camera_to_world[0], view->right);
    vec3_copy(&camera_to_world[4], view->up);
    vec3_copy(&camera_to_world[8], view->back);
    vec3_copy(&camera_to_world[12], view->pose.position);
}

void view_matrix(const struct view *view, double world_to_camera[16]) {
    const double *const axes[3] = {view->right, view->up, view->back};
    mat4_identity(world_to_camera);
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++)
            world_to_camera[4 * column + row] = axes[row][column];
        world_to_camera[12 + row] = -vec3_dot(axes[row], view->pose.position);
    }
}

void view_projection(const struct view *view, double camera_to_clip[16]) {
    if (view->pose.projection == PROJECTION_PERSPECTIVE)
        mat4_perspective(camera_to_clip, view->window, view->near, view->far);
    else
        mat4_orthographic(camera_to_clip, view->window, view->near, view->far);
}

void view_world_to_clip(const struct view *view, double world_to_clip[16]) {
    double world_to_camera[16];
    view_matrix(view, world_to_camera);
    view_projection(view, world_to_clip);
    mat4_multiply(world_to_clip, world_to_clip, world_to_camera);
}

void view_intrinsics(const struct view *view, int width, int height, double intrinsics[4]) {
    intrinsics[0] = width / (view->window[1] - view->window[0]);
    intrinsics[1] = height / (view->window[3] - view->window[2]);
    intrinsics[2] = -view->window[0] * intrinsics[0];
    intrinsics[3] = view->window[3] * intrinsics[1];
}
