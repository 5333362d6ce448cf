/* Proxies, or hierarchical levels of detail: one mesh in place of a few hundred parts that lie together and
 * look alike but for their colour. A part of a few pixels costs far more to plan than to draw, and fills few
 * lanes of a shader, so thousands of them move smoothly only when they are merged. */
#pragma once

#include "renderer/scene/world.h"

struct proxy_member {
    const struct item *item;
    const struct placement *placement;
    double center[3];
};

struct proxy {
    struct digest key;
    const struct proxy_member *members; /* neighbours follow each other */
    size_t member_count;
    struct bounds bounds;
    double origin[3];
    /* Powers of two, in the world's units. Below the finest the members are to be drawn themselves. */
    double finest_cell, coarsest_cell;
};

/* The world with proxies for as many of its parts as suit; itself if few do. They last as long as it does.
 * NULL if memory runs out. */
const struct world *proxies_merge(const struct world *world);

/* Its members, each coarsened to cells no larger than `cell`, which is no less than the finest. NULL if
 * memory runs out. */
const struct mesh *proxy_mesh(const struct proxy *proxy, double cell, struct cache *cache);

void proxy_member_color(float color[4], const struct proxy_member *member);

/* A bit for each set of UVs that the item's mesh has and its material reads. */
unsigned proxy_uv_sets(const struct item *item);
