/* Reads an input and the files that it needs, as a client would put them in a form. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/files/pack.h"
#include "protocol/ipc/blob.h"

/* A zeroed one is ready for use. */
struct gathered {
    struct pack pack;    /* `main` is the input; the names are paths from its folder */
    struct buffer paths; /* a `const char *` for each entry: where it was read from */
    struct blob *input;  /* the bytes of `main` if it is large, for submission_hold; or NULL */
    struct buffer entries;
    struct arena arena;
};

/* Fails only if a file that is there cannot be read. One that is not there is left for the renderer to
 * report. Files that picture options name are gathered too. */
bool gather(struct gathered *gathered, const char *path, const cJSON *options, struct problem *problem);
bool gathered_includes(const struct gathered *gathered, const char *path);
void gathered_destroy(struct gathered *gathered);
