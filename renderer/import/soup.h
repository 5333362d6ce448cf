/* Triangles that are gathered corner by corner, for the small formats whose faces have colours or materials
 * of their own. tidy_mesh joins the vertices again. */
#pragma once

#include "renderer/import/import.h"

/* A zeroed one is ready for use. */
struct soup {
    struct buffer positions, colors, uvs;
    double origin[3]; /* what has been taken from the positions */
};

/* `color` (sRGB) and `uv` are given for every corner or for none. */
void soup_add(struct soup *soup, const float position[3], const float *color, const float *uv);

/* Moves the triangles into the model, and empties the soup, after a failure too. The caller has counted them
 * against the limit. There may be none left. */
bool soup_finish(struct import *import, struct soup *soup, struct mesh *mesh);

/* The default material, or a white one under the mesh's own colours. */
void soup_material(const struct mesh *mesh, struct material *material);

/* Makes a model of one finished mesh, in that material. */
bool soup_make_model(struct import *import, const struct mesh *mesh);
