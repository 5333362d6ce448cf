/* A scene's materials in the form that the passes draw. Equal ones come out as one, so they can be batched.
 */
#pragma once

#include "renderer/library.h"

struct materials_slot;

struct materials {
    struct library *library;
    struct arena *arena;
    struct materials_slot *slots;
    size_t mask;
};

/* Makes room for `count` different materials. False if memory runs out. */
bool materials_init(struct materials *materials, size_t count, struct library *library, struct arena *arena);

const struct material *materials_get(struct materials *materials, const struct scene_material *source,
                                     struct problem *problem);

/* Unlit, in one colour. NULL if memory runs out. */
const struct material *materials_plain(const float color[4], float line_width, struct arena *arena);
