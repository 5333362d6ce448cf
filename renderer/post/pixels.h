/* Small passes over a picture's bytes. */
#pragma once

#include "renderer/picture.h"

/* Puts the picture over a linear colour, blending sRGB values as a browser does. */
void pixels_flatten(struct picture *picture, const float matte[3]);
