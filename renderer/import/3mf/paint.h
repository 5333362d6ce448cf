/* The colours that PrusaSlicer, Bambu Studio and Orca paint on a triangle. */
#pragma once

#include "protocol/util/buffer.h"

/* A piece of the triangle. Each of its corners is given by the weights of the triangle's own three. */
struct paint_patch {
    float corners[3][3];
};

/* `filament` counts from 1, and is 0 where nothing is painted. Returns false to stop. */
typedef bool paint_visitor(void *context, const struct paint_patch *patch, unsigned filament);

/* Visits patches that cover the triangle once. Where the digits are damaged the patches are unpainted, and
 * the result is false. */
bool paint_decode(struct span digits, paint_visitor *visit, void *context);
