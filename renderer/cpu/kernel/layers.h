/* Blended fragments, listed for each pixel and then laid over it from far to near at each sample: an A-buffer
 * (Carpenter, 1984). */
#pragma once

#include "renderer/cpu/kernel/queue.h"

#define layers_add KERNEL(layers_add)
#define layers_blend KERNEL(layers_blend)

/* Shades a row of the tile's `placed`, whose depths are the first that are pending. */
void layers_add(struct tile *tile, const struct row *row);

/* Blends all that were added into the tile's colours. */
void layers_blend(struct tile *tile);
