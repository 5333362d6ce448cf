/* Shadow maps. One is drawn again only when its light, its window or its casters change. */
#pragma once

#include "renderer/passes/frame.h"

/* These name functions of shadow.glsl. */
enum shadow_lookup { SHADOW_PARALLEL, SHADOW_PERSPECTIVE, SHADOW_ALL_ROUND };
enum shadow_filter { SHADOW_HARD, SHADOW_SMOOTH, SHADOW_SOFT };

/* Mirrors lights.glsl. */
struct shadow_block {
    float rows[3][4];
    float to_texels[4];
    float to_depth[2], texel_size[2];
    float size[2], radius, taps;
};

struct shadow {
    GLuint map; /* lasts while the frame is drawn */
    enum shadow_lookup lookup;
    enum shadow_filter filter;
    struct shadow_block block;
};

/* `light` is in world space. */
bool shadow_prepare(struct shadow *shadow, const struct frame *frame, const struct scene_light *light);
