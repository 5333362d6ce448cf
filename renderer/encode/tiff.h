/* Depth as a baseline TIFF of 32-bit floats, in one strip. */
#pragma once

#include "protocol/util/buffer.h"
#include "renderer/picture.h"

/* Appends to `out`, which is empty. False if memory runs out. */
bool encode_tiff(const struct picture *picture, struct buffer *out);
