/* H.264 for live views: an OpenH264 encoder for each viewer that is moving. One thread. */
#pragma once

#include "protocol/job.h"
#include "protocol/limits.h"
#include "renderer/picture.h"

struct h264_encoder;

/* A zeroed set is ready for use. When it is full, the encoder used longest ago makes way. */
struct h264_encoders {
    struct h264_encoder *slots[LIMIT_VIDEO_ENCODERS];
};

/* Appends one Annex B access unit: Constrained Baseline, sRGB by way of limited-range BT.601. The picture
 * is already over its background, as alpha is ignored; its sides are even and at least
 * LIMIT_VIDEO_MIN_SIDE. `key` tells whether the frame decodes on its own, which it does after any gap in
 * `frame->sequence` or change of size. */
bool h264_encode(struct h264_encoders *encoders, const struct job_frame *frame, const struct picture *picture,
                 struct buffer *out, bool *key, struct problem *problem);

/* Frees the encoders of viewers that have come to rest. Returns the milliseconds after which to call it
 * again, or -1 when none is left: a time-out for poll. */
int h264_release_idle(struct h264_encoders *encoders);

void h264_destroy(struct h264_encoders *encoders);
