#include "protocol/ipc/blob.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SEALS = F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE };

/* Takes the descriptor. */
static struct blob *map_sealed(int fd, size_t size) {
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

static struct blob *finish_as(struct blob_writer *writer, const struct digest *id) {
    size_t size = writer->size;
    struct blob *blob = map_sealed(blob_writer_seal(writer), size);
    if (blob)
        blob->id = id ? *id : digest_of(blob->bytes.data, size);
    return blob;
}

struct blob *blob_writer_finish(struct blob_writer *writer) {
    return finish_as(writer, NULL);
}

void blob_writer_discard(struct blob_writer *writer) {
    if (writer->opened)
        close(writer->fd);
    *writer = (struct blob_writer){0};
}

struct blob *blob_create(struct span bytes, const struct digest *id) {
    struct digest known = id ? *id : digest_of(bytes.data, bytes.size);
    struct blob_writer writer = {0};
    blob_writer_append(&writer, bytes.data, bytes.size);
    return finish_as(&writer, &known);
}

struct blob *blob_fill(size_t size, void (*fill)(void *context, uint8_t *bytes), void *context) {
    struct blob_writer writer = {0};
    blob_writer_fill(&writer, size, fill, context);
    return blob_writer_finish(&writer);
}

struct blob *blob_adopt(int fd, size_t ceiling) {
    struct stat status;
    int seals = fcntl(fd, F_GET_SEALS);
    if (seals < 0 || (seals & SEALS) != SEALS || fstat(fd, &status) != 0 ||
        (size_t)status.st_size > ceiling) {
        close(fd);
        return NULL;
    }
    return map_sealed(fd, (size_t)status.st_size);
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
    close(blob->fd);
    free(blob);
}
