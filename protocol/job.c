#include "protocol/job.h"

static const struct {
    const char *type, *ending;
} media_names[] = {
    [MEDIA_NONE] = {"application/octet-stream", "bin"},
    [MEDIA_PNG] = {"image/png", "png"},
    [MEDIA_JPEG] = {"image/jpeg", "jpg"},
    [MEDIA_WEBP] = {"image/webp", "webp"},
    [MEDIA_NPY] = {"application/octet-stream", "npy"},
    [MEDIA_ZIP] = {"application/zip", "zip"},
    [MEDIA_H264] = {"video/h264", "h264"},
    [MEDIA_PACK] = {"application/octet-stream", "pack"},
    [MEDIA_TIFF] = {"image/tiff", "tiff"},
    [MEDIA_MP4] = {"video/mp4", "mp4"},
    [MEDIA_JSON] = {"application/json", "json"},
};

const char *media_type(enum media media) {
    return media_names[media].type;
}

const char *media_ending(enum media media) {
    return media_names[media].ending;
}
