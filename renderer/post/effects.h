/* The effects that work on a picture's final sRGB values. Bloom comes earlier: see renderer/plan/bloom.h. */
#pragma once

#include "protocol/scene.h"
#include "renderer/picture.h"

/* `pixel_scale` multiplies the sizes that the effects give in pixels. */
bool effects_apply(struct picture *picture, const struct scene_output *output, float pixel_scale,
                   struct problem *problem);
