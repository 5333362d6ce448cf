/* What shows where nothing is drawn. */
#pragma once

#include "renderer/plan/texture.h"

struct background {
    uint64_t features; /* those that shade_background() needs; none for a plain colour */
    struct background_block block;
    const struct texture *sky; /* NULL unless it is an image */
    float color[4];            /* the plain one, as the frame's samples hold it */
};

bool background_is_opaque(const struct world *world);

/* Whether its alpha is anything but 0 or 1 everywhere. */
bool background_is_translucent(const struct world *world);

bool background_prepare(struct background *background, const struct frame *frame);
