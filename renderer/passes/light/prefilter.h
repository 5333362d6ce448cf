/* The integrals behind image-based lighting, on the CPU. Calls no GL.
 *
 * The atlas holds a sky blurred for each tenth of roughness. Each level is an octahedral map whose outer
 * texels lie on the square's edge, so filtering needs no border and shows no seam. Levels stand side by side,
 * halving in size ATLAS_HALVINGS times. */
#pragma once

#include "renderer/gpu/texels.h"

#define ATLAS_HEIGHT 512
#define ATLAS_LEVELS 11
#define ATLAS_HALVINGS 4
#define ATLAS_WIDTH                                                                                          \
    (2 * ATLAS_HEIGHT + (ATLAS_LEVELS - ATLAS_HALVINGS - 2) * (ATLAS_HEIGHT >> ATLAS_HALVINGS))

/* The levels before this one take most of the time, and only a glossy surface reads them. */
#define ATLAS_FIRST_ROUGH_LEVEL 3

bool atlas_has_level(float roughness);

/* `sky` is an octahedral map of RGBA floats. Its side is ATLAS_HEIGHT, or half that for the rough levels
 * alone. */
bool prefilter_sky(const float *sky, int side, struct texels *atlas);

/* The table of lobe_albedo() in brdf.glsl, as RGBA: the root of n.v along a row, and roughness down. */
#define ALBEDO_SIDE 32
void prefilter_albedo(float table[ALBEDO_SIDE][ALBEDO_SIDE][4]);
