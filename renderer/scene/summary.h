/* What the description of an asset says about a model. */
#pragma once

#include "renderer/scene/world.h"

/* Adds the keys that docs/cli.md lists under `porthole info`, for the model's default scene at rest. A model
 * with nothing to draw, or past a limit, is refused as it would be in a scene. */
bool summary_add(cJSON *object, const struct model *model, struct cache *cache, struct problem *problem);

/* Adds "bounds": {"min": [x, y, z], "max": [x, y, z]}. False if memory runs out. */
bool summary_add_bounds(cJSON *object, const struct bounds *bounds);
