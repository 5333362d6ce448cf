#include "server/stream/orbit_limits.h"

#include "protocol/util/matrix.h"

/* An orthographic view counts as being at the distance from which this lens would show as much. */
#define DEFAULT_FOV 45.0

/* A camera on a pole has no azimuth. */
#define STEEPEST 89.99

const struct orbit_limits orbit_unlimited = {
    {-INFINITY, INFINITY}, {-INFINITY, INFINITY}, {-INFINITY, INFINITY}};

/* Spherical coordinates about the pose's `up`. With +Y up, they are those of the scene language. */
struct orbit {
    double right[3], pole[3], front[3];
    double azimuth, elevation, distance;
};

static double clamp(double value, const double range[2]) {
    return fmin(fmax(value, range[0]), range[1]);
}

/* Takes the azimuth to the turn on which it is nearest its range. */
static struct orbit orbit_of(const struct pose *pose, const double range[2]) {
    struct orbit orbit;
    double offset[3];
    vec3_normalize(orbit.pole, pose->up);
    vec3_cross(orbit.right, orbit.pole, (double[]){0, 0, 1});
    if (vec3_normalize(orbit.right, orbit.right) < 1e-9)
        vec3_set(orbit.right, 1, 0, 0);
    vec3_cross(orbit.front, orbit.right, orbit.pole);
    vec3_subtract(offset, pose->position, pose->target);
    double x = vec3_dot(offset, orbit.right), z = vec3_dot(offset, orbit.front);
    double middle = isfinite(range[0] + range[1]) ? (range[0] + range[1]) / 2 : 0;
    orbit.azimuth = middle + remainder(degrees(atan2(x, z)) - middle, 360);
    orbit.elevation = degrees(atan2(vec3_dot(offset, orbit.pole), hypot(x, z)));
    orbit.distance = vec3_length(offset);
    return orbit;
}

double orbit_limit_turn(const struct orbit_limits *limits, const struct pose *pose, double turn) {
    if (isinf(limits->azimuth[0]) && isinf(limits->azimuth[1]))
        return turn;
    double azimuth = orbit_of(pose, limits->azimuth).azimuth;
    return radians(clamp(azimuth + degrees(turn), limits->azimuth) - azimuth);
}

static void place_eye(struct pose *pose, const struct orbit *orbit) {
    double azimuth = radians(orbit->azimuth), elevation = radians(orbit->elevation);
    double level = orbit->distance * cos(elevation);
    vec3_add_scaled(pose->position, pose->target, orbit->pole, orbit->distance * sin(elevation));
    vec3_add_scaled(pose->position, pose->position, orbit->right, level * sin(azimuth));
    vec3_add_scaled(pose->position, pose->position, orbit->front, level * cos(azimuth));
}

static bool clamp_height(const double range[2], struct pose *pose) {
    double per_distance = 2 * tan(radians(DEFAULT_FOV) / 2), before = pose->height;
    pose->height = clamp(before, (double[]){range[0] * per_distance, range[1] * per_distance});
    return pose->height != before;
}

bool orbit_clamp(const struct orbit_limits *limits, enum controls controls, struct pose *pose) {
    if (controls == CONTROLS_FLY)
        return false;
    bool orthographic = pose->projection == PROJECTION_ORTHOGRAPHIC;
    struct orbit before = orbit_of(pose, limits->azimuth), after = before;
    if (controls == CONTROLS_ORBIT) {
        after.azimuth = clamp(before.azimuth, limits->azimuth);
        after.elevation = clamp(before.elevation, limits->elevation);
    }
    if (!orthographic)
        after.distance = clamp(before.distance, limits->distance);
    bool moved = after.azimuth != before.azimuth || after.elevation != before.elevation ||
                 after.distance != before.distance;
    if (moved) {
        after.elevation = clamp(after.elevation, (double[]){-STEEPEST, STEEPEST});
        place_eye(pose, &after);
    }
    return (orthographic && clamp_height(limits->distance, pose)) || moved;
}
