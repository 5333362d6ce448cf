/* One suite for both databases: SQLite, or the PostgreSQL server whose URL is in TEST_POSTGRESQL, in which
 * each test then makes a database of its own. `make test-cluster` runs it that way. */
#include <criterion/criterion.h>
#include <ftw.h>
#include <libpq-fe.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "server/store/disk_cache.h"
#include "server/store/maintenance.h"

static char folder[] = "/tmp/porthole-store-XXXXXX";
static struct store_options options;
static struct store *store;
static struct arena arena;
static struct problem problem;

#define MUST(call) cr_assert((call), "%s", problem.detail)
#define MUST_FAIL(call, code)                                                                                \
    cr_assert(!(call) && problem.status == (code), "%d: %s", problem.status, problem.detail)

static const char *path_of(const char *name) {
    return arena_printf(&arena, "%s/%s", folder, name);
}

/* Goes behind the store's back. */
static void run_sql(const char *url, const char *sql) {
    if (url) {
        PGconn *connection = PQconnectdb(url);
        PGresult *result = PQexec(connection, sql);
        cr_assert_str_empty(PQerrorMessage(connection), "%s", PQerrorMessage(connection));
        PQclear(result);
        PQfinish(connection);
    } else {
        sqlite3 *db;
        sqlite3_open(path_of("porthole.db"), &db);
        cr_assert_eq(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK, "%s", sqlite3_errmsg(db));
        sqlite3_close(db);
    }
}

static struct store_options new_place(const char *name) {
    const char *server = getenv("TEST_POSTGRESQL");
    struct store_options place = {.data_dir = path_of(name)};
    if (server) {
        const char *database = arena_printf(&arena, "test_%d_%s", getpid(), name);
        run_sql(server, arena_printf(&arena, "CREATE DATABASE %s", database));
        place.url = arena_printf(&arena, "%s&dbname=%s", server, database);
    }
    return place;
}

