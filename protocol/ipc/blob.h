/* Bytes that can never change, in a sealed memfd, so that handing them to another process copies nothing.
 * A blob counts its references and is safe on any thread. Each holds one descriptor. */
#pragma once

#include <stdatomic.h>

#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

struct blob {
    struct digest id;  /* of the bytes; zero in a job's result, which nothing names */
    struct span bytes; /* mapped read-only, with no NUL after them */
    int fd;            /* -1 in a renderer, which hands no blob on */
    atomic_uint references;
};

/* Whatever makes a blob returns one reference, or NULL when memory or descriptors run out. */

/* Copies the bytes. Hashes them too, unless the caller knows their `id`. */
struct blob *blob_create(struct span bytes, const struct digest *id);

/* Takes the descriptor of a regular file, for the command line: nothing is copied or read. The file is not
 * sealed, and its id stands for its inode and time of change, so it may be drawn but must not be stored. */
struct blob *blob_of_file(int fd);

/* Takes a descriptor from another process, and closes it unless it is sealed and within the ceiling. */
struct blob *blob_adopt(int fd, size_t ceiling);

/* Gives a blob its id, if it has none yet. Only while one thread has it. */
void blob_identify(struct blob *blob);

/* Pages that have been read count as this process's memory until they are shed. The bytes stay as they are.
 * Long passes over a blob shed after every BLOB_WINDOW_BYTES. Accepts NULL. */
#define BLOB_WINDOW_BYTES ((size_t)4 << 20)
void blob_shed(const struct blob *blob);

/* Accepts NULL. */
static inline bool blob_holds(const struct blob *blob, const void *byte) {
    return blob && (uintptr_t)byte - (uintptr_t)blob->bytes.data < blob->bytes.size;
}

/* Both accept NULL. */
struct blob *blob_retain(struct blob *blob);
void blob_release(struct blob *blob);

/* A blob that is written piece by piece. A zeroed writer is ready for use. After a failed write `failed`
 * stays set and later writes do nothing, so a caller may check once, at its end. One thread at a time. */
struct blob_writer {
    size_t size;
    bool failed, opened, hashing;
    int fd;
    struct hasher hasher;
};

/* Has a writer that is still empty hash what is appended to it. It cannot then be patched or filled. */
void blob_writer_hash(struct blob_writer *writer);

bool blob_writer_append(struct blob_writer *writer, const void *bytes, size_t size);

/* Appends bytes that may lie in `holder`, shedding that as it goes. `holder` may be NULL. */
bool blob_writer_copy(struct blob_writer *writer, struct span bytes, const struct blob *holder);

/* Overwrites bytes that were appended before, such as a length that was not yet known. */
bool blob_writer_patch(struct blob_writer *writer, size_t offset, const void *bytes, size_t size);

bool blob_writer_read(const struct blob_writer *writer, size_t offset, void *bytes, size_t size);

/* Has `fill` write, in place, all `size` bytes of a writer that is still empty. */
bool blob_writer_fill(struct blob_writer *writer, size_t size, void (*fill)(void *context, uint8_t *bytes),
                      void *context);

/* Each of these leaves the writer zeroed. `finish` gives the blob its id; `finish_unnamed` does so only if
 * the writer was hashing. `seal` neither hashes nor maps the bytes, and returns the bare descriptor or -1. */
struct blob *blob_writer_finish(struct blob_writer *writer);
struct blob *blob_writer_finish_unnamed(struct blob_writer *writer);
int blob_writer_seal(struct blob_writer *writer);
void blob_writer_discard(struct blob_writer *writer);
