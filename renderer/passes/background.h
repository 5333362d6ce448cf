/* What shows where nothing is drawn. A plain colour is only a clear; a gradient or a sky is a pass. */
#pragma once

#include "renderer/passes/sky.h"

/* Mirrors background.frag.glsl. */
struct background_block {
    float to_direction[3][4];
    float top[4], bottom[4];
    float intensity, padding[3];
};

struct background {
    const struct program *program; /* NULL for a plain colour */
    struct sky_source sky;
    struct background_block block;
    float clear[4];   /* as the frame's output stores it */
    uint8_t bytes[4]; /* the same, as the picture does */
};

bool background_is_opaque(const struct world *world);

/* Whether its alpha is anything but 0 or 1 everywhere. */
bool background_is_translucent(const struct world *world);

bool background_prepare(struct background *background, const struct frame *frame);

/* Fills the samples that nothing has been drawn on. */
void background_draw(const struct background *background, const struct frame *frame);
