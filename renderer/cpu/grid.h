/* The smallest description of an image: all that the shaders' inlined lookups need. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Four bytes a texel, with TEXELS_PADDING more after the last. */
struct grid {
    const void *texels;
    int width, height;
};

/* A cell is this many texels across. Its range also covers the cells around it, and so the widest filter. */
#define SHADOW_CELL 4

struct shadow_grid {
    struct grid depths; /* floats */
    struct grid cells;  /* two floats each: the least depth and the greatest */
};
