/* A command's flags as one table, from which come its parser, its variables and its help. */
#pragma once

#include <stddef.h>

#include "protocol/problem.h"

#define EXIT_USAGE 2

/* What a flag's field is. */
enum flag_kind {
    FLAG_SWITCH,  /* bool */
    FLAG_TEXT,    /* const char * */
    FLAG_INTEGER, /* int, from `min` to `max` */
    FLAG_NUMBER,  /* double, from `min` to `max` */
    FLAG_BYTES,   /* size_t, from `min` to `max`; takes K, M and G, which are powers of 1024 */
    FLAG_CHOICE,  /* int: the index of the word among those of `value`, such as "text|json" */
    FLAG_LIST,    /* struct flag_list: the flag may be repeated, and a value may hold commas */
    FLAG_CUSTOM,  /* none: `set` takes the value */
};

#define FLAG_LIST_MAX 64

struct flag_list {
    const char *items[FLAG_LIST_MAX];
    size_t count;
};

struct flag {
    const char *name;  /* without its dashes */
    const char *value; /* what help calls the value. NULL if there is none: a custom flag then gets "true" */
    const char *help;
    enum flag_kind kind;
    size_t offset; /* of its field in the command's settings */
    double min, max;
    char letter; /* a short form, or 0 */
    bool (*set)(void *settings, const struct flag *flag, const char *value, struct problem *problem);
};

struct syntax {
    const char *command;     /* "serve" */
    const char *operands;    /* "INPUT...", or NULL if it takes none */
    const char *description; /* this and `examples` are lines that each end with a newline */
    const char *examples;
    const struct flag *flags;
    size_t flag_count;
    bool variables; /* --max-upload is also PORTHOLE_MAX_UPLOAD, and so on; the flag wins */
};

/* Reads argv[1..] into `settings`, which holds the defaults. Takes `--name value`, `--name=value` and `--`.
 * Moves the operands to the front of `argv` and returns their number. Does not return after --help (status 0)
 * or a mistake (EXIT_USAGE). Text points into `argv` or the environment. */
int flags_parse(const struct syntax *syntax, int argc, char **argv, void *settings);

/* Reports a mistake that the table cannot see, and exits with EXIT_USAGE. */
_Noreturn void flags_fail(const struct syntax *syntax, const char *format, ...) PRINTF_LIKE(2, 3);
