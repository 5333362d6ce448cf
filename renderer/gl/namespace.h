/* GLSL has one scope for all functions, types and macros. A user's shader may use any name that ours do. */
#pragma once

#include "protocol/util/buffer.h"

/* Appends our code in such a way that none of its names is taken afterwards, but for main, mainImage, iTime
 * and iResolution. Its functions and types must start their lines. */
void namespace_enclose(struct buffer *text, const char *code);
