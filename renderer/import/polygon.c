/* Ear clipping, in the plane that fits the polygon best. */
#include "renderer/import/polygon.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Clipping ears takes quadratic time, and cubic at worst. A longer polygon becomes a fan. */
enum { MAX_CLIPPED = 4096 };

struct corner {
    double x, y;
    uint32_t place;
};

/* Drops the axis along which Newell's normal is longest, so that the polygon runs anticlockwise. */
static void flatten(const float *positions, const uint32_t *vertices, size_t count, struct corner *ring) {
    double normal[3] = {0};
    for (size_t i = 0; i < count; i++) {
        const float *a = &positions[3 * (size_t)vertices[i]];
        const float *b = &positions[3 * (size_t)vertices[(i + 1) % count]];
        for (int axis = 0; axis < 3; axis++)
            normal[axis] += ((double)a[(axis + 1) % 3] - b[(axis + 1) % 3]) *
                            ((double)a[(axis + 2) % 3] + b[(axis + 2) % 3]);
    }
    int dropped = fabs(normal[0]) > fabs(normal[1]) ? 0 : 1;
    dropped = fabs(normal[2]) > fabs(normal[dropped]) ? 2 : dropped;
    for (uint32_t i = 0; i < count; i++) {
        const float *position = &positions[3 * (size_t)vertices[i]];
        double y = position[(dropped + 2) % 3];
        ring[i] = (struct corner){position[(dropped + 1) % 3], normal[dropped] < 0 ? -y : y, i};
    }
}

static double turning(const struct corner *a, const struct corner *b, const struct corner *c) {
    return (b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x);
}

static bool is_ear(const struct corner *ring, size_t count, size_t tip) {
    const struct corner *a = &ring[(tip + count - 1) % count];
    const struct corner *b = &ring[tip];
    const struct corner *c = &ring[(tip + 1) % count];
    if (turning(a, b, c) <= 0)
        return false;
    for (const struct corner *other = ring; other < ring + count; other++) {
        if (other != a && other != b && other != c && turning(a, b, other) > 0 && turning(b, c, other) > 0 &&
            turning(c, a, other) >= 0)
            return false;
    }
    return true;
}

static void face_normal(const float *a, const float *b, const float *c, float normal[3]) {
    float u[3] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]}, v[3] = {c[0] - a[0], c[1] - a[1], c[2] - a[2]};
    normal[0] = u[1] * v[2] - u[2] * v[1];
    normal[1] = u[2] * v[0] - u[0] * v[2];
    normal[2] = u[0] * v[1] - u[1] * v[0];
}

/* Whether both halves of a quadrilateral face the same way, as they do in nearly all. */
static bool halves_agree(const float *positions, const uint32_t vertices[4]) {
    const float *a = &positions[3 * (size_t)vertices[0]], *c = &positions[3 * (size_t)vertices[2]];
    float first[3], second[3];
    face_normal(a, &positions[3 * (size_t)vertices[1]], c, first);
    face_normal(a, c, &positions[3 * (size_t)vertices[3]], second);
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2] > 0;
}

static void clip_ears(struct corner *ring, size_t count, uint32_t *corners) {
    bool crosses_itself = false; /* and has no ear, so that looking for one again would be wasted */
    for (size_t tip = count - 1; count >= 3; count--) {
        size_t tried = 0;
        for (; !crosses_itself && tried < count && !is_ear(ring, count, tip); tried++)
            tip = (tip + count - 1) % count;
        crosses_itself |= tried == count;
        *corners++ = ring[(tip + count - 1) % count].place;
        *corners++ = ring[tip].place;
        *corners++ = ring[(tip + 1) % count].place;
        memmove(&ring[tip], &ring[tip + 1], (count - tip - 1) * sizeof *ring);
        tip = tip ? tip - 1 : count - 2;
    }
}

void polygon_triangulate(const float *positions, const uint32_t *vertices, size_t count, uint32_t *corners) {
    if (count <= 3 || count > MAX_CLIPPED || (count == 4 && halves_agree(positions, vertices))) {
        for (uint32_t i = 1; i + 1 < count; i++, corners += 3)
            memcpy(corners, (uint32_t[]){0, i, i + 1}, 3 * sizeof *corners);
        return;
    }
    struct corner ring[MAX_CLIPPED];
    flatten(positions, vertices, count, ring);
    clip_ears(ring, count, corners);
}
