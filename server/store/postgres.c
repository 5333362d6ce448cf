/* The PostgreSQL driver. Its location is a connection URL. Connections do not block, so that a database
 * that stops answering costs a deadline and not a thread. */
#include "server/store/postgres.h"

#include <endian.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include "protocol/limits.h"
#include "server/store/libpq.h"
#include "server/store/schema.h"

/* The numbers of the built-in types, which never change. */
enum { OID_BYTEA = 17, OID_INT8 = 20, OID_TEXT = 25 };
enum { BINARY = 1 };

/* By the start of the SQLSTATE; the first match counts. */
static const struct {
    const char *state;
    int status;
    const char *meaning;
} failures[] = {
    {"53100", 507, "the database's disk is full, so nothing was saved"},
    {"08", 503, "the database is unreachable"},
    {"25006", 503, "the database is read-only for now"},
    {"25P03", 503, "the database gave up waiting"},
    {"40", 503, "the database is busy"},
    {"53", 503, "the database is short of resources"},
    {"57", 503, "the database is restarting"},
    {"22", 400, "the store cannot take that name"},
    {"", 500, "the store failed"},
};

static bool fail_connection(PGconn *connection, struct problem *problem) {
    const char *message = pq.errorMessage(connection);
    return problem_set(problem, 503, "the database is unreachable: %.*s", (int)strcspn(message, "\n"),
                       message);
}

static bool fail_result(PGconn *connection, const PGresult *result, struct problem *problem) {
    const char *state = pq.resultErrorField(result, PG_DIAG_SQLSTATE);
    if (!state || pq.status(connection) != CONNECTION_OK)
        return fail_connection(connection, problem);
    size_t i = 0;
    while (strncmp(state, failures[i].state, strlen(failures[i].state)) != 0)
        i++;
    return problem_set(problem, failures[i].status, "%s: %s", failures[i].meaning,
                       pq.resultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));
}

static time_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec;
}

/* Sends and receives until the next result can be taken without blocking. */
static bool await_result(PGconn *connection, time_t deadline, struct problem *problem) {
    for (;;) {
        int unsent = pq.flush(connection);
        if (unsent < 0)
            return fail_connection(connection, problem);
        if (!unsent && !pq.isBusy(connection))
            return true;
        time_t left = deadline - now();
        if (left <= 0)
            return problem_set(problem, 503, "the database does not answer; try again shortly");
        struct pollfd socket = {.fd = pq.socket(connection), .events = POLLIN | (unsent ? POLLOUT : 0)};
        if ((poll(&socket, 1, (int)left * 1000) < 0 && errno != EINTR) || !pq.consumeInput(connection))
            return fail_connection(connection, problem);
    }
}

/* The last result of what was sent, which the caller clears; an error is always the last. */
static PGresult *collect(PGconn *connection, int seconds, struct problem *problem) {
    time_t deadline = now() + seconds;
    PGresult *last = NULL;
    while (await_result(connection, deadline, problem)) {
        PGresult *next = pq.getResult(connection);
        if (!next) {
            if (pq.resultStatus(last) == PGRES_COMMAND_OK || pq.resultStatus(last) == PGRES_TUPLES_OK)
                return last;
            fail_result(connection, last, problem);
            break;
        }
        pq.clear(last);
        last = next;
    }
    pq.clear(last);
    return NULL;
}

bool postgres_run_script(void *connection, const char *script, int seconds, struct problem *problem) {
    if (!pq.sendQuery(connection, script))
        return fail_connection(connection, problem);
    PGresult *result = collect(connection, seconds, problem);
    pq.clear(result);
    return result != NULL;
}

static void disconnect(void *connection) {
    pq.finish(connection);
}

static void ignore_notice(void *context, const char *message) {
    (void)context;
    (void)message;
}

static void *connect(const char *url, struct problem *problem) {
    /* The URL comes last, so that it can override the rest. Of several hosts it finds the primary. */
    const char *const keys[] = {"connect_timeout", "fallback_application_name", "target_session_attrs",
                                "dbname", NULL};
    const char *const values[] = {"3", "porthole", "read-write", url, NULL};
    /* A commit must be on disk whatever the database's default is, and a server that freezes in mid-write
     * must not keep the others waiting for ever. */
    static const char settings[] = "SET idle_in_transaction_session_timeout = '" SCHEMA_TEXT(
        LIMIT_STORE_SECONDS) "s';"
                             "SET default_transaction_isolation = 'read committed';"
                             "SELECT set_config('synchronous_commit', 'on', false) "
                             "WHERE current_setting('synchronous_commit') = 'off'";

    PGconn *connection = pq.connectdbParams(keys, values, true);
    pq.setNoticeProcessor(connection, ignore_notice, NULL);
    bool ok = pq.status(connection) == CONNECTION_OK && pq.setnonblocking(connection, true) == 0
                  ? postgres_run_script(connection, settings, LIMIT_STORE_SECONDS, problem)
                  : fail_connection(connection, problem);
    if (ok)
        return connection;
    pq.finish(connection);
    return NULL;
}

