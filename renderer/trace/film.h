/* What the samples of a picture add up to. C and C++ both read this. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FILM_TILE_SIDE 32

enum plane {
    /* These are noisy. */
    PLANE_LIGHT = 0,   /* three: the radiance of lit surfaces */
    PLANE_THROUGH = 3, /* three: how much of a painted background shows through glass */
    PLANE_SHADE = 6,   /* the depth of shadows on catchers */
    NOISY_PLANES,
    PLANE_COVER = NOISY_PLANES, /* the share that lit surfaces take */
    PLANE_FLAT = 8,             /* four: the rest as displayed, with alpha: background and unlit surfaces */
    /* These guide the denoiser. */
    PLANE_ALBEDO = 12,   /* three */
    PLANE_VARIANCE = 15, /* of all before the albedo, times the number of samples */
    PLANE_NORMAL = 16,   /* three */
    PLANE_DEPTH = 19,
    SAMPLE_PLANES,
    PLANE_SAMPLES = SAMPLE_PLANES, /* how many the pixel has */
    PLANE_COUNT,
};

/* Each plane has this many pixels of zeros on every side, so that filters need not test for its edges. */
#define FILM_MARGIN 32

/* Holds the mean of each pixel's samples. */
struct film {
    int width, height;
    ptrdiff_t stride;
    float *planes[PLANE_COUNT]; /* each points to its pixel (0, 0) */
    uint8_t *finished;          /* laid out like a plane: whether the pixel needs no more samples */
};

/* Adds the samples from `first` to before `end` to those pixels of a tile that are not finished. */
struct film_task {
    int left, top;
    int first, end;
    bool (*goes_on)(
        void *context); /* asked every few milliseconds; false leaves the other pixels as they are */
    void *context;
};

/* One pass of the denoiser. */
struct denoising {
    const struct film *film;
    int step;                      /* between its taps, in pixels */
    int channels;                  /* how many of the noisy planes are in use */
    float *from[NOISY_PLANES + 1]; /* and last their variance */
    float *to[NOISY_PLANES + 1];
};
