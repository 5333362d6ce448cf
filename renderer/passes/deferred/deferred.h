/* Antialiased colour on llvmpipe, at less than half the cost of its own multisampling.
 *
 * llvmpipe shades a whole block of 4 by 4 pixels for each triangle that touches it, hidden or not. So here
 * the CPU finds what covers each of the four samples (subjects.h, strip.h) and lists the fragments that show
 * (attributes.h). GL runs the usual material on just those, packed tightly (slots.h), and the CPU puts the
 * colours back in their pixels (resolve.h). */
#pragma once

#include "renderer/passes/light/lighting.h"

enum deferral { DEFERRAL_DRAWN, DEFERRAL_DECLINED, DEFERRAL_FAILED };

/* Whether the driver is llvmpipe. */
static inline bool deferred_suits(const struct gpu *gpu) {
    return gpu->software && gpu->multisampling && gpu->es_3_2 && gpu->depth_from_zero;
}

/* Declines on a GPU, and for glass, Gouraud shading, projected maps, users' shaders and very
 * large or deep frames. That depends on the frame alone, unless memory runs out. Failure sets the problem. */
enum deferral deferred_draw(const struct frame *request, const struct lighting *lighting, uint8_t *rgba);
