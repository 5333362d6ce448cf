/* Levels of detail of a large mesh. Each is simplified from the one before, on a grid twice as coarse, and
 * serves the depths at which its cells are a few pixels across. So one mesh can be fine near the eye and
 * coarse far from it. */
#pragma once

#include "renderer/plan/measure.h"
#include "renderer/plan/surface.h"

#define MAX_LEVELS 8

struct level {
    const struct mesh *mesh;
    /* It is needed between these depths. Neighbours overlap, so no gap can show between them. */
    float from_depth, to_depth;
};

/* Gives the levels that one placement needs, from the nearest, and returns how many: at least 1, or 0 with
 * the problem set. The choice depends on the frame alone, never on what the cache holds. `outline_error` is
 * detail_tolerance(). */
int levels_choose(struct level levels[MAX_LEVELS], const struct frame *frame, const struct item *item,
                  const struct surface *surface, const struct sighting *sighting, double outline_error);

/* Whether levels_choose could give anything but the item's own mesh. */
bool levels_apply(const struct frame *frame, const struct item *item, const struct surface *surface);
