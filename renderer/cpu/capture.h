/* Draws a sky as an octahedral map, for the prefilter. This runs on the CPU for every back end. */
#pragma once

#include "renderer/plan/background.h"

/* `side` is a multiple of 16. Fills RGBA floats. */
void capture_sky(const struct background *sky, int side, float *pixels);
