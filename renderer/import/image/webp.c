#include <webp/decode.h>

#include "renderer/import/image/decoder.h"

static bool succeeded(VP8StatusCode status, struct image_fault *fault) {
    switch (status) {
    case VP8_STATUS_OK:
        return true;
    case VP8_STATUS_OUT_OF_MEMORY:
        return image_fail(fault, IMAGE_NO_MEMORY);
    case VP8_STATUS_NOT_ENOUGH_DATA:
        return image_fail(fault, IMAGE_TRUNCATED);
    default:
        return image_fail(fault, "its WebP data is damaged");
    }
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    WebPBitstreamFeatures features;
    if (!succeeded(WebPGetFeatures(file->bytes.data, file->bytes.size, &features), fault))
        return false;
    file->width = features.width;
    file->height = features.height;
    file->has_alpha = features.has_alpha;
    return !features.has_animation || image_fail(fault, "it is an animation; send one frame of it");
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    (void)halvings;
    WebPDecoderConfig config;
    if (!WebPInitDecoderConfig(&config))
        return image_fail(fault, "libwebp is of another version than this build");
    if (!image_allocate(image, file->width, file->height, fault))
        return false;
    config.output.colorspace = MODE_RGBA;
    config.output.is_external_memory = 1;
    config.output.u.RGBA =
        (WebPRGBABuffer){image->rgba, image->width * 4, (size_t)image->width * (size_t)image->height * 4};
    return succeeded(WebPDecode(file->bytes.data, file->bytes.size, &config), fault);
}

const struct image_decoder image_decoder_webp = {probe, decode};
