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

static void write_chunks(struct transaction *transaction, const char *hex, const struct blob *blob) {
    struct span bytes = blob->bytes;
    for (size_t start = 0; start < bytes.size; start += CHUNK_BYTES) {
        size_t size = bytes.size - start < CHUNK_BYTES ? bytes.size - start : CHUNK_BYTES;
        SQL(transaction, "INSERT INTO porthole_chunks (asset, start, bytes) VALUES ($1, $2, $3)",
            sql_text(hex), sql_integer((int64_t)start), sql_bytes(bytes.data + start, size));
        blob_shed(blob);
    }
}

/* Takes no turn, so a long upload to PostgreSQL holds up nothing but another of the same bytes. */
bool store_put_asset(struct store *store, const struct blob *blob, const char *description,
                     struct problem *problem) {
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&blob->id, hex);
    struct arena arena = {0};
    struct transaction write = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    SQL(&write,
        "INSERT INTO porthole_assets (id, size, created, last_sent, description) VALUES ($1, $2, $3, $3, $4) "
        "ON CONFLICT (id) DO UPDATE SET last_sent = $3",
        sql_text(hex), sql_integer((int64_t)blob->bytes.size), sql_integer(time(NULL)),
        sql_bytes(description, strlen(description)));
    if (!SQL(&write, "SELECT start FROM porthole_chunks WHERE asset = $1 LIMIT 1", sql_text(hex)).count)
        write_chunks(&write, hex, blob);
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
    struct rows rows = store_select_page(&read, SELECT_ASSETS STORE_PAGE, page);
    if (!transaction_end(&read))
        return false;
    *assets = ARENA_NEW(arena, struct stored_asset, rows.count);
    if (!*assets)
        return problem_out_of_memory(problem);
    for (size_t i = 0; i < rows.count; i++)
        (*assets)[i] = asset_from(rows_at(rows, i));
    return true;
}

static struct blob *read_chunks(struct store *store, const struct stored_asset *asset,
                                struct problem *problem) {
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&asset->id, hex);
    struct arena arena = {0};
    struct blob_writer writer = {0};
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, &arena, problem);
    while (writer.size < asset->size && !read.failed && !writer.failed) {
        struct rows chunk = SQL(&read, "SELECT bytes FROM porthole_chunks WHERE asset = $1 AND start = $2",
                                sql_text(hex), sql_integer((int64_t)writer.size));
        struct span part = chunk.count ? chunk.values[0].bytes : (struct span){0};
        if (!part.size)
            refuse_missing(&read, hex); /* it was deleted as we read */
        else if (part.size > asset->size - writer.size)
            transaction_refuse(&read, 500, "the store is damaged: asset %s is longer than it should be", hex);
        else
            blob_writer_append(&writer, part.data, part.size);
        arena_destroy(&arena);
    }
    if (!transaction_end(&read)) {
        blob_writer_discard(&writer);
        return NULL;
    }
    struct blob *blob = blob_writer_finish_unnamed(&writer);
    if (blob)
        blob->id = asset->id;
    else
        problem_out_of_memory(problem);
    return blob;
}

struct blob *store_read_asset(struct store *store, const struct digest *id, struct problem *problem) {
    /* The database is asked first because another server may have deleted what we have cached. While it is
     * away, the copy is the best answer there is. */
    struct arena arena = {0};
    struct stored_asset asset = {0};
    struct problem lookup = {0};
    bool found = store_get_asset(store, id, &arena, &asset, &lookup);
    arena_destroy(&arena);
    struct blob *blob = found || lookup.status == 503 ? disk_cache_get(store->cache, id) : NULL;
    if (blob)
        return blob;
    if (!found) {
        *problem = lookup;
        return NULL;
    }
    blob = read_chunks(store, &asset, problem);
    if (blob)
        disk_cache_put(store->cache, blob);
    return blob;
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