static bool send_statement(PGconn *connection, const struct statement *statement) {
    Oid types[ARGUMENTS_MAX];
    const char *data[ARGUMENTS_MAX];
    int sizes[ARGUMENTS_MAX], formats[ARGUMENTS_MAX], count = 0;
    uint64_t integers[ARGUMENTS_MAX];
    for (const struct value *value = statement->arguments; value->type != VALUE_NONE; value++, count++) {
        formats[count] = BINARY;
        if (value->type == VALUE_INTEGER) {
            integers[count] = htobe64((uint64_t)value->integer);
            types[count] = OID_INT8;
            data[count] = (const char *)&integers[count];
            sizes[count] = sizeof integers[count];
        } else {
            types[count] = value->type == VALUE_TEXT ? OID_TEXT : OID_BYTEA;
            data[count] = value->bytes.data ? (const char *)value->bytes.data : "";
            sizes[count] = (int)value->bytes.size;
        }
    }
    return pq.sendQueryParams(connection, statement->sql, count, types, data, sizes, formats, BINARY);
}

/* Every integer that our statements select is a BIGINT. */
static bool read_column(const PGresult *result, int row, int column, struct arena *arena,
                        struct value *value) {
    struct span bytes = {(const uint8_t *)pq.getvalue(result, row, column),
                         (size_t)pq.getlength(result, row, column)};
    Oid type = pq.ftype(result, column);
    if (pq.getisnull(result, row, column))
        return true;
    if (type != OID_INT8)
        return value_copy(value, type == OID_BYTEA ? VALUE_BYTES : VALUE_TEXT, bytes, arena);
    uint64_t integer;
    memcpy(&integer, bytes.data, sizeof integer);
    *value = (struct value){.type = VALUE_INTEGER, .integer = (int64_t)be64toh(integer)};
    return true;
}

static bool read_rows(const PGresult *result, struct arena *arena, struct rows *rows) {
    *rows = (struct rows){.count = (size_t)pq.ntuples(result), .columns = (size_t)pq.nfields(result)};
    if (!rows->count)
        return true;
    struct value *value = rows->values = ARENA_NEW(arena, struct value, rows->count * rows->columns);
    if (!value)
        return false;
    for (int row = 0; row < (int)rows->count; row++)
        for (int column = 0; column < (int)rows->columns; column++)
            if (!read_column(result, row, column, arena, value++))
                return false;
    return true;
}

static bool run(void *connection, const struct statement *statement, struct arena *arena, struct rows *rows,
                struct problem *problem) {
    if (!send_statement(connection, statement))
        return fail_connection(connection, problem);
    PGresult *result = collect(connection, LIMIT_STORE_SECONDS, problem);
    bool ok = result && (read_rows(result, arena, rows) || problem_out_of_memory(problem));
    pq.clear(result);
    return ok;
}

static bool read_format(PGconn *connection, int *format, struct problem *problem) {
    static const struct statement find = {.sql = "SELECT 1 WHERE to_regclass('porthole_format') IS NOT NULL"};
    static const struct statement read = {.sql = "SELECT version FROM porthole_format"};
    struct arena arena = {0};
    struct rows rows = {0};
    bool ok = run(connection, &find, &arena, &rows, problem) &&
              (!rows.count || run(connection, &read, &arena, &rows, problem));
    *format = ok && rows.count ? (int)rows.values[0].integer : 0;
    arena_destroy(&arena);
    return ok;
}

static bool prepare(const char *url, bool must_exist, struct problem *problem) {
    /* Servers that start together take turns; the lock's number is arbitrary. */
    static const char lock[] = "BEGIN; SELECT pg_advisory_xact_lock(1349481076)";
    /* Most assets are compressed already, so the chunks are stored as they come. */
    static const char tables[] = SCHEMA_TABLES(
        "TEXT COLLATE \"C\"", "BYTEA") "ALTER TABLE porthole_chunks ALTER bytes SET STORAGE EXTERNAL;"
                                       "CREATE TABLE porthole_format (version BIGINT NOT NULL);"
                                       "INSERT INTO porthole_format VALUES (" SCHEMA_TEXT(STORE_FORMAT) ")";

    if (!libpq_load(problem))
        return false;
    /* Connecting would find this out too, but its message quotes the URL, password and all. */
    PQconninfoOption *parsed = pq.conninfoParse(url, NULL);
    pq.conninfoFree(parsed);
    if (!parsed)
        return problem_set(problem, 400,
                           "the store's URL is not of the form postgresql://USER:PASSWORD@HOST/DATABASE; "
                           "percent-encode any special characters");

    PGconn *connection = connect(url, problem);
    int format = 0;
    bool ok = connection && postgres_run_script(connection, lock, LIMIT_STORE_SECONDS, problem) &&
              read_format(connection, &format, problem) && schema_accepts(format, must_exist, problem) &&
              (format > 0 || postgres_run_script(connection, tables, LIMIT_STORE_SECONDS, problem)) &&
              postgres_run_script(connection, "COMMIT", LIMIT_STORE_SECONDS, problem);
    pq.finish(connection);
    return ok;
}

const struct driver postgres_driver = {
    .kind = "postgresql",
    .begin_write = "BEGIN",
    .begin_snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    .announce = "SELECT pg_notify('" POSTGRES_CHANNEL "', $1)",
    .prepare = prepare,
    .connect = connect,
    .run = run,
    .disconnect = disconnect,
};
