#include "renderer/scene/bvh.h"

#include <stdlib.h>

#include "protocol/util/matrix.h"

/* Triangles are sorted along a Morton curve, and runs of them are the leaves of a complete binary tree. It
 * is built in linear time, which matters more than its quality when a click is waiting for it. */
enum { LEAF_TRIANGLES = 8, MORTON_BITS = 10 };

struct box {
    float min[3], max[3];
};

struct bvh {
    uint32_t *triangles;
    struct box *boxes; /* from 1; the children of n are 2n and 2n + 1 */
    size_t leaf_count; /* a power of two, and the number of the first leaf */
};

static const float *corner_of(const struct mesh *mesh, size_t triangle, size_t corner) {
    return &mesh->positions[3 * (size_t)mesh->indices[3 * triangle + corner]];
}

/* Puts two zeros between each of ten bits. */
static uint32_t spread_bits(uint32_t bits) {
    bits = (bits | bits << 16) & 0x030000ff;
    bits = (bits | bits << 8) & 0x0300f00f;
    bits = (bits | bits << 4) & 0x030c30c3;
    return (bits | bits << 2) & 0x09249249;
}

static uint32_t morton_code(const struct mesh *mesh, size_t triangle) {
    uint32_t code = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        double sum = 0;
        for (size_t corner = 0; corner < 3; corner++)
            sum += corner_of(mesh, triangle, corner)[axis];
        double share = (sum / 3 - mesh->min[axis]) / ((double)mesh->max[axis] - mesh->min[axis]);
        code |= spread_bits(share > 0 && share <= 1 ? (uint32_t)(share * ((1 << MORTON_BITS) - 1)) : 0)
                << axis;
    }
    return code;
}

/* One pass of a radix sort, on the digit at `shift`. */
static void sort_by_digit(uint64_t *to, const uint64_t *from, size_t count, int shift) {
    enum { DIGITS = 1 << MORTON_BITS };
    size_t starts[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[(from[i] >> shift) % DIGITS + 1]++;
    for (size_t digit = 1; digit < DIGITS; digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[(from[i] >> shift) % DIGITS]++] = from[i];
}

static bool sort_triangles(uint32_t *triangles, const struct mesh *mesh, size_t count) {
    uint64_t *first = calloc(2 * count, sizeof *first);
    if (!first)
        return false;
    uint64_t *second = first + count;
    for (size_t i = 0; i < count; i++)
        first[i] = (uint64_t)morton_code(mesh, i) << 32 | i;
    sort_by_digit(second, first, count, 32);
    sort_by_digit(first, second, count, 32 + MORTON_BITS);
    sort_by_digit(second, first, count, 32 + 2 * MORTON_BITS);
    for (size_t i = 0; i < count; i++)
        triangles[i] = (uint32_t)second[i];
    free(first);
    return true;
}

static void widen(struct box *box, const float min[3], const float max[3]) {
    for (int i = 0; i < 3; i++) {
        box->min[i] = min[i] < box->min[i] ? min[i] : box->min[i];
        box->max[i] = max[i] > box->max[i] ? max[i] : box->max[i];
    }
}

const struct bvh *bvh_build(const struct mesh *mesh, struct arena *arena) {
    size_t count = mesh->index_count / 3;
    struct bvh bvh = {.leaf_count = 1};
    while (bvh.leaf_count * LEAF_TRIANGLES < count)
        bvh.leaf_count *= 2;
    bvh.triangles = ARENA_NEW(arena, uint32_t, count);
    bvh.boxes = ARENA_NEW(arena, struct box, 2 * bvh.leaf_count);
    if (!bvh.triangles || !bvh.boxes || !sort_triangles(bvh.triangles, mesh, count))
        return NULL;
    for (size_t node = 1; node < 2 * bvh.leaf_count; node++)
        bvh.boxes[node] = (struct box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < 3 * count; i++) {
        const float *point = corner_of(mesh, bvh.triangles[i / 3], i % 3);
        widen(&bvh.boxes[bvh.leaf_count + i / 3 / LEAF_TRIANGLES], point, point);
    }
    for (size_t node = 2 * bvh.leaf_count - 1; node > 1; node--)
        widen(&bvh.boxes[node / 2], bvh.boxes[node].min, bvh.boxes[node].max);
    return arena_copy(arena, &bvh, sizeof bvh);
}

bool ray_meets_box(const struct ray *ray, const float min[3], const float max[3]) {
    double enter = ray->near, leave = ray->far;
    for (int i = 0; i < 3; i++) {
        if (ray->direction[i] == 0) {
            if (ray->origin[i] < min[i] || ray->origin[i] > max[i])
                return false;
            continue;
        }
        bool rising = ray->direction[i] > 0;
        enter = fmax(enter, ((rising ? min : max)[i] - ray->origin[i]) / ray->direction[i]);
        leave = fmin(leave, ((rising ? max : min)[i] - ray->origin[i]) / ray->direction[i]);
    }
    return enter <= leave + 1e-9 * fabs(leave);
}

struct cast {
    const struct bvh *bvh;
    const struct mesh *mesh;
    struct ray ray; /* its far end comes in with each hit */
    struct ray_hit *hit;
    bool found;
};

/* Möller and Trumbore's test, with a little slack so that no ray slips between neighbours. */
static void try_triangle(struct cast *cast, uint32_t triangle) {
    const double slack = 1e-9;
    struct ray *ray = &cast->ray;
    double corners[3][3], first[3], second[3], offset[3], p[3], q[3];
    for (size_t i = 0; i < 3; i++)
        vec3_from_floats(corners[i], corner_of(cast->mesh, triangle, i));
    vec3_subtract(first, corners[1], corners[0]);
    vec3_subtract(second, corners[2], corners[0]);
    vec3_cross(p, ray->direction, second);
    double determinant = vec3_dot(first, p);
    bool front = determinant > 0;
    if (determinant == 0 || ray->side == (front ? SIDE_BACK : SIDE_FRONT))
        return;
    vec3_subtract(offset, ray->origin, corners[0]);
    vec3_cross(q, offset, first);
    double u = vec3_dot(offset, p) / determinant, v = vec3_dot(ray->direction, q) / determinant;
    double t = vec3_dot(second, q) / determinant;
    if (!(u >= -slack && v >= -slack && u + v <= 1 + slack && t >= ray->near && t < ray->far))
        return;
    *cast->hit = (struct ray_hit){t, triangle, {1 - u - v, u, v}, front};
    ray->far = t;
    cast->found = true;
}

static void try_node(struct cast *cast, size_t node) {
    const struct bvh *bvh = cast->bvh;
    if (!ray_meets_box(&cast->ray, bvh->boxes[node].min, bvh->boxes[node].max))
        return;
    if (node < bvh->leaf_count) {
        try_node(cast, 2 * node);
        try_node(cast, 2 * node + 1);
        return;
    }
    size_t first = (node - bvh->leaf_count) * LEAF_TRIANGLES;
    for (size_t i = first; i < first + LEAF_TRIANGLES && i < cast->mesh->index_count / 3; i++)
        try_triangle(cast, bvh->triangles[i]);
}

bool bvh_cast(const struct bvh *bvh, const struct mesh *mesh, const struct ray *ray, struct ray_hit *hit) {
    struct cast cast = {.bvh = bvh, .mesh = mesh, .ray = *ray, .hit = hit};
    if (bvh)
        try_node(&cast, 1);
    else
        for (uint32_t triangle = 0; triangle < mesh->index_count / 3; triangle++)
            try_triangle(&cast, triangle);
    return cast.found;
}
