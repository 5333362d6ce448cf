/* What the description of an asset says about a model. */
#pragma once

#include "renderer/scene/world.h"

/* Adds these keys to `object`, for the model's default scene at rest:
 *
 *     "bounds": {"min": [x, y, z], "max": [x, y, z]}, "triangles": n,
 *     "animations": [{"name", "seconds"}], "cameras": [path], "variants": [name], "scenes": [name]
 *
 * A model with nothing to draw, or past a limit, is refused as it would be in a scene. */
bool summary_add(cJSON *object, const struct model *model, struct cache *cache, struct problem *problem);
