/* The SQLite driver. Its location is the path of the database's file. */
#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "server/store/driver.h"
#include "server/store/schema.h"

/* "Port" in ASCII. SQLite keeps it in the file's header, to tell our databases from other programs'. */
#define APPLICATION_ID 1349481076

static bool is_full(sqlite3 *db) {
    int code = sqlite3_errcode(db), cause = sqlite3_system_errno(db);
    if (code == SQLITE_FULL)
        return true;
    /* A failed commit forgets its errno, but the write-ahead log remembers. */
    sqlite3_file *log = NULL;
    if (code == SQLITE_IOERR && sqlite3_file_control(db, "main", SQLITE_FCNTL_JOURNAL_POINTER, &log) == 0 &&
        log && log->pMethods && !cause)
        log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &cause);
    return (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) &&
           (cause == ENOSPC || cause == EDQUOT || cause == EFBIG);
}

static bool fail(sqlite3 *db, struct problem *problem) {
    if (sqlite3_errcode(db) == SQLITE_NOMEM)
        return problem_out_of_memory(problem);
    if (sqlite3_errcode(db) == SQLITE_BUSY)
        return problem_set(problem, 503, "another program is holding the store's lock; try again shortly");
    if (is_full(db))
        return problem_set(problem, 507, "the store's disk is full, so nothing was saved; free some space");
    return problem_set(problem, 500, "the store failed: %s", sqlite3_errmsg(db));
}

static bool run_script(sqlite3 *db, const char *script, struct problem *problem) {
    return sqlite3_exec(db, script, NULL, NULL, NULL) == SQLITE_OK || fail(db, problem);
}

static void disconnect(void *connection) {
    sqlite3_close(connection);
}

