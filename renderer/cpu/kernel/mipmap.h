/* The inner loop of renderer/plan/mipmaps.h. */
#pragma once

#include "renderer/cpu/kernel/lanes.h"

#define halve_bytes KERNEL(halve_bytes)

/* Makes `count` texels, each the mean of two from `upper` and two from `lower`. `to` may be `upper`. */
void halve_bytes(uint32_t *to, const uint32_t *upper, const uint32_t *lower, size_t count, bool srgb);
