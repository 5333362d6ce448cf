/* What the readers of each kind of archive share. */
#pragma once

#include "protocol/files/pack.h"

/* One upload's, however deep its archives are nested. */
struct unpacking {
    struct arena *arena;
    struct problem *problem;
    size_t entries, bytes; /* so far */
};

/* Each gives the files of one archive, and leaves any archives among them closed. */
#define ARCHIVE(id, name, endings, unpacker, ...)                                                            \
    bool unpacker(struct unpacking *unpacking, const struct pack_entry *file, struct pack *pack);
#include "protocol/files/formats.def"

/* These fail past the limits. Call them before spending the memory. */
bool unpacking_count_entries(struct unpacking *unpacking, uint64_t count);
bool unpacking_count_bytes(struct unpacking *unpacking, uint64_t size);

/* The bytes that may still be unpacked. */
size_t unpacking_room(const struct unpacking *unpacking);

/* Whether it is a folder, or something that a file manager added. */
bool unpacking_is_clutter(const char *path);
