/* From where rays have hit to what the shaders read: attributes and maps. C and C++ both read this. */
#pragma once

#include "renderer/cpu/kernel/shaders.h"
#include "renderer/trace/kernel/rays.h"

#define hits_interpolate KERNEL(hits_interpolate)

struct hits {
    struct fragments fragments; /* its normal is always set, and its steps are the triangle's edges */
    floats facing[3];           /* the triangle's own normal, on the side from which the ray came */
    floats clearance;           /* a ray that starts this far off the triangle does not meet it again */
    floats lift[3];             /* to the smooth surface that the vertices' normals describe */
    floats local[3];            /* the position in the mesh's own space */
};

/* All the active lanes, of which there is at least one, have hit this material. */
void hits_interpolate(struct hits *hits, const struct traced_scene *scene,
                      const struct traced_material *material, const struct rays *rays, ints active);
