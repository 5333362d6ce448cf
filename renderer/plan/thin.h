/* A level of a cloud's hierarchy: one point from each cell of a grid. The points come out in spatial order,
 * which makes the level quick to draw and to thin again, whatever order the file had. */
#pragma once

#include "renderer/import/mesh.h"

/* Sets all of `thinner` but its key, with arrays in the arena. It is left as it is if it would keep more than
 * USELESS_SHARE. False if memory runs out. */
bool thin_cloud(struct mesh *thinner, const struct mesh *cloud, float cell, struct arena *arena);
