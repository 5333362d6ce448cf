/* The fragments that cannot go straight to the samples: those of cut-outs, whose alpha must be read first,
 * and those that are blended. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define defer_samples KERNEL(defer_samples)
#define deferred_flush KERNEL(deferred_flush)

/* `covered` has a bit for each of a row of samples, of the tile's `placed`. */
void defer_samples(struct tile *tile, int first_sample, unsigned covered, floats depths, uint32_t primitive);

/* Deals with all that are pending. */
void deferred_flush(struct tile *tile);
