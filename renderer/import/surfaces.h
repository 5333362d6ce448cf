/* Two guesses that are made for OBJ, PLY, FBX and COLLADA files do harm now and then: that both sides of a
 * face are meant to be seen, and that a colour map's alpha is meant to cut out. These take them back. */
#pragma once

#include "renderer/import/import.h"

/* Where two faces of the mesh lie back to back, each gets a material that shows its front only. */
bool surfaces_part_sides(struct import *import, struct model_mesh *mesh);

/* Makes a material of the finished model opaque if its cut-out would leave next to nothing of it. */
bool surfaces_keep_visible(struct import *import);
