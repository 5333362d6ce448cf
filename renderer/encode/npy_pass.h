/* The passes that are drawn as colours, as NumPy arrays of what those colours stand for. */
#pragma once

#include "protocol/scene.h"
#include "renderer/picture.h"

/* What a pixel of the `id` or `part` pass holds. */
static inline uint32_t number_in_pixel(const uint8_t *rgba) {
    return rgba[0] | (uint32_t)rgba[1] << 8 | (uint32_t)rgba[2] << 16;
}

/* Numbers become uint32. Normals become three floats, which are a unit vector or zero. False if memory runs
 * out.
 */
bool encode_npy_pass(const struct picture *picture, enum pass pass, struct buffer *out);

/* Version 1.0. `type` is NumPy's, such as "f4". One channel gives a shape of two numbers. */
void npy_append_header(struct buffer *out, const char *type, const struct picture *picture, int channels);
