/* A sky as sky.glsl reads it, for a background or for an environment. */
#pragma once

#include "renderer/plan/background.h"

/* Sets the features, the texture and its size, with texels no smaller than needed for pixels that are
 * `pixel_angle` radians wide. */
bool sky_load(struct background *background, const struct frame *frame, const struct sky *sky,
              double pixel_angle);
