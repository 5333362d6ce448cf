/* The textures behind the maps of a world's materials. */
#pragma once

#include "renderer/plan/frame.h"
#include "renderer/plan/texture.h"
#include "renderer/util/table.h"

/* Loads the images that the frame's output needs, each no larger than its view can show, and sets
 * frame->maps. Returns that table, or NULL. */
struct table *maps_load(struct frame *frame);

/* Makes `texture` the picture of a colour map that has no file: a camera's, or one that a plan made. */
bool maps_supply(const struct frame *frame, struct table *maps, const struct map *map,
                 const struct texture *texture);

/* NULL if the material has no such map, or its image could not be decoded. */
const struct texture *maps_find(const struct table *maps, const struct material *material,
                                enum map_slot slot);

/* Whether a map of this kind must stay sharp, at a slant too. */
static inline bool maps_hold_text(enum map_slot slot) {
    return slot == MAP_COLOR || slot == MAP_EMISSIVE || slot == MAP_OPACITY;
}

/* Whether a map can change which fragments are kept. */
bool maps_can_cut(const struct material *material, enum map_slot slot);
