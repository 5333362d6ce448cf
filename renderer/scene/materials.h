/* A scene's materials in the form that the passes draw. Equal ones come out as one, so they can be batched.
 */
#pragma once

#include "renderer/library.h"
#include "renderer/util/table.h"

struct materials {
    struct library *library;
    struct table known;
};

void materials_init(struct materials *materials, struct library *library, struct arena *arena);

const struct material *materials_get(struct materials *materials, const struct scene_material *source,
                                     struct problem *problem);

/* Unlit, in one colour. NULL if memory runs out. */
const struct material *materials_plain(const float color[4], float line_width, struct arena *arena);
