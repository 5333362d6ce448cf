/* Fields of a binary file, at offsets that the file itself supplies and so cannot be trusted. */
#pragma once

#include <string.h>

#include "protocol/util/buffer.h"

/* Whether `size` bytes at `offset` lie within the file. */
static inline bool bytes_hold(struct span bytes, uint64_t offset, uint64_t size) {
    return offset <= bytes.size && size <= bytes.size - offset;
}

/* False, with an empty `part`, if they do not. */
static inline bool bytes_slice(struct span bytes, uint64_t offset, uint64_t size, struct span *part) {
    bool held = bytes_hold(bytes, offset, size);
    *part = held ? (struct span){bytes.data + offset, size} : (struct span){bytes.data, 0};
    return held;
}

/* What is left from `offset` on, which may be nothing. */
static inline struct span bytes_from(struct span bytes, uint64_t offset) {
    size_t skipped = offset < bytes.size ? offset : bytes.size;
    return (struct span){bytes.data + skipped, bytes.size - skipped};
}

static inline bool bytes_have_at(struct span bytes, uint64_t offset, const char *text) {
    return bytes_hold(bytes, offset, strlen(text)) && memcmp(bytes.data + offset, text, strlen(text)) == 0;
}

/* These read little-endian numbers, with zeros for what lies past the end. */
static inline uint64_t bytes_number_at(struct span bytes, uint64_t offset, size_t size) {
    uint64_t number = 0;
    for (size_t i = 0; i < size && offset < bytes.size; i++, offset++)
        number |= (uint64_t)bytes.data[offset] << (8 * i);
    return number;
}

static inline float bytes_float_at(struct span bytes, uint64_t offset) {
    uint32_t bits = (uint32_t)bytes_number_at(bytes, offset, sizeof bits);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline double bytes_double_at(struct span bytes, uint64_t offset) {
    uint64_t bits = bytes_number_at(bytes, offset, sizeof bits);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
