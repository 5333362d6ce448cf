#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/stat.h>

#include "protocol/limits.h"
#include "server/store/internal.h"

#define SQLITE_FILE "porthole.db"
#define CACHE_FOLDER "asset-cache"

static const char *after_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static char *join(const char *folder, const char *name) {
    char *path;
    return asprintf(&path, "%s/%s", folder, name) < 0 ? NULL : path;
}

/* With any missing parents. */
static bool make_folder(const char *folder, struct problem *problem) {
    char path[PATH_MAX];
    if (!*folder || snprintf(path, sizeof path, "%s/", folder) >= (int)sizeof path)
        return problem_set(problem, 400, "the data folder's path is empty or too long");
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(path, 0700) != 0 && errno != EEXIST)
            return problem_set(problem, 500, "cannot make the folder %s: %s", path, strerror(errno));
        *slash = '/';
    }
    return true;
}

static bool is_postgres(const char *url) {
    return url && (after_prefix(url, "postgresql://") || after_prefix(url, "postgres://"));
}

/* A URL may hold a password, so no message repeats it. */
static bool locate(const struct store_options *options, char **location, struct problem *problem) {
    const char *url = options->url, *path;
    if (!url && options->data_dir) {
        if (!options->must_exist && !make_folder(options->data_dir, problem))
            return false;
        *location = join(options->data_dir, SQLITE_FILE);
    } else if (is_postgres(url)) {
        *location = strdup(url);
    } else if (url && ((path = after_prefix(url, "sqlite://")) || (path = after_prefix(url, "sqlite:")))) {
        /* "./" keeps SQLite from taking ":memory:" or "file:..." as anything but a file. */
        *location = *path == '/' ? strdup(path) : join(".", path);
    } else {
        return problem_set(problem, 400, "a store is postgresql://USER@HOST/DATABASE or sqlite:PATH");
    }
    return *location || problem_out_of_memory(problem);
}

static bool open_cache(struct store *store, const struct store_options *options, struct problem *problem) {
    char *folder = join(options->data_dir, CACHE_FOLDER);
    if (!folder)
        return problem_out_of_memory(problem);
    size_t capacity = options->cache_bytes ? options->cache_bytes : LIMIT_ASSET_CACHE_BYTES;
    if (make_folder(folder, problem))
        store->cache = disk_cache_open(folder, capacity, problem);
    free(folder);
    return store->cache != NULL;
}

/* Of servers that open a new store together, the first wins. */
static void make_key(struct transaction *transaction) {
    uint8_t key[STORE_KEY_SIZE];
    if (getentropy(key, sizeof key) != 0)
        transaction_refuse(transaction, 500, "cannot make a key: %s", strerror(errno));
    SQL(transaction, "UPDATE porthole_state SET link_key = $1 WHERE link_key IS NULL",
        sql_bytes(key, sizeof key));
}

/* Writes only to a new store, so that one on a full or read-only disk still opens. */
static bool load_key(struct store *store, struct problem *problem) {
    static const struct statement select = {
        .sql = "SELECT link_key FROM porthole_state WHERE link_key IS NOT NULL"};
    struct arena arena = {0};
    struct transaction transaction = transaction_begin(&store->database, ACCESS_READ, &arena, problem);
    struct rows key = transaction_run(&transaction, &select);
    if (!key.count) {
        make_key(&transaction);
        key = transaction_run(&transaction, &select);
    }
    if (key.count == 1 && key.values[0].bytes.size == STORE_KEY_SIZE)
        memcpy(store->link_key, key.values[0].bytes.data, STORE_KEY_SIZE);
    else
        transaction_refuse(&transaction, 500, "the store is damaged: its link key is not %d bytes",
                           STORE_KEY_SIZE);
    bool ok = transaction_end(&transaction);
    arena_destroy(&arena);
    return ok;
}

static void tell_watcher(void *context, const char *id) {
    struct store *store = context;
    pthread_mutex_lock(&store->watch_lock);
    if (store->watcher)
        store->watcher(store->watcher_context, id);
    pthread_mutex_unlock(&store->watch_lock);
}

static bool start(struct store *store, const struct store_options *options, struct problem *problem) {
    struct database *database = &store->database;
    database_init(database, is_postgres(options->url) ? &postgres_driver : &sqlite_driver);
    if (!locate(options, &database->location, problem) ||
        !database->driver->prepare(database->location, options->must_exist, problem) ||
        !load_key(store, problem))
        return false;
    if (database->driver != &postgres_driver)
        return true;
    store->listener = listener_start(database, tell_watcher, store, problem);
    return store->listener && (!options->data_dir || open_cache(store, options, problem));
}

struct store *store_open(const struct store_options *options, struct problem *problem) {
    struct store *store = malloc(sizeof *store);
    if (!store) {
        problem_out_of_memory(problem);
        return NULL;
    }
    *store = (struct store){.watch_lock = PTHREAD_MUTEX_INITIALIZER};
    if (start(store, options, problem))
        return store;
    store_close(store);
    return NULL;
}

void store_close(struct store *store) {
    if (!store)
        return;
    listener_stop(store->listener);
    disk_cache_close(store->cache);
    database_destroy(&store->database);
    free(store);
}

const char *store_kind(const struct store *store) {
    return store->database.driver->kind;
}

const uint8_t *store_link_key(const struct store *store) {
    return store->link_key;
}

bool store_is_reachable(const struct store *store) {
    return !store->database.away;
}

void store_watch(struct store *store, store_watcher *watcher, void *context) {
    pthread_mutex_lock(&store->watch_lock);
    store->watcher = watcher;
    store->watcher_context = context;
    pthread_mutex_unlock(&store->watch_lock);
}

int64_t store_take_turn(struct transaction *transaction) {
    struct rows next =
        SQL(transaction, "UPDATE porthole_state SET last_version = last_version + 1 RETURNING last_version",
            sql_none());
    return next.count ? next.values[0].integer : 0;
}

bool store_commit_scene(struct store *store, struct transaction *transaction, const char *id) {
    const char *announce = store->database.driver->announce;
    if (announce)
        SQL(transaction, announce, sql_text(id));
    if (!transaction_end(transaction))
        return false;
    tell_watcher(store, id);
    return true;
}

struct rows store_select_page(struct transaction *transaction, const char *select, struct store_page *page) {
    struct rows rows = SQL(transaction, select, sql_text(page->after ? page->after : ""),
                           sql_integer((int64_t)page->limit + 1), sql_text(page->search ? page->search : ""));
    page->more = rows.count > page->limit;
    page->count = rows.count = page->more ? page->limit : rows.count;
    return rows;
}
