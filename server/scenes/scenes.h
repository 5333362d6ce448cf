/* Stored scenes, as HTTP and the stream share them. Whatever is stored has been normalised and checked.
 *
 * Any thread may call these, but not an event loop: reads wait for the store, and writes may also wait for a
 * renderer. Besides the statuses given, each may fail as the store does. Changes are told by store_watch. */
#pragma once

#include "server/scenes/link.h"
#include "server/store/store.h"
#include "server/upload/submission.h"

struct pool;
struct scenes;

/* One state of a stored scene. The caller releases `parsed`. */
struct revision {
    struct parsed_scene *parsed;
    int64_t version;
};

/* Borrows the store and the pool. NULL when memory runs out. */
struct scenes *scenes_create(struct store *store, struct pool *pool, bool allow_shaders);
void scenes_destroy(struct scenes *scenes);

/* 404. */
bool scenes_load(struct scenes *scenes, const char *id, struct revision *revision, struct problem *problem);

/* Applies a merge patch whole or not at all. Concurrent patches all apply, from any number of servers.
 * `link` is what let the writer in. It and `revision` may be NULL. `expected` is a version or STORE_ANY.
 * 403; 404; 412; 422. */
bool scenes_patch(struct scenes *scenes, const char *id, const cJSON *patch, const struct link *link,
                  int64_t expected, struct revision *revision, struct problem *problem);

struct scene_put {
    const char *id;
    const struct submission *submission;
    int64_t expected; /* a version, STORE_ANY or STORE_ABSENT */
    bool trusted;     /* known to draw, so no renderer need try it */
    /* Set by the call. */
    int64_t version;
    bool created;
    struct warnings warnings;
};

/* Stores the submission's files as assets, and its scene with references to them. 412; 422. */
bool scenes_put(struct scenes *scenes, struct scene_put *put, struct problem *problem);

/* 422 if an asset that the scene names is missing. Renderers cannot tell, since they may still hold one that
 * was deleted. */
bool scenes_check_assets(struct scenes *scenes, const struct scene *scene, struct problem *problem);

/* These never block. */
bool scenes_names_assets(const struct scene *scene);
bool scenes_check_id(const char *id, struct problem *problem);
bool scenes_permit(const struct scenes *scenes, const struct scene *scene, struct problem *problem);

/* Keeps jobs on the renderer that has their models: it is alike for scenes that name the same ones. Failing
 * that it stands for `id`, and is 0 if that is NULL. */
uint64_t scenes_affinity_of(const struct scene *scene, const char *id);
uint64_t scenes_affinity(const char *id);