static void set_up(void) {
    cr_assert(mkdtemp(folder));
    options = new_place("");
    MUST(store = store_open(&options, &problem));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void tear_down(void) {
    store_close(store);
    arena_destroy(&arena);
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

TestSuite(store, .init = set_up, .fini = tear_down);

static void reopen(void) {
    store_close(store);
    MUST(store = store_open(&options, &problem));
}

static struct span span_of(const char *text) {
    return (struct span){(const uint8_t *)text, strlen(text)};
}

/* The new version, or 0. */
static int64_t put(const char *id, const char *json, int64_t expected, const struct digest *asset) {
    struct scene_write write = {
        .id = id, .json = span_of(json), .assets = asset, .asset_count = asset != NULL, .expected = expected};
    return store_put_scene(store, &write, &problem) ? write.version : 0;
}

static struct stored_scene get(const char *id) {
    struct stored_scene scene;
    MUST(store_get_scene(store, id, &arena, &scene, &problem));
    return scene;
}

static const char *json_of(const char *id) {
    return (const char *)get(id).json.data;
}

static struct span noise(size_t size, unsigned seed) {
    uint8_t *bytes = arena_alloc(&arena, size, 1);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(rand_r(&seed) >> 8);
    return (struct span){bytes, size};
}

static struct digest put_asset(struct span bytes) {
    struct blob *blob = blob_create(bytes, NULL);
    struct digest id = blob->id;
    MUST(store_put_asset(store, blob, "{\"kind\":\"glb\"}", &problem));
    blob_release(blob);
    return id;
}

static bool holds(const struct digest *id) {
    struct blob *blob = store_read_asset(store, id, &problem);
    bool found = blob != NULL;
    struct digest read = found ? digest_of(blob->bytes.data, blob->bytes.size) : (struct digest){0};
    blob_release(blob);
    cr_assert(found ? digest_equal(&read, id) : problem.status == 404, "%s", problem.detail);
    return found;
}

Test(store, keeps_scenes_and_its_key_across_a_restart) {
    const char *id = "it's; DROP TABLE 模型", *json = "{\"extras\":\"\\u0000 é $1\"}";
    uint8_t key[STORE_KEY_SIZE] = {0};
    cr_assert_arr_neq(store_link_key(store), key, sizeof key);
    memcpy(key, store_link_key(store), sizeof key);
    int64_t version = put(id, json, STORE_ANY, NULL);
    reopen();

    struct stored_scene scene = get(id);
    struct digest digest = digest_of(json, strlen(json));
    cr_assert_str_eq((const char *)scene.json.data, json);
    cr_assert_eq(scene.version, version);
    cr_assert(digest_equal(&scene.digest, &digest));
    cr_assert_arr_eq(store_link_key(store), key, sizeof key);
    MUST_FAIL(store_get_scene(store, "other", &arena, &scene, &problem), 404);
}

Test(store, writes_only_over_the_expected_version) {
    int64_t first = put("a", "1", STORE_ABSENT, NULL);
    MUST_FAIL(put("a", "2", STORE_ABSENT, NULL), 412);
    int64_t second = put("a", "3", first, NULL);
    cr_assert_gt(second, first);
    MUST_FAIL(put("a", "4", first, NULL), 412);
    MUST_FAIL(store_delete_scene(store, "a", first, &problem), 412);
    cr_assert_str_eq(json_of("a"), "3");

    MUST(store_delete_scene(store, "a", second, &problem));
    MUST_FAIL(store_delete_scene(store, "a", STORE_ANY, &problem), 404);
    MUST_FAIL(put("a", "5", second, NULL), 412);
    cr_assert_gt(put("a", "6", STORE_ANY, NULL), second, "a version is never given twice");
}

enum { WRITERS = 4, INCREMENTS = 10 };

static void *count_up(void *argument) {
    struct problem trouble = {0};
    for (int done = 0; done < INCREMENTS && (trouble.status == 0 || trouble.status == 412);) {
        struct arena own = {0};
        struct stored_scene scene;
        if (store_get_scene(argument, "counter", &own, &scene, &trouble)) {
            const char *next = arena_printf(&own, "%ld", strtol((const char *)scene.json.data, NULL, 10) + 1);
            struct scene_write write = {.id = "counter", .json = span_of(next), .expected = scene.version};
            done += store_put_scene(argument, &write, &trouble);
        }
        arena_destroy(&own);
    }
    return NULL;
}

Test(store, loses_no_update_between_threads_and_servers) {
    MUST(put("counter", "0", STORE_ANY, NULL));
    struct store *other = store_open(&options, &problem);
    MUST(other);
    pthread_t threads[WRITERS];
    for (int i = 0; i < WRITERS; i++)
        pthread_create(&threads[i], NULL, count_up, i % 2 ? store : other);
    for (int i = 0; i < WRITERS; i++)
        pthread_join(threads[i], NULL);
    store_close(other);
    cr_assert_eq(strtol(json_of("counter"), NULL, 10), WRITERS * INCREMENTS);
}

Test(store, pages_in_the_order_of_bytes) {
    const char *const sorted[] = {"B", "_", "a", "a-b", "ab", "é"};
    for (size_t i = COUNT_OF(sorted); i-- > 0;)
        MUST(put(sorted[i], "{}", STORE_ANY, NULL));
    struct store_page page = {.limit = 2};
    for (size_t seen = 0; seen < COUNT_OF(sorted); seen += page.count) {
        struct stored_scene *scenes;
        MUST(store_list_scenes(store, &page, &arena, &scenes, &problem));
        cr_assert_eq(page.count, 2);
        cr_assert_str_eq(scenes[0].id, sorted[seen]);
        cr_assert_str_eq(scenes[1].id, sorted[seen + 1]);
        cr_assert_eq(scenes[0].json.size, 2);
        cr_assert_eq(page.more, seen + 2 < COUNT_OF(sorted));
        page.after = scenes[1].id;
    }
}

Test(store, gives_back_assets_of_any_size) {
    const size_t sizes[] = {0, 1, MIB, MIB + 1, 3 * MIB - 1};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct span bytes = noise(sizes[i], 1);
        struct digest id = put_asset(bytes);
        struct blob *again = blob_create(bytes, NULL);
        MUST(store_put_asset(store, again, "{}", &problem));
        blob_release(again);
        cr_assert(holds(&id) && holds(&id));
        struct stored_asset asset;
        MUST(store_get_asset(store, &id, &arena, &asset, &problem));
        cr_assert_eq(asset.size, sizes[i]);
        cr_assert_str_eq(asset.description, "{\"kind\":\"glb\"}");
    }
    struct stored_asset *assets;
    struct store_page page = {.limit = 100};
    MUST(store_list_assets(store, &page, &arena, &assets, &problem));
    cr_assert(page.count == COUNT_OF(sizes) && !page.more);
}

Test(store, keeps_an_asset_while_a_scene_uses_it) {
    struct digest twice[2];
    twice[0] = twice[1] = put_asset(noise(10, 1));
    struct scene_write write = {
        .id = "user", .json = span_of("{}"), .assets = twice, .asset_count = 2, .expected = STORE_ANY};
    MUST(store_put_scene(store, &write, &problem));
    MUST_FAIL(store_delete_asset(store, twice, &problem), 409);
    cr_assert(strstr(problem.detail, "\"user\""));
    cr_assert(holds(twice));

    MUST(put("user", "{}", STORE_ANY, NULL));
    MUST(store_delete_asset(store, twice, &problem));
    cr_assert_not(holds(twice));
    MUST_FAIL(store_delete_asset(store, twice, &problem), 404);
    MUST_FAIL(put("user", "[]", STORE_ANY, twice), 422);
    cr_assert_str_eq(json_of("user"), "{}");
}

Test(store, does_not_serve_an_asset_that_another_server_deleted) {
    struct digest id = put_asset(noise(10, 1));
    cr_assert(holds(&id));
    struct store_options elsewhere = {.url = options.url, .data_dir = options.url ? NULL : folder};
    struct store *other = store_open(&elsewhere, &problem);
    MUST(other && store_delete_asset(other, &id, &problem));
    store_close(other);
    cr_assert_not(holds(&id));
}

Test(store, prunes_only_what_is_old_and_unused) {
    struct digest used = put_asset(noise(10, 1)), unused = put_asset(noise(20, 2));
    MUST(put("user", "{}", STORE_ANY, &used));
    struct store_tally pruned;
    MUST(store_prune(store, time(NULL) - 3600, false, &pruned, &problem));
    cr_assert_eq(pruned.assets, 0);
    MUST(store_prune(store, time(NULL), true, &pruned, &problem));
    cr_assert(pruned.assets == 1 && holds(&unused));
    MUST(store_prune(store, time(NULL), false, &pruned, &problem));
    cr_assert(pruned.asset_bytes == 20 && holds(&used) && !holds(&unused));
}

static sem_t told_of_scene, told_of_all;

static void on_change(void *context, const char *id) {
    if (!id || strcmp(id, context) == 0)
        sem_post(id ? &told_of_scene : &told_of_all);
}

static void watch(struct store *watched, char *id) {
    sem_init(&told_of_scene, 0, 0);
    sem_init(&told_of_all, 0, 0);
    store_watch(watched, on_change, id);
}

static bool await(sem_t *event) {
    return sem_timedwait(event, &(struct timespec){.tv_sec = time(NULL) + 60}) == 0;
}

Test(store, tells_of_each_change_before_it_returns) {
    watch(store, "a");
    MUST_FAIL(put("a", "{}", 7, NULL), 412);
    cr_assert_neq(sem_trywait(&told_of_scene), 0);
    MUST(put("a", "{}", STORE_ANY, NULL));
    cr_assert_eq(sem_trywait(&told_of_scene), 0);
    MUST(store_delete_scene(store, "a", STORE_ANY, &problem));
    cr_assert_eq(sem_trywait(&told_of_scene), 0);
}

Test(store, tells_other_servers_and_catches_up_after_losing_its_connections) {
    if (!options.url)
        cr_skip_test("only PostgreSQL is shared between servers");
    struct store *other = store_open(&options, &problem);
    MUST(other);
    watch(other, "a");
    MUST(put("a", "1", STORE_ANY, NULL));
    cr_assert(await(&told_of_scene));

    run_sql(options.url, "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity "
                         "WHERE datname = current_database() AND application_name = 'porthole'");
    cr_assert(await(&told_of_all));
    MUST(put("a", "2", STORE_ANY, NULL));
    cr_assert(await(&told_of_scene));
    store_close(other);
}

static struct digest digest_of_file(const char *path) {
    FILE *file = fopen(path, "rb");
    cr_assert(file);
    uint8_t *bytes = arena_alloc(&arena, MIB, 1);
    size_t size = fread(bytes, 1, MIB, file);
    fclose(file);
    return digest_of(bytes, size);
}

Test(store, refuses_a_newer_format_untouched) {
    MUST(put("a", "{}", STORE_ANY, NULL));
    store_close(store);
    const char *set_format = options.url ? "UPDATE porthole_format SET version" : "PRAGMA user_version";
    run_sql(options.url, arena_printf(&arena, "%s = 1000", set_format));
    struct digest before = options.url ? (struct digest){0} : digest_of_file(path_of("porthole.db"));

    MUST_FAIL(store = store_open(&options, &problem), 500);
    cr_assert(strstr(problem.detail, "format 1000, from a newer Porthole"), "%s", problem.detail);
    struct digest after = options.url ? (struct digest){0} : digest_of_file(path_of("porthole.db"));
    cr_assert(digest_equal(&before, &after));
    cr_assert_neq(access(path_of("porthole.db-wal"), F_OK), 0);

    run_sql(options.url, arena_printf(&arena, "%s = 1", set_format));
    reopen();
    cr_assert_str_eq(json_of("a"), "{}");
}

Test(store, says_that_the_disk_is_full_and_loses_nothing) {
    if (options.url)
        cr_skip_test("the limit on this process's files does not reach PostgreSQL");
    MUST(put("a", "{}", STORE_ANY, NULL));
    struct rlimit roomy;
    getrlimit(RLIMIT_FSIZE, &roomy);
    signal(SIGXFSZ, SIG_IGN);
    struct blob *blobs[] = {blob_create(noise(MIB, 1), NULL), blob_create(noise(4 * MIB, 1), NULL)};
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MIB / 2, roomy.rlim_max});

    /* The first fails at its commit, and the second when it outgrows SQLite's cache. */
    for (size_t i = 0; i < COUNT_OF(blobs); i++) {
        MUST_FAIL(store_put_asset(store, blobs[i], "{}", &problem), 507);
        cr_assert_not(holds(&blobs[i]->id));
        blob_release(blobs[i]);
    }
    cr_assert_str_eq(json_of("a"), "{}");
    setrlimit(RLIMIT_FSIZE, &roomy);
    struct digest id = put_asset(noise(MIB, 1));
    cr_assert(holds(&id));
}

