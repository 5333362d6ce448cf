/* Finds what a shadow map must hold, so that its texels go only where one thing can shade another. */
#pragma once

#include "renderer/plan/frame.h"

struct shadow_fit {
    struct item *casters; /* none if no shadow can be seen */
    size_t caster_count;
    struct bounds bounds; /* of the casters */
    /* From the light, with a window around where shadows fall. If that would be too wide for one view,
     * `all_round` is set, and only the position and the clip planes hold. */
    struct view view;
    bool all_round;
};

/* `light` is in world space. */
bool shadow_fit(struct shadow_fit *fit, const struct frame *frame, const struct scene_light *light);
