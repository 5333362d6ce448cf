#include "protocol/util/matrix.h"

#include <string.h>

double vec3_distance(const double a[3], const double b[3]) {
    double difference[3];
    vec3_subtract(difference, a, b);
    return vec3_length(difference);
}

double vec3_normalize(double out[3], const double v[3]) {
    double length = vec3_length(v);
    double divisor = length > 0 ? length : 1;
    vec3_set(out, v[0] / divisor, v[1] / divisor, v[2] / divisor);
    return length;
}

void vec3_perpendicular(double out[3], const double v[3]) {
    bool near_x = fabs(v[0]) > 0.9;
    const double axis[3] = {!near_x, 0, near_x};
    vec3_add_scaled(out, axis, v, -vec3_dot(axis, v));
    vec3_normalize(out, out);
}

void quat_from_axis_angle(double out[4], const double axis[3], double angle) {
    vec3_scale(out, axis, sin(angle / 2));
    out[3] = cos(angle / 2);
}

static double quat_dot(const double a[4], const double b[4]) {
    return vec3_dot(a, b) + a[3] * b[3];
}

void quat_multiply(double out[4], const double a[4], const double b[4]) {
    double product[4];
    vec3_cross(product, a, b);
    vec3_add_scaled(product, product, a, b[3]);
    vec3_add_scaled(product, product, b, a[3]);
    product[3] = a[3] * b[3] - vec3_dot(a, b);
    memcpy(out, product, sizeof product);
}

void quat_normalize(double out[4], const double q[4]) {
    double length = sqrt(quat_dot(q, q));
    for (int i = 0; i < 4; i++)
        out[i] = length > 0 ? q[i] / length : i == 3;
}

void quat_slerp(double out[4], const double from[4], const double to[4], double t) {
    double cosine = quat_dot(from, to);
    double angle = acos(fmin(fabs(cosine), 1));
    /* Both weights lack the usual division by sin(angle), which normalising makes up for. */
    double from_weight = angle > 1e-6 ? sin((1 - t) * angle) : 1 - t;
    double to_weight = angle > 1e-6 ? sin(t * angle) : t;
    if (cosine < 0)
        to_weight = -to_weight;
    for (int i = 0; i < 4; i++)
        out[i] = from[i] * from_weight + to[i] * to_weight;
    quat_normalize(out, out);
}

void quat_rotate(double out[3], const double q[4], const double v[3]) {
    double once[3], twice[3];
    vec3_cross(once, q, v);
    vec3_cross(twice, q, once);
    vec3_add_scaled(out, v, once, 2 * q[3]);
    vec3_add_scaled(out, out, twice, 2);
}

void mat4_identity(double out[16]) {
    for (int i = 0; i < 16; i++)
        out[i] = i % 5 == 0;
}

void mat4_copy(double out[16], const double m[16]) {
    memmove(out, m, 16 * sizeof *m);
}

void mat4_from_floats(double out[16], const float m[16]) {
    for (int i = 0; i < 16; i++)
        out[i] = m[i];
}

void mat4_to_floats(float out[16], const double m[16]) {
    for (int i = 0; i < 16; i++)
        out[i] = (float)m[i];
}

void mat4_multiply(double out[16], const double a[16], const double b[16]) {
    double product[16];
    for (int column = 0; column < 16; column += 4)
        for (int row = 0; row < 4; row++)
            product[column + row] = a[row] * b[column] + a[4 + row] * b[column + 1] +
                                    a[8 + row] * b[column + 2] + a[12 + row] * b[column + 3];
    mat4_copy(out, product);
}

void mat4_compose(double out[16], const double translation[3], const double rotation[4],
                  const double scale[3]) {
    double x = rotation[0], y = rotation[1], z = rotation[2], w = rotation[3];
    const double axes[3][3] = {
        {1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)},
        {2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)},
        {2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)},
    };
    for (size_t axis = 0; axis < 3; axis++) {
        vec3_scale(&out[4 * axis], axes[axis], scale[axis]);
        out[4 * axis + 3] = 0;
    }
    vec3_copy(&out[12], translation);
    out[15] = 1;
}

/* The signed determinant of what is left without one row and one column. */
static double cofactor(const double m[16], int row, int column) {
    double minor[16] = {0};
    for (int c = 0; c < 3; c++)
        for (int r = 0; r < 3; r++)
            minor[4 * c + r] = m[4 * (c + (c >= column)) + r + (r >= row)];
    return (row + column) % 2 ? -mat4_determinant3(minor) : mat4_determinant3(minor);
}

bool mat4_invert(double out[16], const double m[16]) {
    double adjugate[16];
    for (int i = 0; i < 16; i++)
        adjugate[i] = cofactor(m, i / 4, i % 4);
    /* Along the last row, where an affine matrix has zeros, so that a large translation costs no digits. */
    double determinant =
        m[3] * adjugate[12] + m[7] * adjugate[13] + m[11] * adjugate[14] + m[15] * adjugate[15];
    if (!isnormal(determinant))
        return false;
    for (int i = 0; i < 16; i++)
        out[i] = adjugate[i] / determinant;
    return true;
}

