/* The clusters of a plan that may show, listed for each row of tiles in the order in which to draw them. */
#pragma once

#include "renderer/cpu/clusters.h"
#include "renderer/plan/plan.h"

#define TILE_SIDE 64

/* A mesh in one place. */
struct placed {
    float to_pixels[4][4]; /* rows: to clip space, scaled so that x / w and y / w are in pixels */
    const struct draw *draw;
    const struct instance *instance;
    const struct clusters *clusters;
};

struct binned {
    uint32_t placed, cluster;
    int16_t left, top, right, bottom; /* the pixels that it may touch, all four included */
    float nearest;                    /* no depth of it is greater */
};

struct row_entry {
    uint32_t binned;
    uint8_t first_column, last_column;
};

_Static_assert(LIMIT_PICTURE_SIDE / TILE_SIDE <= UINT8_MAX, "a column must fit in a byte");

/* Zeroed bins are ready for use, and keep their memory from one plan to the next. */
struct bins {
    int columns, rows; /* of tiles */
    struct buffer placed, binned, entries, unsorted;
    size_t row_starts[LIMIT_PICTURE_SIDE / TILE_SIDE + 2]; /* among the entries */
};

bool bins_fill(struct bins *bins, const struct plan *plan);
void bins_destroy(struct bins *bins);

static inline const struct placed *bins_placed(const struct bins *bins, uint32_t number) {
    return (const struct placed *)bins->placed.data + number;
}

/* What culls the clusters of one placed mesh. */
struct culling {
    const struct placed *placed;
    uint32_t number;
    int width, height;
    float margin; /* in pixels, for points and lines */
    /* Homogeneous, in the mesh's space: a face shows if its normal points this way. Zero if both sides show.
     */
    float eye[4];
    float least_w, most_w; /* the draw's range of depths, in clip space */
};
