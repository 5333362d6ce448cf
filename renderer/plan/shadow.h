/* A light's shadow map: where it looks, and what it holds. A back end draws it only if it has none with that
 * key. */
#pragma once

#include "renderer/plan/frame.h"

struct plan;

struct shadow {
    unsigned features; /* what it adds to its light's; none if no shadow can be seen */
    struct digest key; /* changes with the light, the window and the casters */
    struct frame from_light;
    int columns, rows; /* of faces, each of that frame's size */
};

/* Also sets the shadow's fields of `block`. `light` is in world space. */
bool shadow_prepare(struct shadow *shadow, struct light_block *block, const struct frame *frame,
                    const struct scene_light *light);

bool shadow_plan_face(struct plan *plan, const struct shadow *shadow, int column, int row);
