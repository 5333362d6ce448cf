/* How far a simplified mesh strays from the original in what is interpolated over it. The simplifier sees
 * only positions, and would gladly flatten a bumpy normal, a warped UV or a painted colour. */
#pragma once

#include "renderer/import/mesh.h"

/* Each is a root mean square over the surface. */
struct deviation {
    float position; /* in the mesh's units */
    float normal;   /* in radians */
    float uv[MESH_UV_SETS];
    float color;
};

/* `indices` are triangles over the mesh's vertices, none of which is further than `reach` from its surface.
 */
struct deviation deviation_measure(const struct mesh *mesh, const uint32_t *indices, size_t count,
                                   float reach);
