#include "protocol/util/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint8_t *fail(struct buffer *buffer) {
    buffer->failed = true;
    return NULL;
}

uint8_t *buffer_reserve(struct buffer *buffer, size_t extra) {
    size_t ceiling = buffer->ceiling ? buffer->ceiling : PTRDIFF_MAX / 2;
    if (buffer->failed || buffer->size > ceiling || extra > ceiling - buffer->size)
        return fail(buffer);
    size_t needed = buffer->size + extra + 1;
    if (needed > buffer->capacity) {
        size_t capacity = buffer->capacity * 2 + 64;
        if (capacity < needed)
            capacity = needed;
        if (capacity > ceiling)
            capacity = ceiling + 1;
        uint8_t *data = realloc(buffer->data, capacity);
        if (!data)
            return fail(buffer);
        buffer->data = data;
        buffer->capacity = capacity;
    }
    return buffer->data + buffer->size;
}

bool buffer_append(struct buffer *buffer, const void *bytes, size_t size) {
    uint8_t *end = buffer_reserve(buffer, size);
    if (!end)
        return false;
    if (size)
        memcpy(end, bytes, size);
    end[size] = 0;
    buffer->size += size;
    return true;
}

bool buffer_printf(struct buffer *buffer, const char *format, ...) {
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    uint8_t *end = length < 0 ? fail(buffer) : buffer_reserve(buffer, (size_t)length);
    if (!end)
        return false;
    va_start(args, format);
    vsnprintf((char *)end, (size_t)length + 1, format, args);
    va_end(args);
    buffer->size += (size_t)length;
    return true;
}

void buffer_destroy(struct buffer *buffer) {
    free(buffer->data);
    *buffer = (struct buffer){.ceiling = buffer->ceiling};
}
