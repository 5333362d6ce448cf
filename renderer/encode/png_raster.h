/* What the PNG writers share. */
#pragma once

#include "protocol/util/buffer.h"

/* A chunk is its length and type, its data, and a CRC. */
enum { PNG_SIGNATURE_BYTES = 8, PNG_CHUNK_HEAD_BYTES = 8, PNG_CHUNK_EXTRA_BYTES = 12 };

struct png_raster {
    int width, height;
    const uint8_t *pixels;
    size_t pixel_bytes;  /* in memory: 4 for colour, 2 for big-endian grey */
    size_t stored_bytes; /* in the file: the same, or 3 to drop alpha */
};

/* Fills in the head and the CRC around `size` bytes of data, and returns the whole chunk's size. */
size_t png_chunk_seal(uint8_t *chunk, const char type[4], size_t size);
bool png_chunk_append(struct buffer *out, const char type[4], const void *data, size_t size);

bool png_write_fast(const struct png_raster *raster, struct buffer *out);
bool png_write_small(const struct png_raster *raster, struct buffer *out);
