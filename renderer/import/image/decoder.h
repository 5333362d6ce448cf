/* What image.c needs of each image library. */
#pragma once

#include "renderer/import/image.h"

/* Why a decoder failed, in a few words. */
struct image_fault {
    char text[200];
};

struct image_decoder {
    /* Sets the size, `hdr` and `has_alpha`. */
    bool (*probe)(struct image_file *file, struct image_fault *fault);
    /* The caller destroys the image, after a failure too. */
    bool (*decode)(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault);
};

/* Returns false. */
bool image_fail(struct image_fault *fault, const char *text);

/* For `probe`: false if the size is none or past the limit, which image.c then words. */
bool image_set_size(struct image_file *file, uint64_t width, uint64_t height);

/* Radiance starts as zeros. */
bool image_allocate(struct image *image, int width, int height, struct image_fault *fault);
bool image_allocate_radiance(struct image *image, int width, int height, struct image_fault *fault);

/* Turns the rows upside down. */
void image_flip(struct image *image);

/* Makes an image opaque if it is clear all over: programs that have no use for alpha often write zeros. */
void image_mend_unused_alpha(struct image *image);

#define IMAGE_TRUNCATED "it is truncated"
#define IMAGE_NO_MEMORY "it needs more memory than one job may use"
#define IMAGE_CUBE_MAP                                                                                       \
    "it is a cube map; send one flat picture, which for a sky is a panorama twice as wide as high"
#define IMAGE_LAYERS "it is a stack of pictures; send one of them"
