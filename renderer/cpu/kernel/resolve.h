/* Writes a finished tile out. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define resolve_pixels KERNEL(resolve_pixels)
#define resolve_backdrop KERNEL(resolve_backdrop)
#define resolve_empty KERNEL(resolve_empty)

/* To the pass's pixels: its colours, or for a shadow map its depths. */
void resolve_pixels(struct tile *tile);

/* To a texture of the frame's size: sRGB with alpha multiplied in, or else radiance. */
void resolve_backdrop(struct tile *tile, uint32_t *texels);

/* To the pass's pixels, for a tile that shows only a plain background. */
void resolve_empty(struct tile *tile);
