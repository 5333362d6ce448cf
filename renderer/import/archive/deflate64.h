/* Deflate64: RFC 1951 with a window of 64 KiB, and matches as long. */
#pragma once

#include "protocol/util/buffer.h"

/* False unless `packed` gives exactly `size` bytes. */
bool deflate64_inflate(struct span packed, uint8_t *out, size_t size);
