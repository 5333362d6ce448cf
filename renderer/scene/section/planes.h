/* A scene's section planes, and the same planes in the space of one placed mesh. */
#pragma once

#include "protocol/language/limits.h"
#include "renderer/scene/world.h"

struct section_planes {
    struct scene_section at[LIMIT_SECTIONS]; /* each has its point, and a unit normal */
    size_t count;
};

/* A plane without a point goes through the middle of the world's subject. */
struct section_planes section_planes_of(const struct world *world);

struct local_plane {
    double normal[3],
        offset;   /* dot(normal, position) + offset is the height over the plane, in world units */
    double slack; /* a height within this is only rounding: the position is on the plane */
};

/* Sets of planes, a bit for each. */
typedef unsigned plane_set;

#define FOR_EACH_PLANE(index, set)                                                                           \
    for (unsigned rest_ = (set), index; rest_ && ((index) = __builtin_ctz(rest_), true); rest_ &= rest_ - 1)

struct cutter {
    struct local_plane planes[LIMIT_SECTIONS];
    plane_set active;
};

/* Which planes something reaches below, lies on or touches, and reaches above, where it is cut away. */
struct sides {
    plane_set below, on, above;
};

/* Makes every plane active. `min` and `max` are the mesh's. */
void cutter_init(struct cutter *cutter, const struct section_planes *planes,
                 const struct placement *placement, const float min[3], const float max[3]);

struct sides cutter_sides_of_box(const struct cutter *cutter, const float min[3], const float max[3]);

/* Exactly 0 on the plane. */
static inline double plane_height(const struct local_plane *plane, const double position[3]) {
    double height = vec3_dot(plane->normal, position) + plane->offset;
    return fabs(height) > plane->slack ? height : 0;
}

/* Where an edge leaves the kept side, given the heights of its ends, and how far along that is. Every
 * triangle at the edge gets the same bits. */
static inline double plane_crossing(double out[3], const double below[3], double below_height,
                                    const double other[3], double other_height) {
    double share = below_height / (below_height - other_height);
    for (int axis = 0; axis < 3; axis++)
        out[axis] = other_height == 0 ? other[axis] : below[axis] + share * (other[axis] - below[axis]);
    return share;
}

/* Shortens a segment to what is below the planes. False if nothing is. */
bool cutter_clip_segment(const struct cutter *cutter, plane_set planes, double ends[2][3]);
