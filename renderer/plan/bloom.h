/* The glow around what is very bright. It comes from a small drawing of the scene that is not tone-mapped. */
#pragma once

#include "renderer/plan/lighting.h"

/* The first bloom among the effects, or NULL. */
const struct scene_effect *bloom_find(const struct scene_output *output);

/* Radiance to add to the frame, or NULL with the problem set. It lasts as long as the picture. */
const struct texture *bloom_glow(const struct frame *frame, const struct lighting *lighting,
                                 const struct scene_effect *bloom);
