/* Shades what the samples of a tile show, and sums it into the pixels' colours. */
#pragma once

#include "renderer/cpu/kernel/tile.h"

#define shade_samples KERNEL(shade_samples)

void shade_samples(struct tile *tile);
