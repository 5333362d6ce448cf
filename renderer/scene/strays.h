/* Scans often have a few points far from the rest. A camera that held them would show the rest as a dot. */
#pragma once

#include "renderer/import/mesh.h"
#include "renderer/util/cache.h"

/* A cloud without its strays, on the same vertices: the mesh itself if it has none. NULL if memory runs out.
 */
const struct mesh *strays_remove(const struct mesh *cloud, struct cache *cache, struct arena *arena);
