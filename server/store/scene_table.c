/* Stored scenes, and the record of the assets that each one uses. */
#include <time.h>

#include "server/store/internal.h"

#define SCENE_COLUMNS "id, version, digest, created, updated, CAST(length(json) AS BIGINT)"
enum { COLUMN_ID, COLUMN_VERSION, COLUMN_DIGEST, COLUMN_CREATED, COLUMN_UPDATED, COLUMN_SIZE, COLUMN_JSON };

static struct stored_scene scene_from(const struct value *row) {
    struct stored_scene scene = {
        .id = value_text(row[COLUMN_ID]),
        .version = row[COLUMN_VERSION].integer,
        .created = row[COLUMN_CREATED].integer,
        .updated = row[COLUMN_UPDATED].integer,
        .json.size = (size_t)row[COLUMN_SIZE].integer,
    };
    digest_from_hex(value_text(row[COLUMN_DIGEST]), &scene.digest);
    return scene;
}

static void refuse_missing(struct transaction *transaction, const char *id) {
    transaction_refuse(transaction, 404, "there is no scene \"%s\"", id);
}

bool store_get_scene(struct store *store, const char *id, struct arena *arena, struct stored_scene *scene,
                     struct problem *problem) {
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, arena, problem);
    struct rows rows =
        SQL(&read, "SELECT " SCENE_COLUMNS ", json FROM porthole_scenes WHERE id = $1", sql_text(id));
    if (rows.count) {
        *scene = scene_from(rows.values);
        scene->json = rows.values[COLUMN_JSON].bytes;
    } else {
        refuse_missing(&read, id);
    }
    return transaction_end(&read);
}

bool store_list_scenes(struct store *store, struct store_page *page, struct arena *arena,
                       struct stored_scene **scenes, struct problem *problem) {
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, arena, problem);
    struct rows rows =
        store_select_page(&read, "SELECT " SCENE_COLUMNS " FROM porthole_scenes " STORE_PAGE, page);
    if (!transaction_end(&read))
        return false;
    *scenes = ARENA_NEW(arena, struct stored_scene, rows.count);
    if (!*scenes)
        return problem_out_of_memory(problem);
    for (size_t i = 0; i < rows.count; i++)
        (*scenes)[i] = scene_from(rows_at(rows, i));
    return true;
}

static int64_t current_version(struct transaction *transaction, const char *id) {
    struct rows rows = SQL(transaction, "SELECT version FROM porthole_scenes WHERE id = $1", sql_text(id));
    return rows.count ? rows.values[0].integer : STORE_ABSENT;
}

static void check_version(struct transaction *transaction, const char *id, int64_t current,
                          int64_t expected) {
    if (expected == STORE_ANY || expected == current)
        return;
    const char *what = expected == STORE_ABSENT  ? "exists already"
                       : current == STORE_ABSENT ? "does not exist"
                                                 : "has changed since it was read";
    transaction_refuse(transaction, 412, "the scene \"%s\" %s", id, what);
}

static void record_uses(struct transaction *transaction, const struct scene_write *write) {
    SQL(transaction, "DELETE FROM porthole_uses WHERE scene = $1", sql_text(write->id));
    for (size_t i = 0; i < write->asset_count; i++) {
        char asset[DIGEST_HEX_SIZE];
        digest_to_hex(&write->assets[i], asset);
        /* The idle update makes a repeat return its row too, so that no row means no such asset. */
        struct rows added = SQL(transaction,
                                "INSERT INTO porthole_uses SELECT $1, id FROM porthole_assets WHERE id = $2 "
                                "ON CONFLICT (scene, asset) DO UPDATE SET asset = $2 RETURNING asset",
                                sql_text(write->id), sql_text(asset));
        if (!added.count)
            transaction_refuse(transaction, 422, "there is no asset %s; send it to /v1/assets first", asset);
    }
}

bool store_put_scene(struct store *store, struct scene_write *write, struct problem *problem) {
    struct digest digest = digest_of(write->json.data, write->json.size);
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&digest, hex);

    struct arena arena = {0};
    struct transaction transaction = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    write->version = store_take_turn(&transaction);
    int64_t current = current_version(&transaction, write->id);
    write->created = current == STORE_ABSENT;
    check_version(&transaction, write->id, current, write->expected);
    SQL(&transaction,
        "INSERT INTO porthole_scenes (id, version, digest, created, updated, json) "
        "VALUES ($1, $2, $3, $4, $4, $5) "
        "ON CONFLICT (id) DO UPDATE SET version = $2, digest = $3, updated = $4, json = $5",
        sql_text(write->id), sql_integer(write->version), sql_text(hex), sql_integer(time(NULL)),
        sql_bytes(write->json.data, write->json.size));
    record_uses(&transaction, write);
    bool ok = store_commit_scene(store, &transaction, write->id);
    arena_destroy(&arena);
    return ok;
}

bool store_delete_scene(struct store *store, const char *id, int64_t expected, struct problem *problem) {
    struct arena arena = {0};
    struct transaction write = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    store_take_turn(&write);
    int64_t current = current_version(&write, id);
    if (current == STORE_ABSENT)
        refuse_missing(&write, id);
    check_version(&write, id, current, expected);
    SQL(&write, "DELETE FROM porthole_scenes WHERE id = $1", sql_text(id));
    bool ok = store_commit_scene(store, &write, id);
    arena_destroy(&arena);
    return ok;
}
