/* Chooses how finely to draw each placement of an item, by the error that would show on the screen. The
 * choice depends on the frame alone, never on what the cache happens to hold. */
#pragma once

#include "renderer/plan/measure.h"
#include "renderer/plan/surface.h"

/* How far a surface may move, in pixels. The more outlines a picture has, the less each may. */
double detail_tolerance(const struct frame *frame);

/* Whether it is a proxy, and too near to stand for its members. */
bool detail_needs_members(const struct frame *frame, const struct item *item,
                          const struct sighting *sighting);

/* Set the first three and zero the rest, which remembers the last choice. */
struct detail_chooser {
    const struct frame *frame;
    const struct item *item;
    double tolerance;
    double pixel;
    const struct mesh *chosen;
};

/* NULL with the problem set. */
const struct mesh *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting);
