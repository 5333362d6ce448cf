/* Encodes each frame of an animation on a thread of its own while the next one is drawn. WebP and H.264 use
 * one core, and would otherwise leave the rest idle. */
#pragma once

#include <pthread.h>

#include "protocol/problem.h"
#include "renderer/picture.h"

/* Set the first two and zero the rest. `encode` gets the frames in order, one at a time. */
struct overlap {
    bool (*encode)(void *encoder, struct picture *picture, struct problem *problem);
    void *encoder;

    struct picture copy;
    pthread_t thread;
    bool running, failed;
    struct problem problem;
};

/* Waits for the frame before, and starts on a copy of this one. The pictures have one size. False if any has
 * failed. */
bool overlap_add(struct overlap *overlap, const struct picture *picture);

/* Must be called, after a failure too. Waits for the last frame, and sets the problem if any has failed. */
bool overlap_finish(struct overlap *overlap, struct problem *problem);
