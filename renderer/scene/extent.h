/* How far things reach in a direction: exactly, yet visiting few vertices. Bounds and framing rest on it. */
#pragma once

#include "renderer/scene/world.h"

enum extent_of { EXTENT_ALL, EXTENT_SUBJECT };

/* The greatest dot(point - from, direction) over the items; -INFINITY if there are none. */
double extent_reach(const struct world *world, enum extent_of of, const double from[3],
                    const double direction[3]);

/* Sets the world's `bounds` and `subject`. */
void extent_measure(struct world *world);

/* The tight box around some of an item's placements. */
struct bounds extent_of_placements(const struct world *world, const struct item *item, size_t first,
                                   size_t count);
