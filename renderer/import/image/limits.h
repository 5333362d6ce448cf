/* The limits of the image decoders, beside those on every texture. */
#pragma once

/* OpenEXR allocates for the size that a header states. This is wide enough to tell a real file its size. */
#define LIMIT_EXR_HEADER_SIDE 65536
#define LIMIT_EXR_TILE_SIDE 4096

/* Every sample of a TIFF's pixel is decompressed, though four at most are shown. */
#define LIMIT_TIFF_SAMPLES 8
