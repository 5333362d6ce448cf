/* Strings the segments in which a plane meets triangles into chains, and those into loops. */
#pragma once

#include <math.h>

#include "renderer/scene/section/fill.h"

struct segment {
    struct point2 ends[2]; /* the solid is on the left, if its triangle faces out */
    float tint[3];
};

struct chain {
    struct loop loop; /* its points, which may be only two, and whose they are; `winding` is not set */
    bool closed;
    double length;
    double agreement; /* the length of the segments that run its way, less that of the others */
    double tint[3];   /* the sum of the segments', each times its length */
};

struct chains {
    struct buffer points; /* struct point2 */
    struct buffer list;   /* struct chain */
};

/* Joins segments whose ends are equal, whichever way they run. Each chain gets the body, rule and owner of
 * `like`. False if memory runs out. */
bool chains_add(struct chains *chains, const struct segment *segments, size_t count, const struct loop *like);

/* Joins the open chains of each body at their nearest ends, across cracks, holes and changes of material, and
 * adds the closed chains that result. False if memory runs out. */
bool chains_bridge(struct chains *chains);

void chains_destroy(struct chains *chains);

static inline double point2_distance(struct point2 a, struct point2 b) {
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}
