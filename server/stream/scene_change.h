/* What it means for a viewer when one scene takes the place of another. A pure function. */
#pragma once

#include "server/scenes/parsed.h"

struct scene_change {
    bool needs_fit;      /* the scene's camera or preset differs, or a model's clip, up axis or plate */
    bool restarts_clock; /* a clip differs, or the time at which the scene starts */
};

struct scene_change scene_change_between(const struct parsed_scene *before, const struct parsed_scene *after);
