/* The common kinds of PNG, three to four times as fast as libpng reads them: 8 bits a sample, not interlaced,
 * inflated by ISA-L and unfiltered straight into RGBA. */
#pragma once

#include "renderer/import/image.h"

/* `image` has the file's size and its pixels allocated: all, or with `take` two rows. False for any other
 * kind and for any fault, which libpng can then name. */
bool png_read_quickly(struct span file, const struct image *image, image_row_taker *take, void *context);
