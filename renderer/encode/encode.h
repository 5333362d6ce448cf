/* Pictures to files. The same pixels always give the same bytes, however many threads there are.
 * An encoder appends to `out`, may overwrite the picture's pixels, and fails only when memory runs out. */
#pragma once

#include "protocol/job.h"
#include "renderer/picture.h"

enum alpha_channel {
    ALPHA_CHANNEL_IF_USED, /* left out when every pixel is opaque */
    ALPHA_CHANNEL_KEPT,
    ALPHA_CHANNEL_DROPPED,
};

struct encoding {
    enum picture_format format;
    int quality;                  /* JPEG and WebP; WebP at 100 is lossless */
    enum compression compression; /* PNG and WebP */
    enum alpha_channel alpha;     /* PNG and WebP; JPEG always drops it */
    double depth_scale;           /* a 16-bit PNG's steps to a world unit */
};

/* Depth goes only to PNG and npy, and colours to all but npy. */
bool encode_picture(struct picture *picture, const struct encoding *encoding, struct buffer *out);
enum media encode_media(enum picture_format format);

bool encode_png(struct picture *picture, const struct encoding *encoding, struct buffer *out);
bool encode_jpeg(struct picture *picture, const struct encoding *encoding, struct buffer *out);
bool encode_webp(struct picture *picture, const struct encoding *encoding, struct buffer *out);
bool encode_npy(struct picture *picture, const struct encoding *encoding, struct buffer *out);
