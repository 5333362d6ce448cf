/* frame.json: what a program needs to turn a view's pixels back into points and nodes. */
#pragma once

#include "renderer/scene/view.h"

/* NULL if memory runs out. */
cJSON *frame_json(const char *name, const struct view *view, const struct scene *scene);
