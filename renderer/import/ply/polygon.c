#include "renderer/import/ply/polygon.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Clipping ears is cubic at worst. A longer polygon, which a PLY's usual one-byte count cannot state, is a
 * fan. */
enum { MAX_CLIPPED = 255 };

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
    for (size_t i = 2; i < count - 1; i++) {
        const struct corner *other = &ring[(tip + i) % count];
        if (turning(a, b, other) > 0 && turning(b, c, other) > 0 && turning(c, a, other) >= 0)
            return false;
    }
    return true;
}

void polygon_triangulate(const float *positions, const uint32_t *vertices, size_t count, uint32_t *corners) {
    if (count == 3 || count > MAX_CLIPPED) {
        for (uint32_t i = 1; i + 1 < count; i++, corners += 3)
            memcpy(corners, (uint32_t[]){0, i, i + 1}, 3 * sizeof *corners);
        return;
    }
    struct corner ring[MAX_CLIPPED];
    flatten(positions, vertices, count, ring);
    for (; count >= 3; count--) {
        size_t tip = count - 1;
        while (tip > 0 && !is_ear(ring, count, tip))
            tip--;
        *corners++ = ring[(tip + count - 1) % count].place;
        *corners++ = ring[tip].place;
        *corners++ = ring[(tip + 1) % count].place;
        memmove(&ring[tip], &ring[tip + 1], (count - tip - 1) * sizeof *ring);
    }
}
