#include "renderer/encode/overlap.h"

#include <stdlib.h>
#include <string.h>

static void *encode_copy(void *context) {
    struct overlap *overlap = context;
    overlap->failed = !overlap->encode(overlap->encoder, &overlap->copy, &overlap->problem);
    return NULL;
}

static void *pixels_of(const struct picture *picture) {
    return picture->depth ? (void *)picture->depth : picture->rgba;
}

static void wait_for_frame(struct overlap *overlap) {
    if (overlap->running)
        pthread_join(overlap->thread, NULL);
    overlap->running = false;
}

bool overlap_add(struct overlap *overlap, const struct picture *picture) {
    const size_t size = (size_t)picture->width * picture->height * 4;
    wait_for_frame(overlap);
    if (overlap->failed)
        return false;
    void *pixels = pixels_of(&overlap->copy) ? pixels_of(&overlap->copy) : malloc(size);
    if (!pixels) {
        overlap->failed = true;
        return problem_out_of_memory(&overlap->problem);
    }
    memcpy(pixels, pixels_of(picture), size);
    overlap->copy = *picture;
    overlap->copy.depth = picture->depth ? pixels : NULL;
    overlap->copy.rgba = picture->depth ? NULL : pixels;
    overlap->running = pthread_create(&overlap->thread, NULL, encode_copy, overlap) == 0;
    if (!overlap->running)
        encode_copy(overlap);
    return true;
}

bool overlap_finish(struct overlap *overlap, struct problem *problem) {
    wait_for_frame(overlap);
    free(pixels_of(&overlap->copy));
    if (overlap->failed)
        *problem = overlap->problem;
    return !overlap->failed;
}
