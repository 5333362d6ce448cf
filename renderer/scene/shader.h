/* A scene's own fragment shader, made ready for the declarations that are written ahead of it. */
#pragma once

#include "protocol/scene.h"
#include "protocol/util/arena.h"

/* A copy in which the code's own declarations of iTime and of the given uniforms are blanked, so that it may
 * have them or not, and lines and columns stay where they are. NULL if memory runs out. */
const struct scene_shader *shader_without_declarations(const struct scene_shader *shader,
                                                       struct arena *arena);
