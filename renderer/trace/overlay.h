/* Lines and points are as wide as some pixels, not as anything in the world, so no ray can meet them. They
 * are rasterised, and laid over the traced picture. */
#pragma once

#include "renderer/plan/plan.h"

/* Sets `pixels` to a picture of them where no opaque triangle hides them, or to NULL if there are none. */
bool overlay_draw(const struct plan *plan, struct backend *rasteriser, uint32_t **pixels);
