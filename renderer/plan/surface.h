/* A material as one frame draws it. The base colour travels with each instance instead, so that things which
 * differ only in colour share a surface and are drawn in one call. */
#pragma once

#include "renderer/plan/texture.h"

/* One read of a texture, which may serve several maps. */
struct lookup {
    struct sampler sampler;
    const struct map *map; /* for its UV set and transform */
};

struct surface {
    uint64_t features;
    struct material_block block;
    enum side side;
    enum blend blend;
    bool writes_depth;
    bool shadowless;                   /* in a traced frame: lights shine through it */
    const struct scene_shader *user;   /* or NULL */
    uint8_t lookup_of[MAP_SLOT_COUNT]; /* one more than the index; 0 where it has no such map */
    int lookup_count;
    struct lookup lookups[MAP_SLOT_COUNT];
};

static inline bool surface_is_lit(const struct surface *surface) {
    return surface->features & (FEATURE(PBR) | FEATURE(CLASSIC) | FEATURE(SHADOW_CATCHER));
}

/* Whether it needs a tangent. */
static inline bool surface_is_oriented(const struct surface *surface) {
    return surface->lookup_of[MAP_NORMAL] || surface->lookup_of[MAP_CLEARCOAT_NORMAL] ||
           (surface->features & FEATURE(ANISOTROPY));
}

/* The lookup whose UVs a tangent follows where the mesh has none, or -1 for the first UV set as it is. */
static inline int surface_orienting_lookup(const struct surface *surface) {
    const uint8_t *of = surface->lookup_of;
    return (of[MAP_NORMAL]             ? of[MAP_NORMAL]
            : of[MAP_CLEARCOAT_NORMAL] ? of[MAP_CLEARCOAT_NORMAL]
                                       : of[MAP_ANISOTROPY]) -
           1;
}

/* Whether the frame's output shows the item at all. */
bool surface_is_drawn(const struct frame *frame, const struct item *item);

/* Whether what lies behind the item shows through it. */
bool surface_is_see_through(const struct frame *frame, const struct item *item);
bool surface_transmits(const struct material *material);

/* Whether it has sharp reflections, which magnify every error. */
bool surface_is_glossy(const struct material *material);

/* Sets every byte, so that surfaces can be compared as memory. */
void surface_init(struct surface *surface, const struct frame *frame, const struct item *item);
