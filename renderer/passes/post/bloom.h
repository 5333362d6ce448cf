/* The glow around what is very bright. It comes from a small drawing of the scene that is not tone-mapped. */
#pragma once

#include "renderer/passes/light/lighting.h"

/* The first bloom among the effects, or NULL. */
const struct scene_effect *bloom_find(const struct scene_output *output);

/* `glow` becomes a texture of radiance to add to the frame. It lasts as long as the picture. */
bool bloom_draw(const struct frame *frame, const struct lighting *lighting, const struct scene_effect *bloom,
                GLuint *glow);
