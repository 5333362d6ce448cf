/* Puts a mesh's points, lines or triangles in an order in which neighbours in the list are neighbours in
 * space. */
#pragma once

#include "renderer/import/mesh.h"

/* Fills as many indices as the mesh has. False if memory runs out. */
bool spatial_sort(uint32_t *sorted, const struct mesh *mesh);
