/* A bounding volume hierarchy over a mesh's triangles, for casting rays. */
#pragma once

#include "renderer/import/mesh.h"

struct bvh;

/* The points origin + t * direction, in the space of the mesh's positions. */
struct ray {
    double origin[3], direction[3];
    double near, far; /* the range of t */
    enum side side;   /* of the triangles that can be hit */
};

struct ray_hit {
    double t;
    uint32_t triangle;
    double weights[3]; /* of its corners */
    bool front;
};

/* Keeps no pointer to the mesh. NULL if memory runs out. */
const struct bvh *bvh_build(const struct mesh *mesh, struct arena *arena);

/* Finds the first triangle on the ray. Without a hierarchy it tries them all, which is quicker for one ray.
 */
bool bvh_cast(const struct bvh *bvh, const struct mesh *mesh, const struct ray *ray, struct ray_hit *hit);

bool ray_meets_box(const struct ray *ray, const float min[3], const float max[3]);
