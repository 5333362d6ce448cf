/* A model, with what a node chose of it. */
#pragma once

#include "renderer/library.h"

struct model_choice {
    const struct model *model;
    const struct model_scene *scene;
    const struct model_clip *clip; /* or NULL */
    ptrdiff_t variant;             /* or -1 */
    bool z_up;
};

/* Loads the model. `up` is the scene's, for a model that has none. A choice that the model does not offer is
 * refused with a list of those that it does. */
bool choice_load(struct model_choice *choice, const struct scene_model *source, enum up_axis up,
                 struct library *library, struct problem *problem);
