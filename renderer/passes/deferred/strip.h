/* Finds what shows in one strip of rows, as fragments: a fragment is the part of one pixel that one surface
 * covers, and is shaded once. */
#pragma once

#include "renderer/passes/deferred/subjects.h"

#define ALL_SAMPLES 15

/* Fragments of one triangle, side by side. If there are several, each covers its whole pixel. */
struct run {
    uint32_t triangle; /* in the strip's list */
    uint32_t slot;     /* of the first, in the list that is shaded */
    uint32_t previous; /* the triangle's run before this one, counted from 1; 0 for none */
    uint16_t x, length;
    uint8_t y, samples;
    float depth, depth_across; /* only in layers */
};

struct strip {
    struct box box;
    struct binned *triangles;
    uint32_t *last_runs; /* for each triangle, like a run's `previous` */
    uint32_t triangle_count;
    /* Of struct run. First what is opaque and in front, then the layers over it, in the order of the draws.
     */
    struct buffer runs;
    size_t opaque_runs;
    uint32_t *fragments;                              /* how many each surface has */
    bool covered[LIMIT_PICTURE_SIDE / BLOCK_COLUMNS]; /* whether a block hides all of the background */
    bool failed;                                      /* for want of memory, or with too many layers */
};

/* `fragments` must be set, and zeroed; the rest is set here. */
void strip_rasterize(struct strip *strip, const struct subjects *subjects, int number);
void strip_destroy(struct strip *strip);

static inline struct run *strip_runs(const struct strip *strip) {
    return (struct run *)strip->runs.data;
}

static inline size_t strip_run_count(const struct strip *strip) {
    return strip->runs.size / sizeof(struct run);
}
