/* Transactions over a pool of connections to either database. A database may be shared between threads; a
 * transaction belongs to one. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "server/store/driver.h"

#define DATABASE_IDLE_CONNECTIONS 8

struct database {
    const struct driver *driver;
    char *location;   /* owned; from malloc */
    atomic_bool away; /* while it is set, calls fail at once instead of waiting to connect */
    pthread_mutex_t writer;
    pthread_mutex_t lock; /* guards what follows */
    void *idle[DATABASE_IDLE_CONNECTIONS];
    size_t idle_count;
};

/* Connects only when a connection is first needed. The caller sets `location` before then. */
void database_init(struct database *database, const struct driver *driver);
void database_destroy(struct database *database);

enum access {
    ACCESS_READ,     /* each statement stands alone, and sees the latest commit */
    ACCESS_SNAPSHOT, /* all the statements see the same one */
    ACCESS_WRITE,
};

/* After a failure later statements do nothing and give no rows, so a caller may check once, at the end. */
struct transaction {
    struct database *database;
    enum access access;
    void *connection;
    struct arena *arena; /* takes the results; the caller may change it */
    struct problem *problem;
    bool failed;
};

struct transaction transaction_begin(struct database *database, enum access access, struct arena *arena,
                                     struct problem *problem);
struct rows transaction_run(struct transaction *transaction, const struct statement *statement);

/* Fails the transaction for a reason of the caller's, unless it has failed already. */
void transaction_refuse(struct transaction *transaction, int status, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Commits, or rolls back after a failure. Must follow every begin. */
bool transaction_end(struct transaction *transaction);

#define SQL(transaction, text, ...)                                                                          \
    transaction_run((transaction), &(struct statement){.sql = (text), .arguments = {__VA_ARGS__}})

static inline struct value sql_integer(int64_t integer) {
    return (struct value){.type = VALUE_INTEGER, .integer = integer};
}

static inline struct value sql_text(const char *text) {
    return (struct value){.type = VALUE_TEXT, .bytes = {(const uint8_t *)text, strlen(text)}};
}

static inline struct value sql_bytes(const void *bytes, size_t size) {
    return (struct value){.type = VALUE_BYTES, .bytes = {bytes, size}};
}

static inline struct value sql_none(void) {
    return (struct value){.type = VALUE_NONE};
}

static inline const struct value *rows_at(struct rows rows, size_t row) {
    return rows.values + row * rows.columns;
}

static inline const char *value_text(struct value value) {
    return (const char *)value.bytes.data;
}
