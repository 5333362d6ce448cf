/* ETC1S under BasisLZ, the smaller of Basis Universal's two formats. Definition: the appendices of the
 * KTX 2.0 specification. */
#pragma once

#include "renderer/import/image/decoder.h"

struct etc1s_source {
    struct span global; /* the file's "supercompression global data" */
    struct span level;
    size_t index, count; /* the picture's place among those that the global data describes */
};

/* Fills an image that has been allocated. */
bool etc1s_decode(const struct etc1s_source *source, struct image *image, struct image_fault *fault);
