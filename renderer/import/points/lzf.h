/* LZF, with which PCD files are compressed. */
#pragma once

#include "protocol/util/buffer.h"

/* Three bytes give at most 264. */
enum { LZF_BEST_COMPRESSION = 88 };

/* False unless `packed` gives exactly `size` bytes. */
bool lzf_decompress(struct span packed, uint8_t *out, size_t size);
