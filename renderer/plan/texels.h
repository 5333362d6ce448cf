/* An image as both back ends read it: four bytes a texel, with its mipmaps. Safe on any thread. */
#pragma once

#include "renderer/import/image.h"

enum texel_format {
    TEXELS_SRGB,     /* 8-bit colour, averaged in linear light */
    TEXELS_DATA,     /* 8-bit values, such as normals or roughness */
    TEXELS_RADIANCE, /* RGB9_E5 */
};

#define TEXELS_MAX_LEVELS 16

/* The CPU reads a texel together with the next few, so this many more follow the last. */
#define TEXELS_PADDING 3

struct texels {
    enum texel_format format;
    int width, height; /* of the first level; each next one is half as large, rounded down */
    int level_count;
    uint32_t offsets[TEXELS_MAX_LEVELS]; /* of each level in `data` */
    uint32_t *data;
};

/* Sets the levels from the size, and returns how many texels `data` must hold. */
size_t texels_lay_out(struct texels *texels, bool mipmaps);

size_t texels_bytes(const struct texels *texels);
bool texels_have_alpha(const struct texels *texels);

uint32_t texel_from_radiance(const float rgb[3]);
void texel_to_radiance(uint32_t texel, float rgb[3]);

static inline int halved(int side, int times) {
    return side >> times > 1 ? side >> times : 1;
}
