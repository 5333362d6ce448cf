/* GLSL programs, compiled for just the switches that they use, and kept in the cache. */
#pragma once

#include "renderer/gl/state.h"

/* What a program writes. */
enum program_kind {
    PROGRAM_COLOR,
    PROGRAM_DATA,
    PROGRAM_DEPTH,    /* nothing but the depth */
    PROGRAM_COVERAGE, /* as alpha, the share of a cut-out's samples that are kept */
    PROGRAM_PEEL,     /* the depth, as a colour */
    PROGRAM_BACKGROUND,
    PROGRAM_FINISH,
};

/* A sampler called u_textureN reads unit N. Each `unit` here is one more than that N, or 0 for none. */
struct light_variant {
    uint16_t features;
    uint8_t map_unit, shadow_unit;
};

enum table_unit {
    TABLE_ATLAS,
    TABLE_ALBEDO,
    TABLE_SKY,
    TABLE_GLOW,
    TABLE_OCCLUSION,
    TABLE_BACKDROP,
    TABLE_FLOOR,
    TABLE_CEILING,
    TABLE_SAMPLES,
    TABLE_COUNT
};

/* Zero it first, since it is hashed. */
struct variant {
    uint64_t features;
    uint8_t kind;
    bool depth_from_zero, multisampled;
    uint8_t light_count, lookup_count;
    int8_t orienting_lookup;
    uint8_t lookup_of[MAP_SLOT_COUNT], lookup_uv_sets[MAP_SLOT_COUNT], lookup_units[MAP_SLOT_COUNT];
    uint8_t table_units[TABLE_COUNT];
    struct light_variant lights[LIMIT_LIGHTS];
};

struct recipe {
    struct variant variant;
    const struct scene_shader *user; /* ends the fragment stage, if not NULL */
};

/* Makes it the current program. An error in a user's shader is a 422 with the user's own line. */
bool program_use(struct gl *gl, const struct recipe *recipe, struct problem *problem);
