/* The look of a cap. The inside of a solid has no UVs, so it takes the mean colour of the surface. */
#pragma once

#include "renderer/scene/world.h"

/* The item's own material if that is plain already. NULL if memory runs out. */
const struct material *cap_material(const struct item *item, struct cache *cache, struct arena *arena);
