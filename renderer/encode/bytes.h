/* Integers as file formats store them. Each put returns the place after what it wrote. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint8_t *put_big(uint8_t *out, uint32_t value, size_t size) {
    for (size_t i = 0; i < size; i++)
        out[i] = (uint8_t)(value >> (8 * (size - 1 - i)));
    return out + size;
}

static inline uint8_t *put_little(uint8_t *out, uint32_t value, size_t size) {
    for (size_t i = 0; i < size; i++)
        out[i] = (uint8_t)(value >> (8 * i));
    return out + size;
}

static inline uint32_t get_big(const uint8_t bytes[4]) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static inline uint32_t get_little(const uint8_t bytes[4]) {
    return (uint32_t)bytes[3] << 24 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[1] << 8 | bytes[0];
}
