/* What the three parts of the TIFF decoder share. Debian's libtiff links a library under the GPL. */
#pragma once

#include "renderer/import/image/decoder.h"

enum tiff_compression {
    TIFF_NONE = 1,
    TIFF_LZW = 5,
    TIFF_JPEG = 7,
    TIFF_DEFLATE = 8,
    TIFF_PACKBITS = 32773,
    TIFF_OLD_DEFLATE = 32946,
    TIFF_ZSTD = 50000
};
enum tiff_photometric {
    TIFF_WHITE_IS_ZERO,
    TIFF_BLACK_IS_ZERO,
    TIFF_RGB,
    TIFF_PALETTE,
    TIFF_CMYK = 5,
    TIFF_YCBCR
};
enum tiff_predictor { TIFF_DIFFERENCES = 2, TIFF_FLOAT_DIFFERENCES };
enum tiff_alpha { TIFF_NO_ALPHA, TIFF_PREMULTIPLIED, TIFF_STRAIGHT };

/* The numbers under one tag. */
struct tiff_values {
    struct span bytes;
    size_t width; /* of each */
    bool big_endian;
};

/* A file's first picture. It is stored in chunks: tiles, or strips that are as wide as the picture. */
struct tiff {
    struct span bytes, jpeg_tables;
    bool big_endian, is_float, is_signed, is_tiled;
    bool is_planar; /* each sample has chunks of its own */
    uint64_t width, height, chunk_width, chunk_height;
    uint64_t samples, bits, colors; /* a pixel's samples, the bits of each, and how many of them are colour */
    uint64_t compression, photometric, predictor, alpha, orientation;
    struct tiff_values offsets, sizes, palette;
};

/* Fails for what cannot be decoded. The size of the picture is still to be checked. */
bool tiff_read_directory(struct span bytes, struct tiff *tiff, struct image_fault *fault);

/* `otherwise` if there are not so many. */
uint64_t tiff_value(const struct tiff_values *values, uint64_t index, uint64_t otherwise);

/* Fills `out` with a chunk's rows, as they would be stored without compression. */
bool tiff_decompress(const struct tiff *tiff, struct span packed, uint8_t *out, size_t rows, size_t row_size);
