/* Files on this machine's disks, for the command line. Any thread. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

/* Reads all of it into the arena. "-" is standard input. */
bool files_read(const char *path, struct arena *arena, struct span *bytes, struct problem *problem);

/* A large file as a blob, with no copy. NULL for any other, which is left to files_read. */
struct blob *files_map(const char *path);

/* Makes any folders that are missing. A regular file is replaced whole or not at all. "-" is standard output.
 */
bool files_write(const char *path, struct span bytes, struct problem *problem);

bool files_is_folder(const char *path);
bool files_is_regular(const char *path);
bool files_are_same(const char *a, const char *b);

/* Calls `visit` with the path, from `folder`, of each file down to `depth` folders below it, in order of
 * name, and stops when that returns false. Hidden files and links to folders are passed over. */
void files_walk(const char *folder, int depth, bool (*visit)(void *context, const char *path), void *context);

/* These two point into `path`: after its last slash; after the last dot of that, or at its end. */
const char *path_name(const char *path);
const char *path_ending(const char *path);
