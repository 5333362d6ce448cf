/* The little vector arithmetic that a camera needs. The result comes first, and may be one of the inputs. */
#pragma once

#include <math.h>
#include <string.h>

#define radians(angle) ((angle) * (M_PI / 180))
#define degrees(angle) ((angle) * (180 / M_PI))

static inline void vec3_copy(double out[3], const double v[3]) {
    memmove(out, v, sizeof(double[3]));
}

static inline void vec3_add_scaled(double out[3], const double a[3], const double b[3], double factor) {
    for (int i = 0; i < 3; i++)
        out[i] = a[i] + b[i] * factor;
}

#define vec3_add(out, a, b) vec3_add_scaled(out, a, b, 1)
#define vec3_subtract(out, a, b) vec3_add_scaled(out, a, b, -1)
#define vec3_scale(out, v, factor) vec3_add_scaled(out, (double[3]){0}, v, factor)
#define vec3_length(v) sqrt(vec3_dot(v, v))

static inline double vec3_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void vec3_cross(double out[3], const double a[3], const double b[3]) {
    vec3_copy(out,
              (double[]){a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]});
}

static inline double vec3_distance(const double a[3], const double b[3]) {
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

static inline double vec3_normalize(double out[3], const double v[3]) {
    double length = vec3_length(v);
    vec3_scale(out, v, length > 0 ? 1 / length : 0);
    return length;
}

static inline void vec3_perpendicular(double out[3], const double v[3]) {
    vec3_cross(out, fabs(v[2]) < 0.9 ? (double[]){0, 0, -1} : (double[]){0, 1, 0}, v);
    vec3_normalize(out, out);
}

static inline void quat_from_axis_angle(double out[4], const double axis[3], double angle) {
    vec3_scale(out, axis, sin(angle / 2));
    out[3] = cos(angle / 2);
}

static inline void quat_rotate(double out[3], const double q[4], const double v[3]) {
    double once[3], twice[3];
    vec3_cross(once, q, v);
    vec3_cross(twice, q, once);
    vec3_add_scaled(out, v, once, 2 * q[3]);
    vec3_add_scaled(out, out, twice, 2);
}
