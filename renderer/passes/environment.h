/* The textures of image-based lighting. Each is computed once, and kept in the cache. */
#pragma once

#include "renderer/passes/frame.h"

struct environment {
    GLuint atlas;
    float irradiance[9][4];
};

/* For the world's environment. Without `glossy`, the atlas lacks the levels that only smooth surfaces read.
 */
const struct environment *environment_get(const struct frame *frame, bool glossy);

/* The table of lobe_albedo() in brdf.glsl; 0 with the problem set. */
GLuint environment_albedo_table(const struct frame *frame);
