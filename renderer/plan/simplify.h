/* Vertex clustering (Rossignac and Borrel, 1993): merges the vertices in each cell of a grid that look alike,
 * and drops the triangles that collapse. It is one pass over each array. */
#pragma once

#include "renderer/import/mesh.h"

/* A level that keeps more than this share of the one before is not worth having. */
#define USELESS_SHARE 0.55

/* How alike two vertices of a cell must be.  */
struct likeness {
    float cell;   /* in the mesh's units */
    float normal; /* in radians; also how far one may be from the other's tangent plane, as a share of the
                     cell */
    float color;
};

struct simplified {
    struct mesh mesh;
    /* For each vertex, whether it lies on a border or a seam. Its triangles no longer tell, since folds are
     * dropped. NULL in a mesh that is yet to be simplified. */
    const bool *on_border;
};

/* For triangles with normals. Vertices on a border or a seam stay, so no crack opens. Sets all of
 * `simpler` but its key, with arrays in the arena. It is left as it is if it soon shows to be useless. False
 * if memory runs out. */
bool simplify_mesh(struct simplified *simpler, const struct simplified *finer, struct likeness likeness,
                   struct arena *arena);