Test(store, keeps_what_it_acknowledged_before_being_killed) {
    store_close(store);
    pid_t child = fork();
    if (child == 0) {
        store = store_open(&options, &problem);
        if (store && put("a", "{}", STORE_ANY, NULL))
            raise(SIGKILL);
        _exit(1);
    }
    int status;
    waitpid(child, &status, 0);
    MUST(store = store_open(&options, &problem));
    cr_assert(WIFSIGNALED(status));
    cr_assert_str_eq(json_of("a"), "{}");
}

/* Leaves the copy as the store under test. */
static void move_to(struct store_options place) {
    struct store *destination = store_open(&place, &problem);
    struct store_tally copied;
    MUST(destination && store_copy(store, destination, &copied, &problem));
    cr_assert(copied.scenes == 9 && copied.assets == 2);
    MUST_FAIL(store_copy(store, destination, &copied, &problem), 409);
    store_close(destination);
    options = place;
    reopen();
}

Test(store, is_the_same_after_a_copy_to_sqlite_and_back) {
    struct digest assets[] = {put_asset(noise(9 * MIB, 1)), put_asset(noise(5, 2))};
    int64_t version = 0;
    for (int i = 0; i < 9; i++)
        MUST(version = put(arena_printf(&arena, "%d", i), "{}", STORE_ANY, &assets[i % 2]));
    const uint8_t *key = arena_copy(&arena, store_link_key(store), STORE_KEY_SIZE);

    move_to((struct store_options){.data_dir = path_of("between")});
    move_to(new_place("back"));
    cr_assert_arr_eq(store_link_key(store), key, STORE_KEY_SIZE);
    cr_assert_eq(get("8").version, version);
    cr_assert_gt(put("new", "{}", STORE_ANY, NULL), version);
    cr_assert(holds(&assets[0]) && holds(&assets[1]));
    MUST_FAIL(store_delete_asset(store, &assets[1], &problem), 409);
}

