/* Runs of a world's items that may be pieces of one surface. */
#pragma once

#include "renderer/scene/world.h"

/* Items of one node that have the same placements, but for their meshes' origins. */
struct group {
    const struct item *items;
    size_t count;
};

/* The longest group that starts at `items[0]`. */
struct group group_in_one_space(const struct item *items, size_t count);

/* The items at the start of a group that belong to one part of a model. */
struct group group_first_part(struct group group);

static inline struct group group_after(struct group group, size_t count) {
    return (struct group){group.items + count, group.count - count};
}

/* Whether it is drawn as triangles, and is more than a shadow. */
static inline bool item_is_surface(const struct item *item) {
    return item->mesh->topology == TOPOLOGY_TRIANGLES && item->material->type != MATERIAL_SHADOW;
}

/* The mesh from which a transient one was posed; otherwise its own. Triangles hang together alike in both. */
const struct mesh *item_mesh_at_rest(const struct item *item);
