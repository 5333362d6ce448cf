#include "renderer/cpu/clip.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "protocol/limits.h"

#define PLANES 5

_Static_assert(LIMIT_PICTURE_SIDE < GUARD_PIXELS, "the picture must lie within the guard band");

/* How far inside a plane a point is. The first is the near one. */
static double inside(int plane, const double point[4]) {
    if (plane == 0)
        return point[3] - point[2];
    return GUARD_PIXELS * point[3] + (plane % 2 ? -1 : 1) * point[(plane - 1) / 2];
}

/* A new vertex is always found from the inner end of its edge, so two polygons that share one agree. */
static int clip_to_plane(int plane, double points[MAX_CLIPPED][4], int count) {
    double kept[MAX_CLIPPED + 2][4];
    int kept_count = 0;
    for (int i = 0; i < count && kept_count < MAX_CLIPPED; i++) {
        const double *here = points[i], *next = points[i + 1 < count ? i + 1 : 0];
        bool keeps = inside(plane, here) >= 0;
        if (keeps)
            memcpy(kept[kept_count++], here, sizeof *kept);
        if (keeps == (inside(plane, next) >= 0))
            continue;
        const double *inner = keeps ? here : next, *outer = keeps ? next : here;
        double along = inside(plane, inner) / (inside(plane, inner) - inside(plane, outer));
        for (int axis = 0; axis < 4; axis++)
            kept[kept_count][axis] = inner[axis] + along * (outer[axis] - inner[axis]);
        kept_count++;
    }
    kept_count = kept_count < MAX_CLIPPED ? kept_count : MAX_CLIPPED;
    memcpy(points, kept, kept_count * sizeof *kept);
    return kept_count;
}

/* In floats, and rounded as the kernels round, so that an uncut corner lands where its neighbours have it. */
static bool snap(struct screen_vertex *vertex, const double point[4]) {
    float nearness = 1 / (float)point[3], x = (float)point[0] * nearness, y = (float)point[1] * nearness;
    if (!(nearness > 0 && fabsf(x) < GUARD_PIXELS + 1 && fabsf(y) < GUARD_PIXELS + 1))
        return false;
    *vertex = (struct screen_vertex){(int32_t)floorf(x * 256 + 0.5f), (int32_t)floorf(y * 256 + 0.5f),
                                     (float)point[2] * nearness};
    return true;
}

int clip_polygon(const float corners[][4], int count, struct screen_vertex out[MAX_CLIPPED]) {
    double points[MAX_CLIPPED][4];
    unsigned crossed = 0;
    for (int i = 0; i < count; i++) {
        for (int axis = 0; axis < 4; axis++) {
            points[i][axis] = corners[i][axis];
            if (!isfinite(corners[i][axis]))
                return 0;
        }
        for (int plane = 0; plane < PLANES; plane++)
            crossed |= (unsigned)(inside(plane, points[i]) < 0) << plane;
    }
    for (int plane = 0; crossed && plane < PLANES; plane++)
        count = clip_to_plane(plane, points, count);
    for (int i = 0; i < count; i++)
        if (!snap(&out[i], points[i]))
            return 0;
    return count;
}
