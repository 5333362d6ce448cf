/* An image in the form that GL takes it, with its mipmaps. Calls no GL, and is safe on any thread. */
#pragma once

#include "renderer/import/image.h"

enum texel_format {
    TEXELS_SRGB,     /* 8-bit colour, averaged in linear light */
    TEXELS_DATA,     /* 8-bit values, such as normals or roughness */
    TEXELS_RADIANCE, /* RGB9_E5 */
};

#define TEXELS_MAX_LEVELS 15

struct texels {
    enum texel_format format;
    int width, height; /* of the first level; each next one is half as large, rounded down */
    int level_count;
    uint32_t *levels[TEXELS_MAX_LEVELS];
};

/* Takes over the image's pixels. An HDR image becomes TEXELS_RADIANCE, whatever `format` says. */
bool texels_from_image(struct texels *texels, struct image *image, enum texel_format format);

/* Replaces the only level by one of half its size. */
bool texels_halve(struct texels *texels);
bool texels_add_mipmaps(struct texels *texels);
bool texels_have_alpha(const struct texels *texels);
void texels_destroy(struct texels *texels);

uint32_t texel_from_radiance(const float rgb[3]);

static inline int halved(int side, int times) {
    return side >> times > 1 ? side >> times : 1;
}
