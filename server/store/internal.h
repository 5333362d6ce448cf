/* What the files of the store share. */
#pragma once

#include "server/store/database.h"
#include "server/store/disk_cache.h"
#include "server/store/listener.h"
#include "server/store/store.h"

struct store {
    struct database database;
    struct listener *listener; /* this and the cache are for PostgreSQL alone */
    struct disk_cache *cache;
    uint8_t link_key[STORE_KEY_SIZE];
    pthread_mutex_t watch_lock; /* held to change the watcher, and while it runs */
    store_watcher *watcher;
    void *watcher_context;
};

/* Takes the next version. Its row stays locked to the end of the transaction, so those that start this way
 * run one after another, across all servers, and what they read stays true until they commit. */
int64_t store_take_turn(struct transaction *transaction);

/* Ends a write of a scene, and if it took effect tells the watchers here and on other servers. */
bool store_commit_scene(struct store *store, struct transaction *transaction, const char *id);

#define STORE_PAGE                                                                                           \
    "WHERE id > $1 AND ($3 = '' OR replace(lower(id), lower($3), '') <> lower(id)) ORDER BY id LIMIT $2"

/* Runs a select that ends with STORE_PAGE, and sets the page's `count` and `more`. */
struct rows store_select_page(struct transaction *transaction, const char *select, struct store_page *page);
