/* Pixels on their way from the passes to an encoder. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Rows run from the top down with no padding. Exactly one of `rgba` and `depth` is set. */
struct picture {
    int width, height;
    uint8_t *rgba; /* sRGB with straight alpha; zero where alpha is zero */
    float *depth;  /* world units along the view axis; 0 where nothing was hit */
    bool opaque;   /* every alpha is known to be 255 */
    bool partial;  /* the deadline cut its tracing short */
};
