/* What outlives the server: scenes, assets and the key that signs links, in SQLite or PostgreSQL.
 *
 * Any thread may call these, several at once. They block, unless marked, so keep them off the event loop.
 * A write that returned true is on disk, and one that returned false changed nothing (but for a connection
 * lost in the midst of a commit). Besides the statuses given below, any call may fail with 503 while the
 * database is away or busy, 507 when its disk is full, or 500. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

#define STORE_KEY_SIZE 32

/* Each write of a scene gives it a version that no scene of this store has had, even a deleted one. A write
 * expects a version, or one of these. */
#define STORE_ANY ((int64_t)-1)
#define STORE_ABSENT ((int64_t)0)

struct store;

struct store_options {
    const char *url;      /* "postgresql://...", "sqlite:PATH", or NULL for SQLite in `data_dir` */
    const char *data_dir; /* made if it is missing; with PostgreSQL it holds a cache of assets. May be NULL */
    size_t cache_bytes;   /* the bound on that cache; 0 means LIMIT_ASSET_CACHE_BYTES */
    bool must_exist;      /* refuse to start a new store */
};

/* Refuses, untouched, a store that a newer release wrote. */
struct store *store_open(const struct store_options *options, struct problem *problem);

/* No other call may be under way. NULL is ignored. */
void store_close(struct store *store);

/* These three never block. The kind is "sqlite" or "postgresql". Every server of one store has the same key.
 * A server whose store is unreachable can still draw whatever a request brings with it. */
const char *store_kind(const struct store *store);
const uint8_t *store_link_key(const struct store *store);
bool store_is_reachable(const struct store *store);

/* Tells that the scene `id` was written or deleted, here or by another server; read it again to learn which.
 * A NULL `id` means that changes may have been missed, so any scene may differ. Runs on any thread, may
 * repeat itself, and must neither block nor call the store. A change made here is told before its write
 * returns. */
typedef void store_watcher(void *context, const char *id);

/* There is one watcher; NULL removes it. The one before is not running once this returns. */
void store_watch(struct store *store, store_watcher *watcher, void *context);

/* Lists are in the order of their ids' bytes. */
struct store_page {
    const char *after;  /* the last id of the page before; NULL to start */
    const char *search; /* what the ids must contain, in any letter case; may be NULL */
    size_t limit;
    size_t count; /* set by the call, like `more` */
    bool more;
};

struct stored_scene {
    const char *id;
    int64_t version;
    struct digest digest;     /* of `json` */
    int64_t created, updated; /* Unix seconds */
    struct span json;         /* followed by a NUL; in a list only the size is set */
};

struct scene_write {
    const char *id;
    struct span json;
    const struct digest *assets; /* all that it uses; repeats do no harm */
    size_t asset_count;
    int64_t expected;
    int64_t version; /* set by the call, like `created` */
    bool created;    /* rather than replaced */
};

/* What is read lives in the arena. 404. */
bool store_get_scene(struct store *store, const char *id, struct arena *arena, struct stored_scene *scene,
                     struct problem *problem);
bool store_list_scenes(struct store *store, struct store_page *page, struct arena *arena,
                       struct stored_scene **scenes, struct problem *problem);

/* 412 if the version is not the one expected (also when the scene is gone); 422 if an asset is missing. */
bool store_put_scene(struct store *store, struct scene_write *write, struct problem *problem);

/* 404; 412. The scene's assets stay. */
bool store_delete_scene(struct store *store, const char *id, int64_t expected, struct problem *problem);

struct stored_asset {
    struct digest id;
    const char *description; /* JSON, as it was given */
    size_t size;
    int64_t created;    /* Unix seconds */
    size_t scene_count; /* how many scenes use it */
};

/* An asset that is there already keeps its description. */
bool store_put_asset(struct store *store, const struct blob *blob, const char *description,
                     struct problem *problem);

/* 404. */
bool store_get_asset(struct store *store, const struct digest *id, struct arena *arena,
                     struct stored_asset *asset, struct problem *problem);
bool store_list_assets(struct store *store, struct store_page *page, struct arena *arena,
                       struct stored_asset **assets, struct problem *problem);

/* Returns a reference. 404. */
struct blob *store_read_asset(struct store *store, const struct digest *id, struct problem *problem);

/* 404; 409, naming a scene that uses it. */
bool store_delete_asset(struct store *store, const struct digest *id, struct problem *problem);
