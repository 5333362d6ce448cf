/* A model's nodes at one moment, and the meshes that they bend. */
#pragma once

#include "renderer/import/model.h"
#include "renderer/util/cache.h"
#include "renderer/util/table.h"

struct rig_node {
    double translation[3], rotation[4], scale[3];
    double *weights;   /* of the morph targets */
    bool moved;        /* by the clip, which then overrides the node's own matrix */
    bool hidden;       /* by the file or the clip; this does not count its ancestors */
    double matrix[16]; /* to the model's space */
};

struct rig {
    const struct model *model;
    struct rig_node *nodes; /* one for each of the model's */
    bool at_rest;
    struct table properties; /* the materials, cameras and lights that the clip changes */
};

/* Moves of a scene's own, on top of the clip's. */
struct rig_moves {
    const struct scene_part *const *of_node; /* each may be NULL */
    const double *root;                      /* from the model's space to the one in which they are given */
};

/* Lists the nodes of a scene, or with NULL all of them, depth first and each once. NULL if memory runs out.
 */
const uint32_t *rig_list_nodes(const struct model *model, const struct model_scene *scene, size_t *count,
                               struct arena *arena);

/* `clip` is NULL for the model at rest, and `moves` may be NULL. False if memory runs out. */
bool rig_pose(struct rig *rig, const struct model *model, const struct model_clip *clip, double time,
              const struct rig_moves *moves, struct arena *arena);

/* A material, camera or light as the clip leaves it: itself, or a copy in the rig's arena. */
const void *rig_property(const struct rig *rig, const void *original);

bool rig_skins(const struct model_node *node, const struct mesh *mesh);

/* One of a node's meshes with morphs and skin applied: the mesh itself if there are none. A skinned result is
 * in the model's space, any other in the node's. One at rest is kept in the cache. NULL without memory. */
const struct mesh *rig_deform(const struct rig *rig, uint32_t node, const struct mesh *mesh,
                              struct cache *cache, struct arena *arena);
