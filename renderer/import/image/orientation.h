/* Which way up a photograph is: cameras store the sensor's rows, and note in Exif data how they were held. */
#pragma once

#include "renderer/import/image/decoder.h"

/* What makes the stored image upright: first the mirrorings, then the exchange of rows and columns. */
struct orientation {
    bool mirror_x, mirror_y, transposed;
};

/* `segment` is the content of a JPEG's APP1 marker. False if it states no orientation. */
bool orientation_from_exif(struct span segment, struct orientation *orientation);

bool orientation_apply(struct orientation orientation, struct image *image, struct image_fault *fault);
