/* The textures of image-based lighting. */
#pragma once

#include "renderer/plan/texture.h"

/* For the world's environment; NULL with the problem set. Without `glossy`, it may lack the levels that only
 * smooth surfaces read. */
const struct texture *environment_atlas(const struct frame *frame, bool glossy);

/* The table of lobe_albedo() in brdf.glsl. */
const struct texture *environment_albedo_table(void);
