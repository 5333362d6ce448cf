/* Works out what a vertex stage would have handed to each fragment, in the form that deferred.glsl reads. */
#pragma once

#include "renderer/passes/deferred/strip.h"

/* Where one surface's fragments go, in the list that is shaded. */
struct shelf {
    const struct draw *draw; /* any that has the surface */
    struct fragment_layout layout;
    uint32_t first_slot, slot_count;
    size_t first_texel;
};

/* Gives each run its slot, and fills that. `strip->fragments` holds the next free slot of each surface. */
void attributes_write(struct strip *strip, const struct subjects *subjects, const struct shelf *shelves,
                      floats *texels);