Test(store, refuses_bad_locations_without_repeating_a_password) {
    const char *const urls[] = {"mysql://user:secret@localhost/db", "postgresql://user:secret@[::1/db"};
    for (size_t i = 0; i < COUNT_OF(urls); i++) {
        MUST_FAIL(store_open(&(struct store_options){.url = urls[i]}, &problem), 400);
        cr_assert_null(strstr(problem.detail, "secret"));
    }
    struct store_options missing = new_place("missing");
    missing.must_exist = true;
    MUST_FAIL(store_open(&missing, &problem), 404);
}

static bool is_cached(struct disk_cache *cache, const struct digest *id) {
    struct blob *blob = disk_cache_get(cache, id);
    bool hit = blob != NULL;
    blob_release(blob);
    return hit;
}

Test(store, the_disk_cache_drops_the_least_recently_used_and_the_damaged) {
    struct disk_cache *cache = disk_cache_open(folder, 3500, &problem);
    struct digest ids[5];
    for (unsigned i = 0; i < COUNT_OF(ids); i++) {
        struct blob *blob = blob_create(noise(i < 4 ? 1000 : 3501, i + 1), NULL);
        ids[i] = blob->id;
        disk_cache_put(cache, blob);
        blob_release(blob);
        cr_assert(is_cached(cache, &ids[0]));
    }
    cr_assert(is_cached(cache, &ids[2]) && is_cached(cache, &ids[3]));
    cr_assert(!is_cached(cache, &ids[1]) && !is_cached(cache, &ids[4]));

    char name[DIGEST_HEX_SIZE];
    digest_to_hex(&ids[2], name);
    cr_assert_eq(truncate(path_of(name), 999), 0);
    cr_assert_not(is_cached(cache, &ids[2]));
    disk_cache_close(cache);
}
