/* Things that are derived once from a shape or a mesh, and then kept in the cache. */
#pragma once

#include "protocol/util/arena.h"
#include "renderer/util/cache.h"

/* Returns its result, all of which is in `arena`, or NULL if memory runs out. */
typedef const void *kept_maker(const void *source, const struct digest *key, struct arena *arena);

/* What the cache holds under `key`, made from `source` if it is not there yet. NULL if memory runs out. */
const void *kept_find(struct cache *cache, const struct digest *key, kept_maker *make, const void *source);
