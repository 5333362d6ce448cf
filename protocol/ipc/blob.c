#include "protocol/ipc/blob.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SEALS = F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE };

/* Takes the descriptor. */
static struct blob *map_whole(int fd, size_t size) {
    struct blob *blob = fd < 0 ? NULL : calloc(1, sizeof *blob);
    const void *data = blob && size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0) : "";
    if (!blob || data == MAP_FAILED) {
        free(blob);
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    blob->bytes = (struct span){data, size};
    blob->fd = fd;
    atomic_init(&blob->references, 1);
    return blob;
}

static bool open_writer(struct blob_writer *writer) {
    if (!writer->opened && !writer->failed) {
        writer->fd = memfd_create("porthole-blob", MFD_CLOEXEC | MFD_ALLOW_SEALING);
        writer->opened = writer->fd >= 0;
        writer->failed = writer->fd < 0;
    }
    return !writer->failed;
}

void blob_writer_hash(struct blob_writer *writer) {
    hasher_init(&writer->hasher);
    writer->hashing = true;
}

bool blob_writer_patch(struct blob_writer *writer, size_t offset, const void *bytes, size_t size) {
    for (size_t done = 0; open_writer(writer) && done < size;) {
        ssize_t count =
            pwrite(writer->fd, (const uint8_t *)bytes + done, size - done, (off_t)(offset + done));
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            writer->failed = true;
    }
    return !writer->failed;
}

bool blob_writer_append(struct blob_writer *writer, const void *bytes, size_t size) {
    if (!blob_writer_patch(writer, writer->size, bytes, size))
        return false;
    if (writer->hashing)
        hasher_add(&writer->hasher, bytes, size);
    writer->size += size;
    return true;
}

bool blob_writer_read(const struct blob_writer *writer, size_t offset, void *bytes, size_t size) {
    return writer->opened && pread(writer->fd, bytes, size, (off_t)offset) == (ssize_t)size;
}

bool blob_writer_fill(struct blob_writer *writer, size_t size, void (*fill)(void *context, uint8_t *bytes),
                      void *context) {
    if (!size || !open_writer(writer))
        return !writer->failed;
    /* Allocated first, so that a lack of memory is an error here and not a signal in `fill`. */
    uint8_t *bytes = fallocate(writer->fd, 0, 0, (off_t)size) == 0
                         ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, writer->fd, 0)
                         : MAP_FAILED;
    writer->failed = bytes == MAP_FAILED;
    if (writer->failed)
        return false;
    fill(context, bytes);
    munmap(bytes, size);
    writer->size = size;
    return true;
}

int blob_writer_seal(struct blob_writer *writer) {
    if (!open_writer(writer) || fcntl(writer->fd, F_ADD_SEALS, SEALS) != 0) {
        blob_writer_discard(writer);
        return -1;
    }
    int fd = writer->fd;
    *writer = (struct blob_writer){0};
    return fd;
}

struct blob *blob_writer_finish_unnamed(struct blob_writer *writer) {
    size_t size = writer->size;
    struct digest id = writer->hashing ? hasher_finish(&writer->hasher) : (struct digest){0};
    struct blob *blob = map_whole(blob_writer_seal(writer), size);
    if (blob)
        blob->id = id;
    return blob;
}

struct blob *blob_writer_finish(struct blob_writer *writer) {
    struct blob *blob = blob_writer_finish_unnamed(writer);
    if (blob)
        blob_identify(blob);
    return blob;
}

void blob_writer_discard(struct blob_writer *writer) {
    if (writer->opened)
        close(writer->fd);
    *writer = (struct blob_writer){0};
}

struct blob *blob_create(struct span bytes, const struct digest *id) {
    struct blob_writer writer = {0};
    blob_writer_append(&writer, bytes.data, bytes.size);
    struct blob *blob = blob_writer_finish_unnamed(&writer);
    if (blob)
        blob->id = id ? *id : digest_of(bytes.data, bytes.size);
    return blob;
}

struct blob *blob_of_file(int fd) {
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) {
        close(fd);
        return NULL;
    }
    const uint64_t identity[] = {status.st_dev, status.st_ino, (uint64_t)status.st_size,
                                 (uint64_t)status.st_ctim.tv_sec, (uint64_t)status.st_ctim.tv_nsec};
    struct blob *blob = map_whole(fd, (size_t)status.st_size);
    if (blob)
        blob->id = digest_derive(NULL, "file", identity, sizeof identity);
    return blob;
}

void blob_shed(const struct blob *blob) {
    if (blob && blob->bytes.size >= BLOB_WINDOW_BYTES)
        madvise((void *)blob->bytes.data, blob->bytes.size, MADV_DONTNEED);
}

static struct span window_at(struct span bytes, size_t offset) {
    size_t left = bytes.size - offset;
    return (struct span){bytes.data + offset, left < BLOB_WINDOW_BYTES ? left : BLOB_WINDOW_BYTES};
}

void blob_identify(struct blob *blob) {
    if (!digest_is_zero(&blob->id))
        return;
    struct hasher hasher;
    hasher_init(&hasher);
    for (size_t offset = 0; offset < blob->bytes.size; offset += BLOB_WINDOW_BYTES) {
        struct span window = window_at(blob->bytes, offset);
        hasher_add(&hasher, window.data, window.size);
        blob_shed(blob);
    }
    blob->id = hasher_finish(&hasher);
}

bool blob_writer_copy(struct blob_writer *writer, struct span bytes, const struct blob *holder) {
    for (size_t offset = 0; offset < bytes.size; offset += BLOB_WINDOW_BYTES) {
        struct span window = window_at(bytes, offset);
        size_t windows = writer->size / BLOB_WINDOW_BYTES;
        if (blob_writer_append(writer, window.data, window.size) &&
            writer->size / BLOB_WINDOW_BYTES > windows)
            blob_shed(holder);
    }
    return !writer->failed;
}

struct blob *blob_adopt(int fd, size_t ceiling) {
    struct stat status;
    int seals = fcntl(fd, F_GET_SEALS);
    if (seals < 0 || (seals & SEALS) != SEALS || fstat(fd, &status) != 0 ||
        (size_t)status.st_size > ceiling) {
        close(fd);
        return NULL;
    }
    return map_whole(fd, (size_t)status.st_size);
}

struct blob *blob_retain(struct blob *blob) {
    if (blob)
        atomic_fetch_add_explicit(&blob->references, 1, memory_order_relaxed);
    return blob;
}

void blob_release(struct blob *blob) {
    if (!blob || atomic_fetch_sub_explicit(&blob->references, 1, memory_order_acq_rel) != 1)
        return;
    if (blob->bytes.size)
        munmap((void *)blob->bytes.data, blob->bytes.size);
    if (blob->fd >= 0)
        close(blob->fd);
    free(blob);
}
