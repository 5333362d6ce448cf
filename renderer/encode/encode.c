#include "renderer/encode/encode.h"

static const struct {
    bool (*encode)(struct picture *picture, const struct encoding *encoding, struct buffer *out);
    enum media media;
} formats[] = {
    [FORMAT_PNG] = {encode_png, MEDIA_PNG},
    [FORMAT_JPEG] = {encode_jpeg, MEDIA_JPEG},
    [FORMAT_WEBP] = {encode_webp, MEDIA_WEBP},
    [FORMAT_NPY] = {encode_npy, MEDIA_NPY},
};

bool encode_picture(struct picture *picture, const struct encoding *encoding, struct buffer *out) {
    return formats[encoding->format].encode(picture, encoding, out);
}

enum media encode_media(enum picture_format format) {
    return formats[format].media;
}
