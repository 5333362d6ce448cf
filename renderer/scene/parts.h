/* The parts of a model by name, and the changes that a scene makes to them. */
#pragma once

#include "renderer/scene/world.h"

/* For each thing that an entry of `parts` can change, the nearest entry that does; or NULL. */
struct part_changes {
    const struct scene_part *visibility, *color, *material;
};

/* Each has an element for every node of the model. */
struct parts {
    struct part_changes *changes;    /* the node's own */
    const struct scene_part **moves; /* each may be NULL */
    struct part_changes overall;     /* those of "*" */
};

/* Finds the nodes that each of the model's `parts` names. An entry that names none is refused. */
bool parts_match(struct parts *parts, const struct model *model, const struct scene_model *source,
                 struct arena *arena, struct problem *problem);

/* Whether `key` is the part's name, its path, or "#" and its index. */
bool part_is_named(struct part part, const char *key);
