/* ZIP, gzip and tar archives, in memory. Safe on any thread. */
#pragma once

#include "protocol/files/pack.h"

/* Unpacks an archive into the arena, with the archives that it holds; or those that a pack holds. Folders and
 * what file managers add (__MACOSX, .DS_Store) are left out. The limits on entries and on their total size
 * count all of it, and are checked before the memory is spent. The entries are in the archive's order and may
 * point into `bytes`, and `main` is NULL. */
bool archive_unpack(struct span bytes, struct arena *arena, struct pack *pack, struct problem *problem);

/* The same for an archive whose name is known: the content of "a.xyz.gz" is "a.xyz". */
bool archive_unpack_named(const struct pack_entry *file, struct arena *arena, struct pack *pack,
                          struct problem *problem);

/* Appends a ZIP archive of these files, not compressed. Fails only when memory runs out. */
bool archive_pack(const struct pack *pack, struct buffer *out);
