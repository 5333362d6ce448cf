/* The GLSL that a recipe compiles to: what renderer/shaders/README.md asks of a back end, and which files
 * follow. */
#pragma once

#include "renderer/gl/program.h"

/* What only GL's own shaders read. */
// clang-format off
#define PASS_FIELDS(field)                                                                      \
    field(vec2, to_pixels)    /* from the target's pixels to the frame's */                     \
    field(float, top)         /* the first row of the band, in the target's pixels */           \
    field(float, page)        /* 1 while colours are kept as they would be on a white page */   \
    field(float, peel_scale)  field(float, backdrop_bias)  field(float, oversampling)
// clang-format on

struct pass_block {
    PASS_FIELDS(AS_FIELD)
};

struct material_uniforms {
    struct material_block block;
    alignas(
        16) float lookup_transforms[MAP_SLOT_COUNT][2][4]; /* the first row ends with the bias of the level */
};

struct lighting_uniforms {
    struct lighting_block block;
    struct light_block lights[LIMIT_LIGHTS];
};

void prelude_write(struct buffer *text, const struct recipe *recipe, bool vertex);

/* Their names without ".glsl", with spaces between: those of renderer/shaders, and under "gl/" our own. */
const char *prelude_files(const struct recipe *recipe, bool vertex);
