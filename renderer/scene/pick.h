/* What lies under a point of the picture, found by casting a ray at the triangles. */
#pragma once

#include "renderer/scene/view.h"

struct pick {
    const struct scene_node *node; /* NULL if the ray hits nothing; the rest is then unset */
    const char *part;              /* the path inside a model, or NULL */
    ptrdiff_t part_index;          /* that part's, among the model's nodes */
    long instance;                 /* its index among the instances of the node, else of the part; or -1 */
    double point[3];
    double corners[3][3]; /* of the triangle that was hit; on a round shape, each is `point` */
    double normal[3];     /* the unit shading normal of the side that is seen */
    double distance;      /* along the ray, from the eye or from an orthographic camera's plane */
};

/* `u` and `v` run from 0 to 1, from the top left. Sides that are not drawn are not hit, nor is anything
 * outside the clip planes. Each mesh's bounding hierarchy is kept in the world's cache. */
bool pick_cast(struct pick *pick, const struct world *world, const struct view *view, double u, double v,
               struct problem *problem);

/* {node, point, normal, distance}, all null for a miss, with `part`, `partIndex` and `instance` where they
 * apply. NULL if memory runs out. */
cJSON *pick_to_json(const struct pick *pick);
