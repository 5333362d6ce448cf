#include "server/store/database.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool value_copy(struct value *value, enum value_type type, struct span bytes, struct arena *arena) {
    uint8_t *copy = arena_alloc(arena, bytes.size + 1, 1);
    if (!copy)
        return false;
    if (bytes.size)
        memcpy(copy, bytes.data, bytes.size);
    *value = (struct value){.type = type, .bytes = {copy, bytes.size}};
    return true;
}

void database_init(struct database *database, const struct driver *driver) {
    *database = (struct database){
        .driver = driver,
        .writer = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
}

void database_destroy(struct database *database) {
    for (size_t i = 0; i < database->idle_count; i++)
        database->driver->disconnect(database->idle[i]);
    free(database->location);
}

static void *take_idle(struct database *database) {
    pthread_mutex_lock(&database->lock);
    void *connection = database->idle_count ? database->idle[--database->idle_count] : NULL;
    pthread_mutex_unlock(&database->lock);
    return connection;
}

static void give_back(struct database *database, void *connection) {
    pthread_mutex_lock(&database->lock);
    bool kept = database->idle_count < COUNT_OF(database->idle);
    if (kept)
        database->idle[database->idle_count++] = connection;
    pthread_mutex_unlock(&database->lock);
    if (!kept)
        database->driver->disconnect(connection);
}

static void drop_connection(struct transaction *transaction) {
    transaction->database->driver->disconnect(transaction->connection);
    transaction->connection = NULL;
}

static bool run(struct transaction *transaction, const struct statement *statement, struct rows *rows,
                struct problem *problem) {
    const struct driver *driver = transaction->database->driver;
    if (driver->run(transaction->connection, statement, transaction->arena, rows, problem))
        return true;
    if (problem->status == 503)
        drop_connection(transaction);
    return false;
}

/* An idle connection may have died with its database, which has since come back. A first statement changes
 * nothing, so it is safe to try again on a new one. */
static bool run_first(struct transaction *transaction, const struct statement *statement, struct rows *rows) {
    struct database *database = transaction->database;
    struct problem first = {0};
    if (!database->away && (transaction->connection = take_idle(database))) {
        if (run(transaction, statement, rows, &first))
            return true;
        if (first.status != 503) {
            *transaction->problem = first;
            return false;
        }
    }
    if (database->away)
        return problem_set(transaction->problem, 503, "the database is unreachable; try again shortly");
    transaction->connection = database->driver->connect(database->location, transaction->problem);
    return transaction->connection && run(transaction, statement, rows, transaction->problem);
}

struct rows transaction_run(struct transaction *transaction, const struct statement *statement) {
    struct rows rows = {0};
    if (!transaction->failed)
        transaction->failed =
            !(transaction->connection ? run(transaction, statement, &rows, transaction->problem)
                                      : run_first(transaction, statement, &rows));
    return transaction->failed ? (struct rows){0} : rows;
}

static bool queues(const struct transaction *transaction) {
    return transaction->access == ACCESS_WRITE && transaction->database->driver->single_writer;
}

struct transaction transaction_begin(struct database *database, enum access access, struct arena *arena,
                                     struct problem *problem) {
    struct transaction transaction = {
        .database = database, .access = access, .arena = arena, .problem = problem};
    if (queues(&transaction))
        pthread_mutex_lock(&database->writer);
    if (access == ACCESS_WRITE)
        SQL(&transaction, database->driver->begin_write, sql_none());
    else if (access == ACCESS_SNAPSHOT)
        SQL(&transaction, database->driver->begin_snapshot, sql_none());
    return transaction;
}

void transaction_refuse(struct transaction *transaction, int status, const char *format, ...) {
    if (transaction->failed)
        return;
    char detail[sizeof transaction->problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    problem_set(transaction->problem, status, "%s", detail);
    transaction->failed = true;
}

/* Closing a connection rolls back too, so that is the answer to any trouble here. */
static void roll_back(struct transaction *transaction) {
    struct rows rows = {0};
    struct problem ignored = {0};
    if (!run(transaction, &(struct statement){.sql = "ROLLBACK"}, &rows, &ignored) && transaction->connection)
        drop_connection(transaction);
}

bool transaction_end(struct transaction *transaction) {
    if (transaction->access != ACCESS_READ) {
        SQL(transaction, "COMMIT", sql_none());
        if (transaction->failed && transaction->connection)
            roll_back(transaction);
    }
    if (transaction->connection)
        give_back(transaction->database, transaction->connection);
    transaction->connection = NULL;
    if (queues(transaction))
        pthread_mutex_unlock(&transaction->database->writer);
    return !transaction->failed;
}