static sqlite3 *open_file(const char *path, struct problem *problem) {
    sqlite3 *db = NULL;
    if (sqlite3_open_v2(path, &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK) {
        problem_set(problem, 500, "cannot open the store: %s", strerror(sqlite3_system_errno(db)));
        sqlite3_close(db);
        return NULL;
    }
    sqlite3_busy_timeout(db, LIMIT_STORE_SECONDS * 1000);
    return db;
}

static void *connect(const char *path, struct problem *problem) {
    sqlite3 *db = open_file(path, problem);
    /* FULL syncs the log at every commit, so an acknowledged write outlives a power cut as well as a crash.
     * The size limit shrinks the log again after a large asset. */
    if (db && !run_script(db,
                          "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;"
                          "PRAGMA journal_size_limit = 16777216",
                          problem)) {
        sqlite3_close(db);
        return NULL;
    }
    return db;
}

static int bind(sqlite3_stmt *prepared, size_t number, struct value value) {
    char name[24];
    snprintf(name, sizeof name, "$%zu", number);
    int index = sqlite3_bind_parameter_index(prepared, name);
    const char *data = value.bytes.data ? (const char *)value.bytes.data : "";
    if (value.type == VALUE_INTEGER)
        return sqlite3_bind_int64(prepared, index, value.integer);
    if (value.type == VALUE_TEXT)
        return sqlite3_bind_text64(prepared, index, data, value.bytes.size, SQLITE_STATIC, SQLITE_UTF8);
    return sqlite3_bind_blob64(prepared, index, data, value.bytes.size, SQLITE_STATIC);
}

static bool read_column(sqlite3_stmt *prepared, int column, struct arena *arena, struct value *value) {
    int type = sqlite3_column_type(prepared, column);
    *value = (struct value){0};
    if (type == SQLITE_NULL)
        return true;
    if (type == SQLITE_INTEGER) {
        *value = (struct value){.type = VALUE_INTEGER, .integer = sqlite3_column_int64(prepared, column)};
        return true;
    }
    struct span bytes = {.data = sqlite3_column_blob(prepared, column)};
    bytes.size = (size_t)sqlite3_column_bytes(prepared, column);
    return (bytes.data || !bytes.size) &&
           value_copy(value, type == SQLITE_TEXT ? VALUE_TEXT : VALUE_BYTES, bytes, arena);
}

static bool read_rows(sqlite3_stmt *prepared, struct arena *arena, struct rows *rows,
                      struct problem *problem) {
    *rows = (struct rows){.columns = (size_t)sqlite3_column_count(prepared)};
    struct buffer values = {0};
    bool fits = true;
    int status = SQLITE_DONE;
    while (fits && (status = sqlite3_step(prepared)) == SQLITE_ROW) {
        for (int column = 0; fits && column < (int)rows->columns; column++) {
            struct value value;
            fits =
                read_column(prepared, column, arena, &value) && buffer_append(&values, &value, sizeof value);
        }
        rows->count++;
    }
    if (fits && values.size) {
        rows->values = arena_copy(arena, values.data, values.size);
        fits = rows->values != NULL;
    }
    buffer_destroy(&values);
    if (!fits)
        return problem_out_of_memory(problem);
    return status == SQLITE_DONE || fail(sqlite3_db_handle(prepared), problem);
}

static bool run(void *connection, const struct statement *statement, struct arena *arena, struct rows *rows,
                struct problem *problem) {
    sqlite3_stmt *prepared = NULL;
    int status = sqlite3_prepare_v2(connection, statement->sql, -1, &prepared, NULL);
    for (size_t i = 0; status == SQLITE_OK && statement->arguments[i].type != VALUE_NONE; i++)
        status = bind(prepared, i + 1, statement->arguments[i]);
    bool ok = status == SQLITE_OK ? read_rows(prepared, arena, rows, problem) : fail(connection, problem);
    sqlite3_finalize(prepared);
    return ok;
}

static bool read_format(sqlite3 *db, int *format, struct problem *problem) {
    static const struct statement header = {
        .sql = "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema) "
               "FROM pragma_user_version, pragma_application_id"};
    struct arena arena = {0};
    struct rows rows = {0};
    bool ok = run(db, &header, &arena, &rows, problem) && rows.values;
    if (ok) {
        *format = (int)rows.values[0].integer;
        if (rows.values[1].integer != APPLICATION_ID && rows.values[2].integer > 0)
            ok = problem_set(problem, 500, "that SQLite database belongs to another program");
    }
    arena_destroy(&arena);
    return ok;
}

/* Another process may be making the same store, so the format is read again under the lock. Vacuuming gives
 * the space of a deleted asset back to the disk. */
static bool create_tables(sqlite3 *db, struct problem *problem) {
    static const char tables[] = SCHEMA_TABLES("TEXT", "BLOB") "PRAGMA application_id = " SCHEMA_TEXT(
        APPLICATION_ID) ";"
                        "PRAGMA user_version = " SCHEMA_TEXT(STORE_FORMAT);
    int format = 0;
    return run_script(db, "PRAGMA auto_vacuum = FULL; BEGIN IMMEDIATE", problem) &&
           read_format(db, &format, problem) && (format > 0 || run_script(db, tables, problem)) &&
           run_script(db, "COMMIT", problem);
}

static bool has_log(sqlite3 *db) {
    struct stat status;
    return stat(sqlite3_filename_wal(sqlite3_db_filename(db, "main")), &status) == 0 && status.st_size > 0;
}

static bool prepare(const char *path, bool must_exist, struct problem *problem) {
    if (!must_exist) {
        /* The store holds the key that signs links, and SQLite would let everyone read it. */
        int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        if (fd < 0 && errno != EEXIST)
            return problem_set(problem, 500, "cannot make the store %s: %s", path, strerror(errno));
        if (fd >= 0)
            close(fd);
    } else if (access(path, F_OK) != 0) {
        return problem_set(problem, 404, "there is no store at %s: %s", path, strerror(errno));
    }
    sqlite3 *db = open_file(path, problem);
    if (!db)
        return false;
    /* Closing folds a log left by a crash into the file, which must not happen to a store that we refuse. */
    sqlite3_db_config(db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log(db), NULL);
    int format = 0;
    bool ok = read_format(db, &format, problem) && schema_accepts(format, must_exist, problem) &&
              (format > 0 || create_tables(db, problem)) &&
              (must_exist || run_script(db, "PRAGMA journal_mode = WAL", problem));
    sqlite3_close(db);
    return ok;
}

const struct driver sqlite_driver = {
    .kind = "sqlite",
    .begin_write = "BEGIN IMMEDIATE",
    .begin_snapshot = "BEGIN",
    .single_writer = true,
    .prepare = prepare,
    .connect = connect,
    .run = run,
    .disconnect = disconnect,
};
