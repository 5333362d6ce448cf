/* From primitives' numbers to what the shaders read: attributes, how they change from pixel to pixel, and
 * maps. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define interpolate_places KERNEL(interpolate_places)
#define interpolate_fragments KERNEL(interpolate_fragments)
#define interpolate_alpha KERNEL(interpolate_alpha)

/* Sets only where the tile's fragments are on the screen. */
void interpolate_places(struct tile *tile, ints places);

/* Sets the tile's fragments, in the middle of the samples that each covers. All lanes are of one placed mesh.
 */
void interpolate_fragments(struct tile *tile, const struct placed *placed, ints primitives, ints places);

/* Sets only what base_color() reads, at one of the four samples, or with -1 as above. */
void interpolate_alpha(struct tile *tile, const struct placed *placed, ints primitives, ints places,
                       int sample);
