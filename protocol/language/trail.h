/* The way from the top of a document to the value in hand. It becomes a JSON pointer only when one is wanted,
 * so that walking a large mesh formats nothing. */
#pragma once

#include "protocol/limits.h"
#include "protocol/problem.h"

#define POINTER_SIZE sizeof(((struct problem *)0)->pointer)

struct trail {
    const char *start; /* the pointer of the top; may be NULL */
    size_t depth;
    struct {
        const char *key; /* borrowed; NULL in an array */
        size_t index;
    } steps[LIMIT_JSON_DEPTH];
};

void trail_push(struct trail *trail, const char *key, size_t index);
void trail_pop(struct trail *trail);

/* RFC 6901. One that is too long stops at the last ancestor that fits. */
void trail_pointer(const struct trail *trail, char pointer[POINTER_SIZE]);

/* The last key and the indices after it, such as "position[1]"; empty at the top. */
void trail_label(const struct trail *trail, char *label, size_t capacity);
