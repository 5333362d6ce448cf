/* Point clouds. */
#pragma once

#include "renderer/import/mesh.h"

/* Gives each point the normal of the plane that best fits the points around it, so that a cloud with no
 * colours of its own shows its shape. Which side is the front cannot be known; it is the one away from the
 * centre. The mesh's bounds must be set. */
bool cloud_estimate_normals(struct mesh *mesh, struct arena *arena);
