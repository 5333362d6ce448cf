/* What a drag, a wheel or a key does to a pose. Pure functions. */
#pragma once

#include "server/stream/input.h"

/* Applies a rotate, a pan, a zoom or a move. Zooming stays within reach of a scene of that radius, if it is
 * not 0. Returns false, and leaves the pose alone, where doubles could not hold the result. */
bool motion_apply(struct pose *pose, const struct input *motion, enum controls controls, double scene_radius);
