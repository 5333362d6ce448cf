#include "renderer/jobs/scene_cache.h"

#include <stdlib.h>

#include "protocol/json/json.h"
#include "protocol/reread.h"

/* It counts its references, since the cache may drop a base before the scenes that point into it. */
struct kept_scene {
    struct arena arena;
    struct scene scene;
    unsigned references;
    struct blob *text;       /* only of a large scene that was read whole, which can be a base */
    struct kept_scene *base; /* or NULL */
};

static void release(void *value) {
    struct kept_scene *kept = value;
    if (!kept || --kept->references)
        return;
    release(kept->base);
    blob_release(kept->text);
    arena_destroy(&kept->arena);
    free(kept);
}

static size_t size_of(const struct kept_scene *kept) {
    return kept ? sizeof *kept + kept->arena.used + (kept->text ? kept->text->bytes.size : 0) +
                      size_of(kept->base)
                : 0;
}

static bool reread(struct kept_scene *kept, struct span text, struct scene_cache *scenes) {
    struct kept_scene *last =
        text.size < REREAD_MIN_BYTES ? NULL : cache_find(&scenes->cache, &scenes->last_large);
    struct kept_scene *base = last && last->base ? last->base : last;
    if (!base || !scene_reread(text, base->text->bytes, &base->scene, &kept->arena, &kept->scene)) {
        arena_destroy(&kept->arena);
        return false;
    }
    kept->base = base;
    base->references++;
    return true;
}

static bool read_whole(struct kept_scene *kept, struct blob *text, struct problem *problem) {
    struct arena tree = {0};
    const cJSON *json = json_parse_in(&tree, text->bytes, problem);
    bool read = json && scene_read(json, &kept->arena, &kept->scene, problem);
    arena_destroy(&tree);
    kept->text = text->bytes.size < REREAD_MIN_BYTES ? NULL : blob_retain(text);
    return read;
}

static struct kept_scene *add(struct scene_cache *scenes, struct blob *text, struct problem *problem) {
    struct kept_scene *kept = calloc(1, sizeof *kept);
    if (kept) {
        kept->references = 1;
        if (!reread(kept, text->bytes, scenes) && !read_whole(kept, text, problem)) {
            release(kept);
            return NULL;
        }
        kept = cache_add(&scenes->cache, &text->id, kept, size_of(kept), release);
    }
    if (!kept)
        problem_out_of_memory(problem);
    return kept;
}

const struct scene *scene_cache_get(struct scene_cache *scenes, const struct digest *id,
                                    struct library *library, struct problem *problem) {
    struct kept_scene *kept = cache_find(&scenes->cache, id);
    if (!kept) {
        struct blob *text = library->fetch(library->context, id, problem);
        kept = text ? add(scenes, text, problem) : NULL;
    }
    if (kept && (kept->text || kept->base))
        scenes->last_large = *id;
    return kept ? &kept->scene : NULL;
}
