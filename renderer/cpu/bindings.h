/* What the shaders read that is the same for a whole plan. C and C++ both read this. */
#pragma once

#include "protocol/limits.h"
#include "renderer/cpu/grid.h"

struct light_bindings {
    unsigned features;
    const struct sampler *map;
    struct shadow_grid shadow;
};

struct bindings {
    uint64_t features, background_features;
    const struct frame_block *frame;
    const struct lighting_block *lighting;
    const struct light_block *light_blocks;
    const struct background_block *background;
    int light_count;
    bool reads_position_steps, sky_is_srgb;
    struct grid atlas, albedo, sky, glow, occlusion;
    const struct sampler *backdrop;
    struct light_bindings lights[LIMIT_LIGHTS];
};
