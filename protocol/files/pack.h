/* Named files as one run of bytes: how a form or an archive travels to a renderer and rests in the store.
 * Entries are sorted by name, so the same files always make the same bytes. This is a stored format. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

struct pack_entry {
    const char *name; /* UTF-8, with any folders, as the client gave it */
    struct span bytes;
};

struct pack {
    struct pack_entry *entries;
    size_t count;
    const struct pack_entry *main; /* the model or image that a stored asset stands for; may be NULL */
};

bool pack_is(struct span bytes);

/* pack_write sorts the entries, and fills exactly pack_size bytes. */
size_t pack_size(const struct pack *pack);
void pack_write(struct pack *pack, uint8_t *out);

/* The same bytes, piece by piece. A piece may be empty. */
typedef void pack_sink(void *context, struct span bytes);
void pack_stream(struct pack *pack, pack_sink *put, void *context);

/* Checks every offset. The entries point into `bytes`. */
bool pack_read(struct span bytes, struct arena *arena, struct pack *pack, struct problem *problem);

/* Finds the file that the entry `from` calls `reference`, in spite of backslashes, percent-encoding, another
 * letter case, Unicode normal form or code page, lost folders or an absolute path on the author's machine.
 * Failing that, it takes one that was renamed: with '_' for a space, or another image's ending. A scene must
 * name its files rightly, so for its references `from` is NULL, and that last step is left out. */
const struct pack_entry *pack_find(const struct pack *pack, const char *from, const char *reference);
