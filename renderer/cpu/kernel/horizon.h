/* The inner loops of renderer/cpu/horizons.h. */
#pragma once

#include "renderer/cpu/horizons.h"
#include "renderer/cpu/kernel/lanes.h"

#define horizon_row KERNEL(horizon_row)
#define horizon_smooth_row KERNEL(horizon_smooth_row)

void horizon_row(const struct horizons *horizons, int row);
void horizon_smooth_row(const struct horizons *horizons, int row);
