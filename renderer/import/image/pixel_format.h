/* Pixels in the formats that GPUs take, which is how DDS and KTX2 files hold them. */
#pragma once

#include "renderer/import/image/blocks.h"
#include "renderer/import/image/decoder.h"

/* From PIXELS_HALF on they are radiance. */
enum pixel_layout {
    PIXELS_BLOCKS,
    PIXELS_MASKED,
    PIXELS_SHORT,
    PIXELS_HALF,
    PIXELS_FLOAT,
    PIXELS_9995,
    PIXELS_111110
};

struct pixel_format {
    enum pixel_layout layout;
    unsigned size;     /* of a block or a pixel, in bytes */
    unsigned channels; /* one is grey; two are a normal's X and Y; the fourth is alpha */
    void (*decode_block)(const uint8_t *bytes, struct block *block);
    uint32_t masks[4]; /* the bits of each channel; without green and blue, red is grey */
};

/* By Vulkan's number, or by Direct3D's. NULL for one that is not read. */
const struct pixel_format *pixel_format_of_vulkan(uint64_t number);
const struct pixel_format *pixel_format_of_dxgi(uint64_t number);

/* Sets `hdr` and `has_alpha`. */
void pixel_format_describe(const struct pixel_format *format, struct image_file *file);

/* The bytes that one picture takes. */
size_t pixel_format_size(const struct pixel_format *format, int width, int height);

bool pixel_format_decode(const struct pixel_format *format, struct span bytes, int width, int height,
                         struct image *image, struct image_fault *fault);

/* Computes the blue channel of a normal map that stores only two. */
void image_complete_normals(struct image *image);

/* The side of a mipmap level. */
static inline int level_side(int side, unsigned level) {
    return side >> level ? side >> level : 1;
}

float float_of_half(unsigned half);
