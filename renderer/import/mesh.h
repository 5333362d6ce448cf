/* Geometry in the one form that the rest of the renderer takes: indexed lists of points, lines or
 * triangles, with finite values and every index in range. */
#pragma once

#include "protocol/scene.h"

#define MESH_UV_SETS 4

/* The value is the number of indices in one primitive. */
enum topology { TOPOLOGY_POINTS = 1, TOPOLOGY_LINES = 2, TOPOLOGY_TRIANGLES = 3 };

/* Displacements, three floats a vertex. Each may be NULL. */
struct morph_target {
    float *positions, *normals, *tangents;
};

struct mesh {
    struct digest key; /* equal keys mean equal meshes */
    bool transient;    /* posed for one moment, and not worth keeping */
    enum topology topology;
    uint32_t vertex_count, index_count;
    uint32_t *indices;

    double origin[3]; /* positions are relative to this, so that a mesh far from zero keeps its precision */
    float *positions;
    float min[3], max[3]; /* of `positions` */

    /* Each may be NULL. Without normals, triangles are shaded flat, and points and lines are unlit. */
    float *normals;
    float *tangents; /* four floats; without them a normal map derives its frame from the UVs */
    float *uvs[MESH_UV_SETS];
    float *colors; /* linear RGBA */

    unsigned influences; /* joints and weights for each vertex; 0 if it is not skinned */
    uint16_t *joints;
    float *weights;
    struct morph_target *targets;
    unsigned target_count;
};

/* How many points, lines or triangles `count` indices make. */
size_t mesh_primitive_count(enum primitive_mode mode, size_t count);

/* Sets topology and indices from any mode, given vertex_count. NULL `indices` means 0, 1, 2... */
bool mesh_set_indices(struct mesh *mesh, enum primitive_mode mode, const uint32_t *indices, size_t count,
                      struct arena *arena);

/* Gives triangles normals that are smooth across gentle edges and hard across sharp ones, splitting and
 * merging vertices as needed. Every array of the mesh is made anew in the arena. Points and lines are left as
 * they are. */
bool mesh_compute_normals(struct mesh *mesh, struct arena *arena);

/* Merges the vertices of triangles that are alike in every respect, and drops unused ones. Every array of the
 * mesh, whatever its topology, is made anew in the arena. */
bool mesh_join_vertices(struct mesh *mesh, struct arena *arena);

/* The two functions above, for indices that are the caller's to overwrite. Only triangles can be smoothed. */
bool mesh_smooth(struct mesh *mesh, struct arena *arena);
bool mesh_weld(struct mesh *mesh, struct arena *arena);
bool mesh_copy_indices(struct mesh *mesh, struct arena *arena);

/* Sets the bounds, and moves the origin of a mesh that is far from zero to its centre. Like the next
 * function, it copies what it changes, since meshes may share arrays. */
bool mesh_recentre(struct mesh *mesh, struct arena *arena);

/* Makes normals unit vectors. One of no length is replaced by its face's, and if most are so all are dropped.
 */
bool mesh_mend_normals(struct mesh *mesh, struct arena *arena);

/* Sets min and max from the vertices that the indices use. */
void mesh_compute_bounds(struct mesh *mesh);

/* The longest side of those bounds. */
double mesh_size(const struct mesh *mesh);

/* Makes each vertex's weights, none of which is negative, sum to 1. One without any follows its first joint.
 */
void mesh_normalize_weights(struct mesh *mesh);

/* Its length is twice the triangle's area. */
void mesh_face_normal(const struct mesh *mesh, const uint32_t triangle[3], double normal[3]);
