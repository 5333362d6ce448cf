/* A frame's lights, shadows and environment, as the shaders take them. */
#pragma once

#include "protocol/limits.h"
#include "renderer/gpu/texture.h"
#include "renderer/passes/shadow.h"

/* What is compiled into a program for one light. */
struct light_layout {
    uint8_t type; /* enum light_type */
    uint8_t faded, ranged, rippled;
    uint8_t map_unit, shadow_unit; /* 0 for none */
    uint8_t lookup, filter;        /* enum shadow_lookup and shadow_filter */
};

/* All that lighting_write_prelude reads. Has no padding, so it can be hashed. */
struct lighting_layout {
    uint8_t environment, count;
    struct light_layout lights[LIMIT_LIGHTS];
};

/* These two mirror lights.glsl. */
struct light_block {
    float color[3], range;
    float position[3], inner;
    float direction[3], outer;
    float right[3], rings;
    float up[3], phase;
    float fade[2], padding[2];
};

struct lighting_block {
    float ambient[3], environment_intensity;
    float environment_turn[2], padding[2];
    float irradiance[9][4];
    struct light_block lights[LIMIT_LIGHTS];
    struct shadow_block shadows[LIMIT_SHADOW_LIGHTS];
};

struct lighting {
    struct lighting_layout layout;
    struct lighting_block block;
    struct binding bindings[2 + LIMIT_LIGHTS + LIMIT_SHADOW_LIGHTS]; /* from texture unit 0 */
    int binding_count, shadow_count;
};

/* Draws the shadow maps and prefilters the environment, unless they were kept from before. */
bool lighting_prepare(struct lighting *lighting, const struct frame *frame);

void lighting_write_prelude(const struct lighting *lighting, bool with_shadows, struct buffer *prelude);
