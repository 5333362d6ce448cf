/* The sRGB curve, on values from 0 to 1. */
#pragma once

#include <math.h>
#include <stdint.h>

static inline float linear_from_srgb(float value) {
    return value <= 0.04045f ? value / 12.92f : powf((value + 0.055f) / 1.055f, 2.4f);
}

static inline float srgb_from_linear(float value) {
    return value <= 0.0031308f ? value * 12.92f : 1.055f * powf(value, 1 / 2.4f) - 0.055f;
}

/* Clamps, and rounds to the nearest. */
static inline uint8_t byte_from_unit(float value) {
    return value >= 1 ? 255 : value > 0 ? (uint8_t)lrintf(value * 255) : 0;
}
