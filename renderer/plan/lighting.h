/* A frame's lights, shadows and environment, as the shaders take them. */
#pragma once

#include "protocol/limits.h"
#include "renderer/plan/shadow.h"
#include "renderer/plan/texture.h"

struct light_source {
    unsigned features;
    struct sampler map;          /* with MAP among its features */
    const struct shadow *shadow; /* with SHADOW */
};

struct lighting {
    struct lighting_block block;
    struct light_block blocks[LIMIT_LIGHTS];
    struct light_source sources[LIMIT_LIGHTS];
    int count;
    const struct texture *atlas;  /* NULL without an environment */
    const struct texture *albedo; /* NULL if nothing is lit */
};

/* Fits the shadow maps, and prefilters the environment unless it was kept from before. */
bool lighting_prepare(struct lighting *lighting, const struct frame *frame);
