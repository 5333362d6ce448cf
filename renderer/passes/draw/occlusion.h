/* Finds hidden triangles on the CPU, for llvmpipe. With multisampling it shades a whole 4x4 block for each
 * triangle that touches it, even one that fails the depth test, so a small hidden triangle costs as much as a
 * large visible one. Depth is tested here at the very samples that it will use, and no pixel changes. */
#pragma once

#include "renderer/passes/draw/drawlist.h"

/* Replaces the list's draws of fine meshes by draws of their visible triangles. `instances` is what the
 * list's buffer holds. Does nothing where it would not pay. */
bool occlusion_cull(struct drawlist *list, const struct instance *instances);
