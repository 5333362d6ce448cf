/* The integrals behind image-based lighting. renderer/shaders/blocks.h describes the tables. */
#pragma once

#include "renderer/plan/texels.h"
#include "renderer/shaders/blocks.h"

#define ATLAS_WIDTH                                                                                          \
    (2 * ATLAS_HEIGHT + (ATLAS_LEVELS - ATLAS_HALVINGS - 2) * (ATLAS_HEIGHT >> ATLAS_HALVINGS))

/* The levels before this one take most of the time, and only a glossy surface reads them. */
#define ATLAS_FIRST_ROUGH_LEVEL 3

/* `sky` is an octahedral map of RGBA floats. Its side is ATLAS_HEIGHT, or half that for the rough levels
 * alone. `atlas` has room for the result, in TEXELS_RADIANCE. False if memory runs out. */
bool prefilter_sky(const float *sky, int side, const struct texels *atlas);

/* The table of lobe_albedo() in brdf.glsl, in TEXELS_RADIANCE. */
void prefilter_albedo(uint32_t table[ALBEDO_SIDE * ALBEDO_SIDE]);
