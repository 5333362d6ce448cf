/* What is left of the lines and triangles that the planes pass through. */
#pragma once

#include "renderer/scene/section/split.h"

/* Makes a transient mesh with every attribute of the source and no key. It may have no indices. False if
 * memory runs out. */
bool rim_build(struct mesh *rim, const struct cut_source *source, const struct split *split,
               struct arena *arena);
