#include <webp/encode.h>

#include "renderer/encode/encode.h"

/* libwebp's scale of effort, from 0 to 6. */
enum { FAST_METHOD = 2, SMALL_METHOD = 5 };

static int append(const uint8_t *bytes, size_t size, const WebPPicture *webp) {
    return buffer_append(webp->custom_ptr, bytes, size);
}

bool encode_webp(struct picture *picture, const struct encoding *encoding, struct buffer *out) {
    WebPConfig config;
    WebPPicture webp;
    if (!WebPConfigInit(&config) || !WebPPictureInit(&webp))
        return false;
    config.method = encoding->compression == COMPRESSION_SMALL ? SMALL_METHOD : FAST_METHOD;
    config.lossless = encoding->quality == 100;
    /* Without loss, "quality" is one more measure of effort. */
    config.quality = config.lossless ? 15.0F * config.method : (float)encoding->quality;
    webp.use_argb = config.lossless;
    webp.width = picture->width;
    webp.height = picture->height;
    webp.writer = append;
    webp.custom_ptr = out;
    int imported = encoding->alpha == ALPHA_CHANNEL_DROPPED
                       ? WebPPictureImportRGBX(&webp, picture->rgba, picture->width * 4)
                       : WebPPictureImportRGBA(&webp, picture->rgba, picture->width * 4);
    bool done = imported && WebPEncode(&config, &webp);
    WebPPictureFree(&webp);
    return done;
}
