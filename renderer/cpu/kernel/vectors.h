/* A three-dimensional vector in each lane. */
#pragma once

#include "renderer/cpu/kernel/gather.h"

struct vectors {
    floats x, y, z;
};

INLINE struct vectors vectors_of(const floats values[3]) {
    return (struct vectors){values[0], values[1], values[2]};
}

INLINE void vectors_store(floats to[3], struct vectors v) {
    to[0] = v.x;
    to[1] = v.y;
    to[2] = v.z;
}

INLINE struct vectors vectors_subtract(struct vectors a, struct vectors b) {
    return (struct vectors){a.x - b.x, a.y - b.y, a.z - b.z};
}

INLINE struct vectors vectors_scale(struct vectors v, floats factor) {
    return (struct vectors){v.x * factor, v.y * factor, v.z * factor};
}

/* a + b * factor */
INLINE struct vectors vectors_add_scaled(struct vectors a, struct vectors b, floats factor) {
    return (struct vectors){a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor};
}

INLINE floats vectors_dot(struct vectors a, struct vectors b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

INLINE struct vectors vectors_cross(struct vectors a, struct vectors b) {
    return (struct vectors){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* A vector of no length stays so. */
INLINE struct vectors vectors_unit(struct vectors v) {
    return vectors_scale(v, 1 / floats_sqrt(floats_max(vectors_dot(v, v), splat(1e-30f))));
}

/* One row of a matrix. Equal points give equal results wherever this is inlined, which keeps a mesh
 * watertight. */
INLINE floats row_times_point(const float row[4], struct vectors v) {
    return multiply_add(splat(row[0]), v.x,
                        multiply_add(splat(row[1]), v.y, multiply_add(splat(row[2]), v.z, splat(row[3]))));
}

INLINE floats row_times_direction(const float row[4], struct vectors v) {
    return row[0] * v.x + row[1] * v.y + row[2] * v.z;
}

INLINE struct vectors transform_point(const float rows[3][4], struct vectors v) {
    return (struct vectors){row_times_point(rows[0], v), row_times_point(rows[1], v),
                            row_times_point(rows[2], v)};
}

INLINE struct vectors transform_direction(const float rows[3][4], struct vectors v) {
    return (struct vectors){row_times_direction(rows[0], v), row_times_direction(rows[1], v),
                            row_times_direction(rows[2], v)};
}

/* The indices of a row of primitives, `corners` to each. Past the last of `count`, lanes repeat the first
 * vertex. */
INLINE const uint32_t *padded_indices(const uint32_t *indices, uint32_t count, int corners,
                                      uint32_t spare[3 * LANES]) {
    if (count >= LANES)
        return indices;
    for (uint32_t i = 0; i < 3 * LANES; i++)
        spare[i] = indices[i < count * corners ? i : 0];
    return spare;
}

INLINE struct vectors gather_corners(const float *positions, const uint32_t *indices, int corners) {
    floats values[4];
    gather(values, positions, 3, 3, indices, corners);
    return vectors_of(values);
}
