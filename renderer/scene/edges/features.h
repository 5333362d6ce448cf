/* The edges of a surface that some view may draw, worked out once and kept. */
#pragma once

#include "renderer/scene/topology/weld.h"

enum edge_flags {
    EDGE_SMOOTH = 1,   /* drawn only where it is on the silhouette */
    EDGE_CONCAVE = 2,  /* as its normals have it */
    EDGE_BOUNDARY = 4, /* it has one face */
    EDGE_ORIENTED = 8, /* its normals are those of its faces' fronts */
    EDGE_SOLID = 16,   /* and their backs are inside a solid */
    EDGE_STATED = 32,  /* the file lists it */
};

#define EDGE_NORMAL_UNIT 32767
#define EDGE_EXTENT_UNIT 65535

struct edge {
    uint32_t ends[2];
    union {
        int16_t normals[2][3]; /* of its two faces, on the same side of the surface */
        uint32_t
            tips[2]; /* instead, if it is posable: their third corners. The first face runs along `ends` */
    };
    uint16_t flags;
    uint16_t extent; /* of all the lines that hang together with it, as a share of the surface's size */
};

enum { CLUSTER_EDGES = 32 };

/* Edges that lie close together and face much the same way. */
struct edge_cluster {
    float center[3], radius;
    float axis[3], cosine, sine; /* of a cone around their normals; `cosine` is 0 if that is no use */
    unsigned flags;              /* those that all have */
};

struct point_source {
    uint32_t mesh, vertex;
};

struct features {
    /* Points lie in a box from zero to `sides`, the longest of which is 1. In the first mesh's positions a
     * point is at corner + size * point. */
    const float (*points)[3];
    uint32_t point_count;
    const struct point_source *sources; /* of each point, if it is posable */
    float sides[3], corner[3], size;
    const struct edge *edges;
    size_t edge_count;
    const struct edge_cluster *clusters; /* one for each CLUSTER_EDGES edges */
    size_t cluster_count;
    bool rough; /* a scan or a sculpture: its small bumps are not meant */
    float bump; /* their usual height, among the points */
};

/* Faces that turn by more than `angle` degrees meet in a crease. If the list ends with a mesh of lines, those
 * are the creases and boundaries instead. What is `posable` serves only for features_pose. NULL if memory
 * runs out. */
const struct features *features_build(const struct mesh_list *list, double angle, bool posable,
                                      struct arena *arena);
