/* Reads a texture as OpenGL would: wrapped, from mipmaps, and with several taps at a slant. Any coordinates
 * are safe. C and C++ both read this. */
#pragma once

#include "renderer/cpu/kernel/lanes.h"

#define sample_texture KERNEL(sample_texture)
#define sample_level KERNEL(sample_level)

struct sampler;

struct uv {
    floats at[2];
    floats steps[2][2]; /* to the next pixel across, and down */
};

/* Gives linear RGBA. */
void sample_texture(const struct sampler *sampler, const struct uv *uv, floats out[4]);
void sample_level(const struct sampler *sampler, const floats at[2], floats level, floats out[4]);
