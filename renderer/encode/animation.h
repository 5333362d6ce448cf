/* Animated PNG and WebP, which loop for ever. Each frame is encoded as a still whose chunks are then moved
 * into the animation, so only one frame is ever in memory. Functions fail only when memory runs out. */
#pragma once

#include "protocol/ipc/blob.h"
#include "renderer/encode/encode.h"

/* Set the first four and zero the rest. */
struct animation {
    struct blob_writer *out;
    struct encoding encoding; /* PNG or WebP */
    int frames;
    double fps;

    int added;
    size_t start;      /* of the file in `out` */
    uint32_t sequence; /* APNG numbers its chunks */
    struct buffer still, chunks;
};

/* The pictures have one size. Adding the last completes the file. */
bool animation_add(struct animation *animation, struct picture *picture);
void animation_destroy(struct animation *animation);
