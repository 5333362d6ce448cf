/* Shadow maps as depth textures. */
#pragma once

#include "renderer/gl/textures.h"

/* Draws the map unless it was kept. It lasts while the plan is drawn. */
bool gl_shadow_map(struct binding *binding, struct gl *gl, const struct shadow *shadow);
