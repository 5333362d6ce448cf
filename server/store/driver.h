/* The little that differs between SQLite and PostgreSQL. The statements themselves are written once, in the
 * SQL that both understand, with arguments $1, $2 and so on. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

#define ARGUMENTS_MAX 8

enum value_type { VALUE_NONE, VALUE_INTEGER, VALUE_TEXT, VALUE_BYTES };

struct value {
    enum value_type type;
    int64_t integer;
    struct span bytes; /* text too; in a result it is followed by a NUL */
};

struct statement {
    const char *sql;
    struct value arguments[ARGUMENTS_MAX + 1]; /* up to the first VALUE_NONE */
};

struct rows {
    size_t count, columns;
    struct value *values; /* row after row */
};

/* Each connection serves one thread at a time. A failure with 503 leaves it unfit for further use. */
struct driver {
    const char *kind;
    const char *begin_write, *begin_snapshot;
    const char *announce; /* tells other servers, on commit, that scene $1 changed; or NULL */
    bool single_writer;   /* writers had better queue in this process than poll the database's lock */

    /* Checks the store's format and makes its tables if it has none. */
    bool (*prepare)(const char *location, bool must_exist, struct problem *problem);
    void *(*connect)(const char *location, struct problem *problem);
    bool (*run)(void *connection, const struct statement *statement, struct arena *arena, struct rows *rows,
                struct problem *problem);
    void (*disconnect)(void *connection);
};

extern const struct driver sqlite_driver, postgres_driver;

/* Copies a column of a result into the arena. */
bool value_copy(struct value *value, enum value_type type, struct span bytes, struct arena *arena);
