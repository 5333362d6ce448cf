/* Which triangles of a group of items bound a solid. It is worked out once for their meshes, and kept. */
#pragma once

#include "renderer/scene/topology/groups.h"
#include "renderer/scene/topology/shells.h"

struct solids {
    const struct item *first; /* of the group; NULL until they are found */
    const uint8_t **kinds; /* for each of its items, as in struct shells; NULL for one that is no surface */
    bool any_open, unoriented;
};

/* `round` stands in for the mesh of a round item. False if memory runs out. */
bool solids_find(struct solids *solids, struct group group, const struct mesh *round, struct cache *cache,
                 struct arena *scratch);
