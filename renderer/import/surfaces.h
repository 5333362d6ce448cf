/* Two guesses that are made for OBJ, PLY, FBX and COLLADA files do harm now and then: that both sides of a
 * face are meant to be seen, and that a colour map's alpha is meant to cut out. These take them back. */
#pragma once

#include "renderer/import/import.h"

/* Where two faces of the mesh lie back to back, each gets a material that shows its front only. */
bool surfaces_part_sides(struct import *import, struct model_mesh *mesh);

/* A material that is opaque and yet has an alpha cutoff is one whose file declared no transparency. Makes
 * each such material of the finished model a mask, or drops its cutoff if that would leave next to nothing.
 */
bool surfaces_keep_visible(struct import *import);
