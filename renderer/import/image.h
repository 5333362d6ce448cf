/* Image files to pixels. Safe on any thread. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

struct image;

/* A file whose header has been read. It is decoded only if it is drawn, and only as large as needed. */
struct image_file {
    struct digest key;
    struct span bytes;
    const char *name;    /* for messages */
    const char *pointer; /* where the scene names it; NULL in a model, where a bad image is only a warning */
    int width, height;
    bool hdr;
    bool has_alpha; /* the format has the channel; it may still be 255 everywhere */
    /* Set before probing to have a JPEG turned as its Exif data says. A model's UVs expect the pixels as
     * stored. */
    bool as_photograph;
    /* If not NULL, this makes the pixels from `recipe`, as image_decode would, and `bytes` is empty. */
    bool (*compute)(const struct image_file *file, int halvings, struct image *image,
                    struct problem *problem);
    const void *recipe;
};

/* Rows run from the top down with no padding. Exactly one of `rgba` and `radiance` is set. */
struct image {
    int width, height;
    uint8_t *rgba;
    float *radiance; /* linear RGB */
};

/* Fills in the size, `hdr` and `has_alpha` from `bytes`, and refuses a size past the limit. */
bool image_probe(struct image_file *file, struct problem *problem);

/* After a failed probe: whether it was the size that was refused. */
bool image_is_too_large(const struct image_file *file);

/* `halvings` (0 to 3) allows a result that many times halved where the decoder gets it for less, as JPEG's
 * does, or has it stored. The caller reads the size that it got. */
bool image_decode(const struct image_file *file, int halvings, struct image *image, struct problem *problem);
/* Gets two rows of RGBA, of which the first is row `y`. */
typedef void image_row_taker(void *context, int y, const uint32_t *upper, const uint32_t *lower);

/* Some files can be decoded two rows at a time, without the memory for all. If that fails, image_decode may
 * still succeed, or will say why not. */
bool image_has_rows(const struct image_file *file);
bool image_decode_rows(const struct image_file *file, image_row_taker *take, void *context);

void image_destroy(struct image *image);
