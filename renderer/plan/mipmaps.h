/* Making texels from images, and smaller ones from those. Safe on any thread. */
#pragma once

#include "renderer/plan/texels.h"

/* Decodes an image, halved that many times, into texels whose data the caller frees, after a failure too. An
 * HDR image becomes TEXELS_RADIANCE, whatever `texels->format` says. `*has_alpha` tells of the image at its
 * full size. */
bool mipmaps_decode(struct texels *texels, const struct image_file *file, int halvings, bool *has_alpha,
                    struct problem *problem);

/* Gives a single level the room for all, and fills them in. False if memory runs out. */
bool mipmaps_finish(struct texels *texels, bool all_levels);

/* Makes the other levels from the first. */
void mipmaps_fill(const struct texels *texels);
