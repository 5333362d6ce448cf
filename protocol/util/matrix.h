/* Vectors, quaternions (x, y, z, w), column-major 4x4 matrices and boxes, all in double precision.
 * The result comes first, and may be one of the inputs. */
#pragma once

#include <math.h>
#include <stdbool.h>

static inline double radians(double angle) {
    return angle * (M_PI / 180);
}

static inline double degrees(double angle) {
    return angle * (180 / M_PI);
}

static inline void vec3_set(double out[3], double x, double y, double z) {
    out[0] = x;
    out[1] = y;
    out[2] = z;
}

static inline void vec3_copy(double out[3], const double v[3]) {
    vec3_set(out, v[0], v[1], v[2]);
}

static inline void vec3_from_floats(double out[3], const float v[3]) {
    vec3_set(out, v[0], v[1], v[2]);
}

static inline void vec3_to_floats(float out[3], const double v[3]) {
    for (int i = 0; i < 3; i++)
        out[i] = (float)v[i];
}

static inline void vec3_add(double out[3], const double a[3], const double b[3]) {
    vec3_set(out, a[0] + b[0], a[1] + b[1], a[2] + b[2]);
}

static inline void vec3_subtract(double out[3], const double a[3], const double b[3]) {
    vec3_set(out, a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

static inline void vec3_scale(double out[3], const double v[3], double factor) {
    vec3_set(out, v[0] * factor, v[1] * factor, v[2] * factor);
}

/* a + b * factor */
static inline void vec3_add_scaled(double out[3], const double a[3], const double b[3], double factor) {
    vec3_set(out, a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor);
}

static inline double vec3_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void vec3_cross(double out[3], const double a[3], const double b[3]) {
    vec3_set(out, a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]);
}

static inline double vec3_length(const double v[3]) {
    return sqrt(vec3_dot(v, v));
}

double vec3_distance(const double a[3], const double b[3]);
/* Returns the length that `v` had. A zero vector stays zero. */
double vec3_normalize(double out[3], const double v[3]);
/* Some unit vector at right angles to the unit vector `v`. */
void vec3_perpendicular(double out[3], const double v[3]);

/* `axis` is a unit vector; `angle` is in radians. */
void quat_from_axis_angle(double out[4], const double axis[3], double angle);
/* The rotation b, then a. */
void quat_multiply(double out[4], const double a[4], const double b[4]);
/* A zero quaternion becomes the identity. */
void quat_normalize(double out[4], const double q[4]);
/* Goes the shorter way round. */
void quat_slerp(double out[4], const double from[4], const double to[4], double t);
void quat_rotate(double out[3], const double q[4], const double v[3]);

void mat4_identity(double out[16]);
void mat4_copy(double out[16], const double m[16]);
void mat4_from_floats(double out[16], const float m[16]);
void mat4_to_floats(float out[16], const double m[16]);
/* The transform b, then a. */
void mat4_multiply(double out[16], const double a[16], const double b[16]);
/* T * R * S */
void mat4_compose(double out[16], const double translation[3], const double rotation[4],
                  const double scale[3]);
/* Any matrix, projections too. False if it is singular, and `out` is then left alone. */
bool mat4_invert(double out[16], const double m[16]);

/* These three take `m` to be affine. */
void mat4_point(double out[3], const double m[16], const double point[3]);
void mat4_direction(double out[3], const double m[16], const double direction[3]);
/* A unit normal that stays right under shear, mirroring and a scale of zero on one axis. */
void mat4_normal(double out[3], const double m[16], const double normal[3]);
/* Of the upper 3x3; negative if it mirrors. */
double mat4_determinant3(const double m[16]);

/* Transforms a point and divides by w. */
void mat4_project(double out[3], const double m[16], const double point[3]);

/* OpenGL's projections. `window` is left, right, bottom, top: at distance 1 for the first. */
void mat4_perspective(double out[16], const double window[4], double near, double far);
void mat4_orthographic(double out[16], const double window[4], double near, double far);

/* Empty while min is above max. */
struct bounds {
    double min[3], max[3];
};

struct bounds bounds_empty(void);
bool bounds_is_empty(const struct bounds *bounds);
void bounds_add_point(struct bounds *bounds, const double point[3]);
void bounds_add(struct bounds *bounds, const struct bounds *other);
/* The origin, for empty bounds. */
void bounds_center(double out[3], const struct bounds *bounds);
/* Half the diagonal; 0 for empty bounds. */
double bounds_radius(const struct bounds *bounds);
/* Bits 0, 1 and 2 of `index` choose the maximum of x, y and z. */
void bounds_corner(double out[3], const struct bounds *bounds, int index);
/* The greatest dot(point - from, direction) within bounds that are not empty. */
double bounds_reach(const struct bounds *bounds, const double from[3], const double direction[3]);
/* The box around the transformed box. */
struct bounds bounds_transform(const struct bounds *bounds, const double m[16]);
