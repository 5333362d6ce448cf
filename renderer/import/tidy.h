/* What every format but glTF needs: they promise nothing about winding, normals, colours or shared vertices.
 */
#pragma once

#include "renderer/import/import.h"

/* Takes a mesh in temporary memory, with its indices in range and its colours in sRGB, and moves it into the
 * model. Primitives with a corner that is not finite are dropped, and so there may be none left. Triangles
 * get joined vertices and normals that agree with their winding. */
bool tidy_mesh(struct import *import, struct mesh *mesh, struct arena *temporary);

/* The same without a copy of the indices, which are in the model already. */
bool tidy_indexed_mesh(struct import *import, struct mesh *mesh, struct arena *temporary);

/* The same without any copy, for a mesh that has no indices and whose arrays are all in the model already.
 * Every vertex becomes a point. The caller has counted them against the limit. */
bool tidy_cloud(struct import *import, struct mesh *mesh);

/* Absent, or all black or all white, as programs leave them when nothing was painted. */
bool tidy_colors_are_blank(const struct mesh *mesh);

/* For a surface that claims no shine, and for scanned colours, which have the shine in them already. */
#define TIDY_MATTE_ROUGHNESS 0.8F

/* Linear. Coal is about this dark, and a darker surface shows no shape. */
#define TIDY_DARKEST 0.015F

/* Light grey plastic, seen from both sides, and marked as `uncolored`. */
void tidy_default_material(struct material *material);

/* From a colour channel as these formats give it; anything outside 0 to 1 is clamped. */
float tidy_linear(float srgb);
