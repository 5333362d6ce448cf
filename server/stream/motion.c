#include "server/stream/motion.h"

#include "protocol/util/matrix.h"

/* Any nearer the pole, and a small drag would spin the picture. */
#define MAX_ELEVATION radians(85)

/* In radii of the scene. Past these there is nothing to see, and a long way back. */
#define NEAREST_ZOOM 1e-4
#define FARTHEST_ZOOM 1e3

struct axes {
    double right[3], up[3], back[3];
    double pole[3];  /* the pose's `up`, as a unit vector */
    double distance; /* from the target to the eye */
};

static struct axes axes_of(const struct pose *pose) {
    struct axes axes;
    vec3_subtract(axes.back, pose->position, pose->target);
    axes.distance = vec3_normalize(axes.back, axes.back);
    vec3_normalize(axes.pole, pose->up);
    vec3_cross(axes.right, axes.pole, axes.back);
    if (vec3_normalize(axes.right, axes.right) < 1e-9)
        vec3_perpendicular(axes.right, axes.back);
    vec3_cross(axes.up, axes.back, axes.right);
    return axes;
}

static void turn(double vector[3], const double axis[3], double angle) {
    double rotation[4];
    quat_from_axis_angle(rotation, axis, angle);
    quat_rotate(vector, rotation, vector);
}

/* Raises `back` by `pitch`, as far as it may go, and swings it about the pole by `yaw`. */
static void swing(struct axes *axes, double yaw, double pitch) {
    double elevation = asin(fmin(fmax(vec3_dot(axes->back, axes->pole), -1), 1));
    double wanted = fmin(fmax(elevation + pitch, -MAX_ELEVATION), MAX_ELEVATION);
    turn(axes->back, axes->right, elevation - wanted);
    turn(axes->back, axes->pole, yaw);
}

/* The eye goes against the pointer, so that the scene seems to follow it. */
static void orbit(struct pose *pose, struct axes axes, double dx, double dy) {
    swing(&axes, -dx * M_PI, dy * M_PI);
    vec3_add_scaled(pose->position, pose->target, axes.back, axes.distance);
}

static void roll_ball(struct pose *pose, struct axes axes, double dx, double dy) {
    double axis[3];
    vec3_scale(axis, axes.up, dx);
    vec3_add_scaled(axis, axis, axes.right, dy);
    double angle = -vec3_normalize(axis, axis) * M_PI;
    turn(axes.back, axis, angle);
    turn(axes.up, axis, angle);
    vec3_add_scaled(pose->position, pose->target, axes.back, axes.distance);
    vec3_copy(pose->up, axes.up);
}

static void look_around(struct pose *pose, struct axes axes, double dx, double dy) {
    swing(&axes, dx * M_PI, -dy * M_PI);
    vec3_add_scaled(pose->target, pose->position, axes.back, -axes.distance);
}

static void (*const rotations[])(struct pose *pose, struct axes axes, double dx, double dy) = {
    [CONTROLS_ORBIT] = orbit,
    [CONTROLS_TRACKBALL] = roll_ball,
    [CONTROLS_FLY] = look_around,
};

/* Carries the eye and the target together, by world units along the camera's axes. */
static void carry(struct pose *pose, const struct axes *axes, double right, double up, double forward) {
    double step[3];
    vec3_scale(step, axes->right, right);
    vec3_add_scaled(step, step, axes->up, up);
    vec3_add_scaled(step, step, axes->back, -forward);
    vec3_add(pose->position, pose->position, step);
    vec3_add(pose->target, pose->target, step);
}

/* How much of the world the view spans, at the target. */
static double view_height(const struct pose *pose, double distance) {
    return pose->projection == PROJECTION_ORTHOGRAPHIC ? pose->height
                                                       : 2 * distance * tan(radians(pose->fov) / 2);
}

/* A camera that was placed out of reach is not pulled in, but goes no further. */
static double zoomed(double length, double factor, double scene_radius) {
    if (!(scene_radius > 0))
        return length / factor;
    double least = fmin(length, scene_radius * NEAREST_ZOOM),
           most = fmax(length, scene_radius * FARTHEST_ZOOM);
    return fmin(fmax(length / factor, least), most);
}

static void zoom(struct pose *pose, const struct axes *axes, double factor, enum controls controls,
                 double scene_radius) {
    if (pose->projection == PROJECTION_ORTHOGRAPHIC)
        pose->height = zoomed(pose->height, factor, scene_radius);
    else if (controls == CONTROLS_FLY)
        carry(pose, axes, 0, 0, axes->distance * (1 - 1 / factor));
    else
        vec3_add_scaled(pose->position, pose->target, axes->back,
                        zoomed(axes->distance, factor, scene_radius));
}

/* The line of sight must survive being the difference of two points. */
static bool is_representable(const struct pose *pose) {
    double distance = vec3_distance(pose->position, pose->target), reach = vec3_length(pose->position);
    if (pose->projection == PROJECTION_ORTHOGRAPHIC && !(pose->height > 1e-30 && pose->height < 1e30))
        return false;
    return reach < 1e30 && distance > 1e-30 && distance > reach * 1e-12;
}

bool motion_apply(struct pose *pose, const struct input *motion, enum controls controls,
                  double scene_radius) {
    struct pose moved = *pose;
    struct axes axes = axes_of(pose);
    double height = view_height(pose, axes.distance), distance = axes.distance;
    if (motion->type == INPUT_ROTATE)
        rotations[controls](&moved, axes, motion->dx, motion->dy);
    else if (motion->type == INPUT_PAN)
        carry(&moved, &axes, -motion->dx * height, motion->dy * height, 0);
    else if (motion->type == INPUT_ZOOM)
        zoom(&moved, &axes, motion->factor, controls, scene_radius);
    else
        carry(&moved, &axes, motion->right * distance, motion->up * distance, motion->forward * distance);
    if (!is_representable(&moved))
        return false;
    *pose = moved;
    return true;
}
