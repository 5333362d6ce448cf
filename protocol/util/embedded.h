/* Files that the build puts inside a program. Each program has a table of its own. */
#pragma once

#include <stddef.h>

struct embedded_file {
    const char *path; /* from the top of the repository, such as "web-client/index.html" */
    const char *data; /* followed by a NUL */
    size_t size;
};

/* Ends with an entry whose path is NULL. */
extern const struct embedded_file embedded_files[];

const struct embedded_file *embedded_find(const char *path);
