/* Fits what a camera leaves open. Each takes a view whose target and axes are set. */
#pragma once

#include "renderer/scene/view.h"

/* The least distance from the target at which the subject is clear of the border of a picture of that size.
 * A perspective view needs its window. */
double framing_distance(const struct view *view, const struct world *world, int width, int height);

/* The least height of an orthographic view that does the same. */
double framing_height(const struct view *view, const struct world *world, int width, int height);

/* Seen at a slant, a long or lopsided subject lies well to one side of the middle of its bounds. This slides
 * the target across the view to centre such a subject, and leaves it where it is for any other. With
 * `padding` it centres the outline of every subject. */
void framing_center(struct view *view, const struct world *world, int width, int height);

/* Sets those of near and far that are marked as fitted. Needs all the rest of the view. */
void framing_clip(struct view *view, const struct world *world);
