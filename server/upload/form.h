/* Reads multipart/form-data (RFC 7578) in place. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

struct form_part {
    const char *name;     /* empty if it has none; this and the next are valid UTF-8 */
    const char *filename; /* NULL for a plain field */
    struct span bytes;    /* within the body */
};

struct form {
    struct form_part *parts;
    size_t count;
};

/* The body's first line gives its boundary. `content_type` may be NULL, and matters only when a preamble
 * comes before that line. */
bool form_is(struct span body, const char *content_type);

/* 400 if it is malformed or cut short; 422 past LIMIT_ARCHIVE_ENTRIES parts. */
bool form_read(struct span body, const char *content_type, struct arena *arena, struct form *form,
               struct problem *problem);

/* The same for a body that lies in `holder`, which is shed as it is read. `holder` may be NULL. */
bool form_read_held(struct span body, const struct blob *holder, const char *content_type,
                    struct arena *arena, struct form *form, struct problem *problem);

/* The first part of that name, or NULL. */
const struct form_part *form_find(const struct form *form, const char *name);
