/* Vertex clustering (Rossignac and Borrel, 1993): merges the vertices in each cell of a grid that look alike,
 * and drops the triangles that collapse. It is one pass over each array. */
#pragma once

#include "renderer/import/mesh.h"

/* A level that keeps more than this share of the one before is not worth having. */
#define USELESS_SHARE 0.55

/* How alike two vertices of a cell must be.  */
struct likeness {
    float cell;   /* in the mesh's units */
    float normal; /* in radians */
    float height; /* how far one may be from the other's tangent plane, as a share of the cell */
    float color;
};

/* Merging folds some triangles over. A fold shows its back, which is lit from behind if both sides are drawn;
 * so in such a mesh they are turned round, and listed last. Dropping them would open holes at the next level.
 */
struct simplified {
    struct mesh mesh;
    uint32_t turned_indices;
};

/* For triangles with normals. Vertices on a border or a seam stay, so no crack opens. Sets all of
 * `simpler` but its key, with arrays in the arena. It is left as it is if it soon shows to be useless. False
 * if memory runs out. */
bool simplify_mesh(struct simplified *simpler, const struct simplified *finer, struct likeness likeness,
                   bool two_sided, struct arena *arena);
