/* A camera's `subject`: the node or part that it frames in place of everything. */
#pragma once

#include "renderer/scene/world.h"

/* Makes `narrowed` the world before any section, with only the subject's items, or all of it for a camera
 * that has no subject or states its target. A subject with nothing visible is refused. */
bool subject_narrow(struct world *narrowed, const struct world *world, const struct scene_camera *camera,
                    struct problem *problem);
