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

bool image_allocate(struct image *image, int width, int height, struct image_fault *fault);

#define IMAGE_TRUNCATED "it is truncated"
#define IMAGE_NO_MEMORY "it needs more memory than one job may use"
