/* The textures of image-based lighting. Each is computed once, and kept in the cache. */
#pragma once

#include "renderer/passes/frame.h"

/* For the world's environment; 0 with the problem set. Without `glossy`, it lacks the levels that only smooth
 * surfaces read. */
GLuint environment_atlas(const struct frame *frame, bool glossy);

/* The table of lobe_albedo() in brdf.glsl; 0 with the problem set. */
GLuint environment_albedo_table(const struct frame *frame);
