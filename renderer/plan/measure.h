/* Sizes of meshes and of their placements, from which a plan tells what can be seen. */
#pragma once

#include "renderer/plan/frame.h"

struct mesh_measures {
    float spacing;               /* the usual distance between neighbouring vertices; of a cloud, a guess */
    float stretch[MESH_UV_SETS]; /* the length of mesh that one unit of UV covers, where it covers most */
    bool has_alpha;              /* some vertex colour is not opaque */
};

/* Walks the mesh once, and keeps the result in the cache unless the mesh is transient. */
struct mesh_measures measure_mesh(const struct mesh *mesh, struct cache *cache);

/* A sphere around a placed mesh, in the camera's space. */
struct sighting {
    double center[3], radius;
    double scale;       /* no length in the mesh grows by more */
    double pixel;       /* the least that a pixel covers there, in the mesh's own units */
    double usual_pixel; /* the same where most of what is seen lies */
};

struct sighting measure_placement(const struct frame *frame, const struct mesh *mesh,
                                  const struct placement *placement);

/* False if the sphere, grown by `margin` pixels, is wholly outside the view. */
bool sighting_is_visible(const struct sighting *sighting, const struct frame *frame, double margin);
