#include "renderer/scene/kept.h"

#include <stdlib.h>

struct kept {
    struct arena arena;
    const void *value;
};

static void destroy(void *entry) {
    struct kept *kept = entry;
    arena_destroy(&kept->arena);
    free(kept);
}

const void *kept_find(struct cache *cache, const struct digest *key, kept_maker *make, const void *source) {
    struct kept *kept = cache_find(cache, key);
    if (kept)
        return kept->value;
    kept = calloc(1, sizeof *kept);
    if (!kept)
        return NULL;
    kept->value = make(source, key, &kept->arena);
    if (!kept->value) {
        destroy(kept);
        return NULL;
    }
    kept = cache_add(cache, key, kept, sizeof *kept + kept->arena.used, destroy);
    return kept ? kept->value : NULL;
}
