/* Shadow maps. One is drawn again only when its light, its window or its casters change. */
#pragma once

#include "renderer/passes/frame.h"

/* These name functions of shadow.glsl. */
enum shadow_lookup { SHADOW_PARALLEL, SHADOW_PERSPECTIVE, SHADOW_ALL_ROUND };
enum shadow_filter { SHADOW_HARD, SHADOW_SMOOTH, SHADOW_SOFT };

/* How many texels the widest filter reads on each side. */
#define SHADOW_REACH 3

// clang-format off
#define SHADOW_FIELDS(field)                                                              \
    field(mat3x4, rows)     /* to the light's space, in which z is the distance ahead */  \
    field(vec4, to_texels)  /* scale, offset */                                           \
    field(vec2, to_depth)   /* x + y * z for parallel rays, else x + y / z */             \
    field(vec2, size)       /* of one face */                                             \
    field(float, texel)     /* its size in the world, or at distance 1 */
// clang-format on

struct shadow_block {
    SHADOW_FIELDS(AS_C_FIELD)
};

struct shadow {
    GLuint map; /* lasts while the frame is drawn */
    enum shadow_lookup lookup;
    enum shadow_filter filter;
    struct shadow_block block;
};

/* `light` is in world space. */
bool shadow_prepare(struct shadow *shadow, const struct frame *frame, const struct scene_light *light);
