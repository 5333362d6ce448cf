/* H.264 in an MP4 file, with its index first so that it plays as it downloads. */
#pragma once

#include "protocol/ipc/blob.h"
#include "renderer/encode/h264.h"

/* Set the first two and zero the rest. The coded frames are held until the end. */
struct mp4 {
    double fps;
    int quality;

    struct h264_encoders encoders;
    int width, height;
    uint32_t frames;
    struct buffer unit, sps, pps;
    struct buffer samples, sizes, key_frames; /* as the file has them */
};

/* The pictures are opaque, and have one size that H.264 can code. */
bool mp4_add(struct mp4 *mp4, const struct picture *picture, struct problem *problem);

/* Appends the whole file. False if memory runs out. */
bool mp4_finish(const struct mp4 *mp4, struct blob_writer *out);
void mp4_destroy(struct mp4 *mp4);
