/* The scenes that a renderer has read. They are kept apart from all else, so that a stream of scenes that are
 * each sent once evicts no model. */
#pragma once

#include "renderer/library.h"

struct scene_cache {
    struct cache cache;
    struct digest last_large; /* the next may be a patch of it */
};

/* It lasts until the job ends. NULL with the problem set. */
const struct scene *scene_cache_get(struct scene_cache *scenes, const struct digest *id,
                                    struct library *library, struct problem *problem);
