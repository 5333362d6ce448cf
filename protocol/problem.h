/* Why something failed, in the terms of an RFC 9457 problem document, and what was left out of a success. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(format_index, first) __attribute__((format(printf, format_index, first)))

struct problem {
    int status;        /* the HTTP status; 0 while nothing is wrong */
    char detail[640];  /* what is wrong and what would be right; valid UTF-8 */
    char pointer[512]; /* a JSON pointer into the scene; empty if there is none */
    int line, column;  /* counted from 1; 0 if there is none */
};

/* These return false, so that a caller can write `return problem_set(...)`. */
bool problem_set(struct problem *problem, int status, const char *format, ...) PRINTF_LIKE(3, 4);
bool problem_at(struct problem *problem, int status, const char *pointer, const char *format, ...)
    PRINTF_LIKE(4, 5);
bool problem_out_of_memory(struct problem *problem);

#define WARNINGS_MAX 16

struct warnings {
    unsigned count;
    char text[WARNINGS_MAX][240]; /* valid UTF-8 */
};

/* Drops a repeat, and whatever comes after the list is full. */
void warnings_add(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
void warnings_merge(struct warnings *into, const struct warnings *from);
