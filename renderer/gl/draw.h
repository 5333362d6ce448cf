/* Draws a plan, in bands of rows that bound the size of the targets, and reads it back. */
#pragma once

#include "renderer/gl/state.h"

bool gl_draw(struct gl *gl, const struct plan *plan, void *pixels);
