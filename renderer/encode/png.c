#include "renderer/encode/bytes.h"
#include "renderer/encode/encode.h"
#include "renderer/encode/png_raster.h"

static bool uses_alpha(const struct picture *picture) {
    for (int y = 0; y < picture->height && !picture->opaque; y++) {
        const uint8_t *row = picture->rgba + (size_t)y * picture->width * 4;
        uint8_t all = 255;
        for (int x = 0; x < picture->width; x++)
            all &= row[4 * x + 3];
        if (all != 255)
            return true;
    }
    return false;
}

/* In place. Zero means that nothing was hit, so a hit is at least 1. */
static const uint8_t *quantize_depth(struct picture *picture, double scale) {
    uint8_t *samples = (uint8_t *)picture->depth;
    for (size_t i = 0; i < (size_t)picture->width * picture->height; i++) {
        double steps = picture->depth[i] * scale;
        uint32_t sample = steps >= UINT16_MAX ? UINT16_MAX : steps >= 1 ? (uint32_t)(steps + 0.5) : steps > 0;
        put_big(samples + 2 * i, sample, 2);
    }
    return samples;
}

bool encode_png(struct picture *picture, const struct encoding *encoding, struct buffer *out) {
    struct png_raster raster = {picture->width, picture->height, picture->rgba, 4, 4};
    if (picture->depth) {
        raster.pixels = quantize_depth(picture, encoding->depth_scale);
        raster.pixel_bytes = raster.stored_bytes = 2;
    } else if (encoding->alpha == ALPHA_CHANNEL_DROPPED ||
               (encoding->alpha == ALPHA_CHANNEL_IF_USED && !uses_alpha(picture))) {
        raster.stored_bytes = 3;
    }
    return encoding->compression == COMPRESSION_SMALL ? png_write_small(&raster, out)
                                                      : png_write_fast(&raster, out);
}
