/* How much drawing a scene asks for, as far as that can be told without its files. */
#pragma once

#include "protocol/scene.h"

/* In pixels, over all its views, passes and frames, with more for what makes a pixel dearer. Picture options
 * must have been applied. */
double scene_work(const struct scene *scene);

/* Whether any of its pictures is path-traced. */
bool scene_is_traced(const struct scene *scene);
