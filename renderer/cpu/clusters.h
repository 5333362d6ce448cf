/* A mesh's points, lines or triangles in small groups that lie close together. A cluster is what the
 * rasteriser culls and hands to tiles, so its work follows what shows. */
#pragma once

#include "renderer/plan/frame.h"

#define CLUSTER_SIZE 64

struct cluster {
    float center[3];
    float cone_sine; /* of the widest angle between `axis` and a face's normal; over 1 if that passes a right
                        angle */
    float half[4];   /* of the box's sides; then its radius */
    float axis[4];
};

struct clusters {
    const uint32_t *indices; /* the mesh's own, or the same primitives in a better order */
    uint32_t primitive_count, count;
    struct cluster *each;
};

/* Kept in the cache, unless the mesh is transient. NULL with the problem set. */
const struct clusters *clusters_of(const struct mesh *mesh, const struct frame *frame);
