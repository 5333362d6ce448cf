/* Follows creases and boundaries from edge to edge, to tell lines from specks. Each function is false if
 * memory runs out. */
#pragma once

#include "renderer/scene/edges/hinge.h"

/* A scan or a sculpture has many edges, and few of them lie in a plane. */
bool strokes_are_rough(const struct hinges *hinges);

/* Turns the creases of a rough surface smooth, but for those that run on or that border a flat face. */
bool strokes_drop_noise(struct hinges *hinges, const struct weld *weld);

/* Sets the extent of every edge that is not smooth. */
bool strokes_measure(struct hinges *hinges, const struct weld *weld);
