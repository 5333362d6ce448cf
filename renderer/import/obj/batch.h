/* The primitives of one group that have one material and one topology, and their way to a mesh. */
#pragma once

#include "renderer/import/obj/obj.h"

struct obj_piece {
    const uint32_t *corners;
    size_t count;
    struct obj_piece *next;
};

struct obj_batch {
    struct obj_batch_key {
        uint64_t material; /* the hash of its name */
        uint32_t group, topology;
    } key;
    struct span material_name;
    bool names_material;
    struct obj_piece *first, *last;
    size_t corner_count;

    struct mtl_material *material;
    struct mesh mesh;   /* its indices are in the model */
    struct arena arena; /* and its vertices here */
};

/* Gives the batch a mesh with a vertex for each different corner. `newest` has a zero for each of the file's
 * positions, and is left so. */
bool obj_gather_batch(const struct obj *obj, struct obj_batch *batch, uint32_t *newest);

/* The same for a file's only batch, if it has no UVs or normals: the mesh takes over the file's lists. A
 * batch without pieces is a cloud of all the positions. */
bool obj_adopt_lists(struct obj *obj, struct obj_batch *batch);
