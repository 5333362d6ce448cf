/* Vectors in single precision, for loops over every edge. */
#pragma once

#include <math.h>

static inline float vec3f_dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* a + b * factor */
static inline void vec3f_add_scaled(float out[3], const float a[3], const float b[3], float factor) {
    out[0] = a[0] + b[0] * factor;
    out[1] = a[1] + b[1] * factor;
    out[2] = a[2] + b[2] * factor;
}

static inline void vec3f_subtract(float out[3], const float a[3], const float b[3]) {
    vec3f_add_scaled(out, a, b, -1);
}

/* `out` is neither of the others. */
static inline void vec3f_cross(float out[3], const float a[3], const float b[3]) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

/* Returns the length that it had. A zero vector stays zero. */
static inline float vec3f_normalize(float v[3]) {
    float length = sqrtf(vec3f_dot(v, v)), scale = length > 0 ? 1 / length : 0;
    for (int axis = 0; axis < 3; axis++)
        v[axis] *= scale;
    return length;
}

/* Grows a box to hold the point. */
static inline void vec3f_enclose(float min[3], float max[3], const float point[3]) {
    for (int axis = 0; axis < 3; axis++) {
        min[axis] = point[axis] < min[axis] ? point[axis] : min[axis];
        max[axis] = point[axis] > max[axis] ? point[axis] : max[axis];
    }
}