void mat4_direction(double out[3], const double m[16], const double direction[3]) {
    double x = direction[0], y = direction[1], z = direction[2];
    for (int row = 0; row < 3; row++)
        out[row] = m[row] * x + m[4 + row] * y + m[8 + row] * z;
}

void mat4_point(double out[3], const double m[16], const double point[3]) {
    double turned[3];
    mat4_direction(turned, m, point);
    vec3_add(out, turned, &m[12]);
}

void mat4_normal(double out[3], const double m[16], const double normal[3]) {
    /* The cofactors are the inverse transpose times the determinant, and exist when the inverse does not. */
    double cofactors[16] = {0};
    vec3_cross(&cofactors[0], &m[4], &m[8]);
    vec3_cross(&cofactors[4], &m[8], &m[0]);
    vec3_cross(&cofactors[8], &m[0], &m[4]);
    mat4_direction(out, cofactors, normal);
    vec3_normalize(out, out);
    if (vec3_dot(&m[0], &cofactors[0]) < 0)
        vec3_scale(out, out, -1);
}

double mat4_determinant3(const double m[16]) {
    double cross[3];
    vec3_cross(cross, &m[4], &m[8]);
    return vec3_dot(&m[0], cross);
}

void mat4_project(double out[3], const double m[16], const double point[3]) {
    double w = m[3] * point[0] + m[7] * point[1] + m[11] * point[2] + m[15];
    mat4_point(out, m, point);
    vec3_scale(out, out, 1 / w);
}

void mat4_perspective(double out[16], const double window[4], double near, double far) {
    double width = window[1] - window[0], height = window[3] - window[2];
    memset(out, 0, 16 * sizeof *out);
    out[0] = 2 / width;
    out[5] = 2 / height;
    out[8] = (window[0] + window[1]) / width;
    out[9] = (window[2] + window[3]) / height;
    out[10] = -(far + near) / (far - near);
    out[11] = -1;
    out[14] = -2 * far * near / (far - near);
}

void mat4_orthographic(double out[16], const double window[4], double near, double far) {
    double width = window[1] - window[0], height = window[3] - window[2];
    mat4_identity(out);
    out[0] = 2 / width;
    out[5] = 2 / height;
    out[10] = -2 / (far - near);
    out[12] = -(window[0] + window[1]) / width;
    out[13] = -(window[2] + window[3]) / height;
    out[14] = -(far + near) / (far - near);
}

struct bounds bounds_empty(void) {
    return (struct bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

bool bounds_is_empty(const struct bounds *bounds) {
    return bounds->min[0] > bounds->max[0];
}

static void widen(struct bounds *bounds, const double min[3], const double max[3]) {
    for (int i = 0; i < 3; i++) {
        bounds->min[i] = min[i] < bounds->min[i] ? min[i] : bounds->min[i];
        bounds->max[i] = max[i] > bounds->max[i] ? max[i] : bounds->max[i];
    }
}

void bounds_add_point(struct bounds *bounds, const double point[3]) {
    widen(bounds, point, point);
}

void bounds_add(struct bounds *bounds, const struct bounds *other) {
    widen(bounds, other->min, other->max);
}

void bounds_center(double out[3], const struct bounds *bounds) {
    for (int i = 0; i < 3; i++)
        out[i] = bounds_is_empty(bounds) ? 0 : (bounds->min[i] + bounds->max[i]) / 2;
}

double bounds_radius(const struct bounds *bounds) {
    return bounds_is_empty(bounds) ? 0 : vec3_distance(bounds->min, bounds->max) / 2;
}

void bounds_corner(double out[3], const struct bounds *bounds, int index) {
    for (int i = 0; i < 3; i++)
        out[i] = index >> i & 1 ? bounds->max[i] : bounds->min[i];
}

double bounds_reach(const struct bounds *bounds, const double from[3], const double direction[3]) {
    double reach = 0;
    for (int i = 0; i < 3; i++)
        reach += direction[i] * ((direction[i] > 0 ? bounds->max[i] : bounds->min[i]) - from[i]);
    return reach;
}

struct bounds bounds_transform(const struct bounds *bounds, const double m[16]) {
    if (bounds_is_empty(bounds))
        return *bounds;
    struct bounds result;
    for (int row = 0; row < 3; row++) {
        double low = 0, high = 0;
        for (int column = 0; column < 3; column++) {
            double a = m[4 * column + row] * bounds->min[column];
            double b = m[4 * column + row] * bounds->max[column];
            low += a < b ? a : b;
            high += a < b ? b : a;
        }
        result.min[row] = m[12 + row] + low;
        result.max[row] = m[12 + row] + high;
    }
    return result;
}
