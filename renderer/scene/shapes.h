/* The built-in shapes as meshes. Round ones are turned about Y, with the middle of a texture towards +Z. */
#pragma once

#include "renderer/import/mesh.h"

bool shape_is_round(const struct scene_geometry *shape);

/* Splits a shape into a standard one and a scale, so that all boxes, say, can share one mesh. */
struct scene_geometry shape_standardize(const struct scene_geometry *shape, double scale[3]);

/* Equal for shapes that give equal meshes. */
struct digest shape_key(const struct scene_geometry *shape);

/* The round shape with so many segments around, and as many along as suit them. */
struct scene_geometry shape_with_segments(const struct scene_geometry *shape, int around);

/* The rest take any shape but an inline mesh; a round one must have its segments around. */

/* At least as many triangles or lines as the mesh has, without making it. */
uint64_t shape_primitives(const struct scene_geometry *shape);

/* Fills in all but the key. */
bool shape_build(struct mesh *mesh, const struct scene_geometry *shape, struct arena *arena);

/* How far a round shape's mesh strays from the true surface. */
double shape_error(const struct scene_geometry *shape);

/* The greatest dot(point, direction) on a round shape's true surface. */
double shape_reach(const struct scene_geometry *shape, const double direction[3]);
