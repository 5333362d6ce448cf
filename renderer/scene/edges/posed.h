/* The edges of a surface that is skinned or morphed anew for each frame. Which faces meet at each edge is
 * found once, on the surface at rest. */
#pragma once

#include "renderer/scene/edges/features.h"

/* `rest` was built as posable, and `posed` lists the same meshes as they now are. NULL if memory runs out. */
const struct features *features_pose(const struct features *rest, const struct mesh_list *posed, double angle,
                                     struct arena *arena);
