/* Which axis of a model is up, for `up=auto`. */
#pragma once

#include "renderer/import/model.h"
#include "renderer/util/cache.h"

/* Gives UP_Y or UP_Z: the axis that the file states, or else the one that the evidence favours. A model that
 * cannot be placed is refused at `pointer`. */
bool up_find(enum model_up *up, const struct model *model, const char *pointer, struct cache *cache,
             struct problem *problem);
