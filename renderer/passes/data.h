/* The data passes: one sample at the centre of each pixel, with nothing simplified. */
#pragma once

#include "renderer/passes/frame.h"

/* Fills four bytes a pixel: a float for OUTPUT_DEPTH, else RGBA. */
bool data_draw(const struct frame *request, void *pixels);
