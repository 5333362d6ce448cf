/* Vertex clustering that stops at nothing, for detail of a few pixels in a moving frame. Every vertex moves
 * to one place in its cell, so the cells bound the triangles that are left, whatever the mesh is like. Each
 * keeps its own normal and colour, so hard edges stay hard, and no crack opens along them. */
#pragma once

#include "protocol/util/buffer.h"
#include "renderer/import/mesh.h"

struct coarse_vertex {
    float position[3], normal[3];
    uint32_t source;  /* the mesh's vertex whose colour and UVs it has */
    uint32_t earlier; /* one more than the number of the one before it in its cell */
};

/* A zeroed one is ready for use, and serves for one mesh after another. */
struct coarsener {
    struct buffer vertices, indices; /* the result */

    const struct mesh *mesh;
    uint32_t counts[3]; /* of cells */
    struct buffer homes, cells, slots, triangles;
};

/* The grid is the mesh's own box, with cells of at most that size along each axis. It has at least two each
 * way, so a rod or a sheet keeps its sides. With `keep_seams`, vertices share nothing but their place, which
 * UVs need. False if memory runs out. */
bool coarsen(struct coarsener *coarsener, const struct mesh *mesh, const double cell[3], bool keep_seams);

void coarsener_destroy(struct coarsener *coarsener);

/* The same for one mesh alone. Sets all of `coarse` but its key, with arrays in the arena. */
bool coarsen_mesh(struct mesh *coarse, const struct mesh *mesh, double cell, struct arena *arena);
