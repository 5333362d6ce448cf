/* Reads a scene that differs from one already read only in a few of its nodes, at the cost of those nodes. */
#pragma once

#include "protocol/scene.h"

/* A smaller scene is read whole in about a millisecond. */
#define REREAD_MIN_BYTES 32768

/* `base` is what scene_read made of `base_text`. Gives what it would make of `text`, in a scene that points
 * into `base` as well as the arena. False if the texts differ in more than the places, materials, animations
 * and flags of a few nodes, or if anything is wrong: scene_read then serves, and says what. */
bool scene_reread(struct span text, struct span base_text, const struct scene *base, struct arena *arena,
                  struct scene *scene);
