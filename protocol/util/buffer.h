/* Bytes: a borrowed range, and a buffer that grows. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct span {
    const uint8_t *data;
    size_t size;
};

/* A zeroed buffer is ready for use. After a failed append `failed` stays set and later appends do nothing, so
 * a writer may check once, at its end. Appends keep a NUL after the last byte. */
struct buffer {
    uint8_t *data;
    size_t size, capacity;
    size_t ceiling; /* appends fail beyond this size; 0 means no bound */
    bool failed;
};

/* Makes room for `extra` more bytes and returns where they go, or NULL. The caller then adds to `size`. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t extra);

/* Grows by `size` bytes for the caller to fill, with no NUL after them, and returns them or NULL. */
static inline void *buffer_push(struct buffer *buffer, size_t size) {
    if (buffer->size + size >= buffer->capacity && !buffer_reserve(buffer, size))
        return NULL;
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

bool buffer_append(struct buffer *buffer, const void *bytes, size_t size);
bool buffer_printf(struct buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void buffer_destroy(struct buffer *buffer);
