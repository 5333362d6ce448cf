/* A scene's materials in the form that the passes draw. Equal ones come out as one, so they can be batched.
 */
#pragma once

#include "renderer/library.h"
#include "renderer/util/table.h"

struct materials {
    struct library *library;
    struct table known, recolored;
};

void materials_init(struct materials *materials, struct library *library, struct arena *arena);

const struct material *materials_get(struct materials *materials, const struct scene_material *source,
                                     struct problem *problem);

/* The same finish in another colour, without its colour map unless that cuts holes. NULL if memory runs out.
 */
const struct material *materials_recolor(struct materials *materials, const struct material *material,
                                         const float color[4]);

/* Unlit, in one colour. NULL if memory runs out. */
const struct material *materials_plain(const float color[4], float line_width, struct arena *arena);
