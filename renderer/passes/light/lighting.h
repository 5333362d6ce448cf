/* A frame's lights, shadows and environment, as the shaders take them. */
#pragma once

#include "protocol/limits.h"
#include "renderer/gpu/texture.h"
#include "renderer/passes/light/shadow.h"

enum { UNIT_ATLAS, UNIT_ALBEDO, UNIT_FIRST_FREE };

/* What is compiled into a program for one light. */
struct light_layout {
    uint8_t type; /* enum light_type */
    uint8_t faded, ranged, rippled;
    uint8_t map_unit, shadow_unit; /* 0 for none */
    uint8_t lookup, filter;        /* enum shadow_lookup and shadow_filter */
};

/* All that lighting_describe reads. Has no padding, so it can be hashed. */
struct lighting_layout {
    uint8_t environment, count;
    uint8_t between_levels; /* some roughness needs two levels of the atlas */
    struct light_layout lights[LIMIT_LIGHTS];
};

// clang-format off
#define LIGHT_FIELDS(field)                                                                         \
    field(vec3, color)     field(float, range)                                                      \
    field(vec3, position)  field(float, inner) /* a spot's cosines, or a beam's radii */            \
    field(vec3, direction) field(float, outer)                                                      \
    field(vec3, right)     field(float, rings) /* `right` and `up` take the light's edge to 1 */    \
    field(vec3, up)        field(float, phase)                                                      \
    field(vec2, fade)

#define LIGHTING_FIELDS(field)                                                                      \
    field(vec3, ambient)   field(float, environment_intensity)                                      \
    field(vec2, environment_turn) /* cosine, sine */
// clang-format on

struct light_block {
    LIGHT_FIELDS(AS_C_FIELD)
};

struct lighting_block {
    LIGHTING_FIELDS(AS_C_FIELD)
    struct light_block lights[LIMIT_LIGHTS];
    struct shadow_block shadows[LIMIT_SHADOW_LIGHTS];
};

struct lighting {
    struct lighting_layout layout;
    struct lighting_block block;
    struct binding bindings[UNIT_FIRST_FREE + LIMIT_LIGHTS + LIMIT_SHADOW_LIGHTS]; /* from texture unit 0 */
    int binding_count, shadow_count;
};

/* Draws the shadow maps and prefilters the environment, unless they were kept from before. */
bool lighting_prepare(struct lighting *lighting, const struct frame *frame);

/* Gives a program the constants, samplers and EACH_LIGHT that lights.glsl describes. */
void lighting_describe(const struct lighting *lighting, bool with_shadows, struct program_source *source);
