/* A level of detail as a mesh of its own, without the many vertices that it does not use. */
#pragma once

#include "renderer/gpu/geometry.h"

/* The result is kept in the cache. NULL if memory runs out. */
const struct mesh *compact_mesh(const struct detail *detail, struct cache *cache);
