/* What shows where nothing is drawn. A plain colour is only a clear; a gradient or a sky is a pass. */
#pragma once

#include "renderer/passes/sky.h"
#include "renderer/picture.h"

// clang-format off
#define BACKGROUND_FIELDS(field)                                               \
    field(mat3, to_direction) /* from (u, v, 1) */                             \
    field(vec4, top)          /* sRGB, with alpha multiplied in */             \
    field(vec4, bottom)                                                        \
    field(float, intensity)
// clang-format on

struct background_block {
    BACKGROUND_FIELDS(AS_C_FIELD)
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

/* Makes its program, which it must have, the current one. */
void background_use(const struct background *background, const struct frame *frame);

/* Fills the samples that nothing has been drawn on. */
void background_draw(const struct background *background, const struct frame *frame);

/* Draws it under a finished band, which starts at row `top`, skipping the tiles that are covered. `part`
 * holds the band's pixels, before and after; the target holds only those within `drawn`. */
void background_draw_under(const struct background *background, const struct frame *frame,
                           const struct target *band, int top, struct region drawn,
                           const struct picture *part);
