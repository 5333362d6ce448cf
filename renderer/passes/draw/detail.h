/* Chooses how finely to draw each placement of an item, by the error that would show on the screen. The
 * choice depends on the frame alone, never on what the cache happens to hold. */
#pragma once

#include "renderer/passes/draw/measure.h"
#include "renderer/passes/draw/surface.h"

/* How far a surface may move, in pixels. The more outlines a picture has, the less each may. */
double detail_tolerance(const struct frame *frame);

/* Set the first four and zero the rest, which remembers the last choice. */
struct detail_chooser {
    const struct frame *frame;
    const struct item *item;
    const struct surface *surface;
    double tolerance;
    double pixel;
    struct detail chosen;
};

/* The result lasts until the next call. NULL with the problem set. */
const struct detail *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting);
