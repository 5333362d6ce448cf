/* Stored assets: their descriptions, and their bytes in chunks. */
#include <time.h>

#include "protocol/limits.h"
#include "server/store/internal.h"

/* Readers take chunks of any size. */
#define CHUNK_BYTES (1 * MIB)

#define SELECT_ASSETS                                                                                        \
    "SELECT id, description, size, created, (SELECT count(*) FROM porthole_uses WHERE asset = id) "          \
    "FROM porthole_assets "
enum { COLUMN_ID, COLUMN_DESCRIPTION, COLUMN_SIZE, COLUMN_CREATED, COLUMN_SCENE_COUNT };

static struct stored_asset asset_from(const struct value *row) {
    struct stored_asset asset = {
        .description = value_text(row[COLUMN_DESCRIPTION]),
        .size = (size_t)row[COLUMN_SIZE].integer,
        .created = row[COLUMN_CREATED].integer,
        .scene_count = (size_t)row[COLUMN_SCENE_COUNT].integer,
    };
    digest_from_hex(value_text(row[COLUMN_ID]), &asset.id);
    return asset;
}

static void refuse_missing(struct transaction *transaction, const char *hex) {
    transaction_refuse(transaction, 404, "there is no asset %s", hex);
}

static void write_chunks(struct transaction *transaction, const char *hex, struct span bytes) {
    for (size_t start = 0; start < bytes.size; start += CHUNK_BYTES) {
        size_t size = bytes.size - start < CHUNK_BYTES ? bytes.size - start : CHUNK_BYTES;
        SQL(transaction, "INSERT INTO porthole_chunks (asset, start, bytes) VALUES ($1, $2, $3)",
            sql_text(hex), sql_integer((int64_t)start), sql_bytes(bytes.data + start, size));
    }
}

/* Takes no turn, so a long upload to PostgreSQL holds up nothing but another of the same bytes. */
bool store_put_asset(struct store *store, const struct digest *id, struct span bytes, const char *description,
                     struct problem *problem) {
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(id, hex);
    struct arena arena = {0};
    struct transaction write = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    SQL(&write,
        "INSERT INTO porthole_assets (id, size, created, last_sent, description) VALUES ($1, $2, $3, $3, $4) "
        "ON CONFLICT (id) DO UPDATE SET last_sent = $3",
        sql_text(hex), sql_integer((int64_t)bytes.size), sql_integer(time(NULL)),
        sql_bytes(description, strlen(description)));
    if (!SQL(&write, "SELECT start FROM porthole_chunks WHERE asset = $1 LIMIT 1", sql_text(hex)).count)
        write_chunks(&write, hex, bytes);
    bool ok = transaction_end(&write);
    arena_destroy(&arena);
    return ok;
}

bool store_get_asset(struct store *store, const struct digest *id, struct arena *arena,
                     struct stored_asset *asset, struct problem *problem) {
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(id, hex);
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, arena, problem);
    struct rows rows = SQL(&read, SELECT_ASSETS "WHERE id = $1", sql_text(hex));
    if (rows.count)
        *asset = asset_from(rows.values);
    else
        refuse_missing(&read, hex);
    return transaction_end(&read);
}

bool store_list_assets(struct store *store, struct store_page *page, struct arena *arena,
                       struct stored_asset **assets, struct problem *problem) {
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, arena, problem);
    struct rows rows = store_select_page(&read, SELECT_ASSETS "WHERE id > $1 ORDER BY id LIMIT $2", page);
    if (!transaction_end(&read))
        return false;
    *assets = ARENA_NEW(arena, struct stored_asset, rows.count);
    if (!*assets)
        return problem_out_of_memory(problem);
    for (size_t i = 0; i < rows.count; i++)
        (*assets)[i] = asset_from(rows_at(rows, i));
    return true;
}

static bool read_chunks(struct store *store, const struct stored_asset *asset, struct buffer *bytes,
                        struct problem *problem) {
    if (!buffer_reserve(bytes, asset->size))
        return problem_out_of_memory(problem);
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&asset->id, hex);
    struct arena arena = {0};
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, &arena, problem);
    while (bytes->size < asset->size && !read.failed) {
        struct rows chunk = SQL(&read, "SELECT bytes FROM porthole_chunks WHERE asset = $1 AND start = $2",
                                sql_text(hex), sql_integer((int64_t)bytes->size));
        struct span part = chunk.count ? chunk.values[0].bytes : (struct span){0};
        if (!part.size)
            refuse_missing(&read, hex); /* it was deleted as we read */
        else if (!buffer_append(bytes, part.data, part.size))
            transaction_refuse(&read, 500, "the store is damaged: asset %s is longer than it should be", hex);
        arena_destroy(&arena);
    }
    return transaction_end(&read);
}

bool store_read_asset(struct store *store, const struct digest *id, struct buffer *bytes,
                      struct problem *problem) {
    /* The database is asked first because another server may have deleted what we have cached. While it is
     * away, the copy is the best answer there is. */
    struct arena arena = {0};
    struct stored_asset asset = {0};
    struct problem lookup = {0};
    bool found = store_get_asset(store, id, &arena, &asset, &lookup);
    arena_destroy(&arena);
    if ((found || lookup.status == 503) && disk_cache_get(store->cache, id, bytes))
        return true;
    if (!found) {
        *problem = lookup;
        return false;
    }
    if (!read_chunks(store, &asset, bytes, problem))
        return false;
    disk_cache_put(store->cache, id, (struct span){bytes->data, bytes->size});
    return true;
}

bool store_delete_asset(struct store *store, const struct digest *id, struct problem *problem) {
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(id, hex);
    struct arena arena = {0};
    struct transaction write = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    store_take_turn(&write);
    struct rows users =
        SQL(&write, "SELECT scene FROM porthole_uses WHERE asset = $1 LIMIT 1", sql_text(hex));
    if (users.count)
        transaction_refuse(&write, 409, "the scene \"%s\" uses this asset; change or delete that scene first",
                           value_text(users.values[0]));
    if (!SQL(&write, "DELETE FROM porthole_assets WHERE id = $1 RETURNING id", sql_text(hex)).count)
        refuse_missing(&write, hex);
    bool ok = transaction_end(&write);
    arena_destroy(&arena);
    if (ok)
        disk_cache_remove(store->cache, id);
    return ok;
}
