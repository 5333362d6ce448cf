/* The parts and materials of a model, for its description. Each is false if memory runs out. */
#pragma once

#include "renderer/import/model.h"

/* Adds "parts", the tree of the nodes that hold anything to draw, and "partsOmitted" if it is cut short. */
bool inventory_add_parts(cJSON *object, const struct model *model, const struct model_scene *scene,
                         struct arena *scratch);

bool inventory_add_materials(cJSON *object, const struct model *model, struct arena *scratch);
