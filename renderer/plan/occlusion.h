/* Ambient occlusion: how much of its surroundings each point of the picture can see, judged from a picture of
 * depths. */
#pragma once

#include "renderer/plan/texture.h"

/* As occlusion.glsl reads it: each texel is a depth as a float, whose lowest byte is the share of light
 * instead. NULL with the problem set. It lasts as long as the picture. */
const struct texture *occlusion_map(const struct frame *frame);
