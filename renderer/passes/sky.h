/* A sky as a shader reads it, for a background or for an environment. */
#pragma once

#include "renderer/gpu/program.h"
#include "renderer/gpu/texture.h"
#include "renderer/passes/frame.h"

struct sky_source {
    enum sky_kind kind;
    bool hdr;
    const struct texture *texture; /* NULL for a built-in sky */
};

/* Loads the sky's images with texels no smaller than needed for pixels that are `pixel_angle` radians wide.
 */
bool sky_load(struct sky_source *source, const struct frame *frame, const struct sky *sky,
              double pixel_angle);

/* Appends the definitions that sky.glsl needs. They depend on `kind` and `hdr`. */
void sky_write_prelude(const struct sky_source *source, struct buffer *prelude);

void sky_bind(const struct sky_source *source, struct gpu *gpu);
