/* A scene's `edges`, as lines for one view: creases, boundaries, silhouettes and the outlines of sections.
 * They are plain items, so whatever draws them need not know what they are. */
#pragma once

#include "renderer/scene/view.h"

/* Copies `world`, and if its scene asks for edges appends an item of unlit lines that casts no shadow. `view`
 * is drawn `height` pixels high, and `pixel_scale` is the pixels to one of the scene's. `with_edges` may be
 * `world`. The new item is in `arena`. */
bool edges_add(struct world *with_edges, const struct world *world, const struct view *view, int height,
               float pixel_scale, struct arena *arena, struct problem *problem);
