#include "server/store/maintenance.h"

#include "server/store/internal.h"

/* Each select gives the rows after a key, which is their first one or two columns; few enough of them that
 * memory stays small. Tables come before those that refer to them. */
static const struct table {
    const char *select, *insert;
    enum value_type key[2];
} tables[] = {
    {"SELECT id, size, created, last_sent, description FROM porthole_assets "
     "WHERE id > $1 ORDER BY id LIMIT 64",
     "INSERT INTO porthole_assets (id, size, created, last_sent, description) VALUES ($1, $2, $3, $4, $5)",
     {VALUE_TEXT}},
    {"SELECT asset, start, bytes FROM porthole_chunks "
     "WHERE (asset, start) > ($1, $2) ORDER BY asset, start LIMIT 8",
     "INSERT INTO porthole_chunks (asset, start, bytes) VALUES ($1, $2, $3)",
     {VALUE_TEXT, VALUE_INTEGER}},
    {"SELECT id, version, digest, created, updated, json FROM porthole_scenes "
     "WHERE id > $1 ORDER BY id LIMIT 4",
     "INSERT INTO porthole_scenes (id, version, digest, created, updated, json) "
     "VALUES ($1, $2, $3, $4, $5, $6)",
     {VALUE_TEXT}},
    {"SELECT scene, asset FROM porthole_uses WHERE (scene, asset) > ($1, $2) ORDER BY scene, asset LIMIT 256",
     "INSERT INTO porthole_uses (scene, asset) VALUES ($1, $2)",
     {VALUE_TEXT, VALUE_TEXT}},
};

static void insert_rows(struct transaction *to, const char *sql, struct rows rows) {
    for (size_t i = 0; i < rows.count; i++) {
        struct statement insert = {.sql = sql};
        memcpy(insert.arguments, rows_at(rows, i), rows.columns * sizeof(struct value));
        transaction_run(to, &insert);
    }
}

/* The key of the next batch points into the batch before, so two arenas take turns. */
static void copy_table(const struct table *table, struct transaction *from, struct transaction *to) {
    struct arena batches[2] = {0}, *outer = from->arena;
    struct statement select = {table->select, {{.type = table->key[0]}, {.type = table->key[1]}}};
    size_t key_columns = table->key[1] == VALUE_NONE ? 1 : 2;
    for (size_t turn = 0; !to->failed; turn++) {
        from->arena = &batches[turn % 2];
        arena_destroy(from->arena);
        struct rows rows = transaction_run(from, &select);
        if (!rows.count)
            break;
        insert_rows(to, table->insert, rows);
        memcpy(select.arguments, rows_at(rows, rows.count - 1), key_columns * sizeof(struct value));
    }
    arena_destroy(&batches[0]);
    arena_destroy(&batches[1]);
    from->arena = outer;
}

static struct store_tally count_all(struct transaction *transaction) {
    struct rows rows = SQL(transaction,
                           "SELECT (SELECT count(*) FROM porthole_scenes), count(*), "
                           "CAST(coalesce(sum(size), 0) AS BIGINT) FROM porthole_assets",
                           sql_none());
    if (!rows.count)
        return (struct store_tally){0};
    return (struct store_tally){.scenes = (size_t)rows.values[0].integer,
                                .assets = (size_t)rows.values[1].integer,
                                .asset_bytes = (size_t)rows.values[2].integer};
}

bool store_copy(struct store *from, struct store *to, struct store_tally *copied, struct problem *problem) {
    struct arena arena = {0};
    struct transaction write = transaction_begin(&to->database, ACCESS_WRITE, &arena, problem);
    store_take_turn(&write);
    struct store_tally held = count_all(&write);
    if (held.scenes || held.assets)
        transaction_refuse(&write, 409,
                           "the destination must be empty, but it holds %zu scenes and %zu assets",
                           held.scenes, held.assets);

    struct transaction read = transaction_begin(&from->database, ACCESS_SNAPSHOT, &arena, problem);
    insert_rows(&write, "UPDATE porthole_state SET last_version = $1, link_key = $2",
                SQL(&read, "SELECT last_version, link_key FROM porthole_state", sql_none()));
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        copy_table(&tables[i], &read, &write);
    if (!transaction_end(&read))
        write.failed = true;

    *copied = count_all(&write);
    bool ok = transaction_end(&write);
    arena_destroy(&arena);
    return ok;
}

#define UNUSED "last_sent <= $1 AND NOT EXISTS (SELECT 1 FROM porthole_uses WHERE asset = id)"

/* Each asset has a transaction of its own, so that servers never wait long for their turn. */
static bool prune_one(struct store *store, int64_t cutoff, struct value id, bool *deleted,
                      struct problem *problem) {
    struct arena arena = {0};
    struct transaction write = transaction_begin(&store->database, ACCESS_WRITE, &arena, problem);
    store_take_turn(&write);
    struct rows rows = SQL(&write, "DELETE FROM porthole_assets WHERE " UNUSED " AND id = $2 RETURNING id",
                           sql_integer(cutoff), id);
    *deleted = rows.count > 0;
    bool ok = transaction_end(&write);
    arena_destroy(&arena);
    return ok;
}

bool store_prune(struct store *store, int64_t cutoff, bool dry_run, struct store_tally *pruned,
                 struct problem *problem) {
    *pruned = (struct store_tally){0};
    struct arena arena = {0};
    struct transaction read = transaction_begin(&store->database, ACCESS_READ, &arena, problem);
    struct rows unused =
        SQL(&read, "SELECT id, size FROM porthole_assets WHERE " UNUSED, sql_integer(cutoff));
    bool ok = transaction_end(&read);
    for (size_t i = 0; ok && i < unused.count; i++) {
        const struct value *row = rows_at(unused, i);
        bool deleted = true;
        ok = dry_run || prune_one(store, cutoff, row[0], &deleted, problem);
        if (ok && deleted) {
            pruned->assets++;
            pruned->asset_bytes += (size_t)row[1].integer;
        }
    }
    arena_destroy(&arena);
    return ok;
}
