/* Draws a sky as an octahedral map whose outer texels lie on the square's edge. */
#pragma once

#include "renderer/cpu/kernel/shaders.h"

#define capture_row KERNEL(capture_row)

/* `side` is a multiple of 16, and `pixels` is the whole map, in RGBA floats. */
void capture_row(const struct bindings *sky, int side, int row, float *pixels);
