/* Horizon-based ambient occlusion (Bavoil, Sainz and Dimitrov, 2008). Every texel looks at the same offsets,
 * so there is no noise, and a row of lanes reads its neighbours in one load. This runs on the CPU for
 * every back end. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define HORIZON_DIRECTIONS 20
#define HORIZON_STEPS 7

/* What stands for a texel that shows nothing, in units. */
#define HORIZON_EMPTY 1e12f

struct horizons {
    int width, height;
    uint32_t *texels; /* depths as floats, 0 for none. The lowest byte of each becomes its share of light */
    bool perspective;
    float unit; /* takes a depth to about 1 */
    float first[2],
        steps[2]; /* a texel's x and y in the camera's space: at depth 1, or without perspective in units */
    float reach;  /* in texels */

    /* For the kernel. */
    const float *depths; /* in units, with a border as wide as the reach */
    float *shares;       /* laid out alike */
    int stride;
    int16_t offsets[HORIZON_DIRECTIONS][HORIZON_STEPS][2];
};

/* False if memory runs out. */
bool horizons_find(struct horizons *horizons);
