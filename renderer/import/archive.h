/* ZIP archives, in memory. Safe on any thread. */
#pragma once

#include "protocol/files/pack.h"

/* Unpacks the files into the arena, leaving out folders and what file managers add (__MACOSX, .DS_Store).
 * The limits on entries and on their total size are checked before anything is inflated. The entries are in
 * the archive's order, and `main` is NULL. */
bool archive_unpack(struct span zip, struct arena *arena, struct pack *pack, struct problem *problem);

/* Appends an archive of these files, not compressed. Fails only when memory runs out. */
bool archive_pack(const struct pack *pack, struct buffer *out);
