/* Shadow maps by the same rasteriser. On llvmpipe this saves compiling a program, and most of the drawing. */
#pragma once

#include "renderer/passes/deferred/deferred.h"

/* Writes the frame's depth to the target's, from the texel (x, y) on. Declines on a GPU, and for cut-outs and
 * very large frames. */
enum deferral deferred_draw_depth(const struct frame *request, const struct target *target, int x, int y);
