/* When a viewer's next frame may be drawn, and how finely. It reads no clock: times are given, in seconds.
 *
 * Acknowledgements tell two things. The quickest of them is the round trip. Whatever an acknowledgement takes
 * beyond that, the frame spent passing through the link or the client's decoder, which gives a time for
 * each byte. Frames are spaced by that time so that none waits behind another, and are made smaller when
 * drawing or sending them would hold the rate down. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "protocol/limits.h"

/* What a moving frame gives up. */
struct frame_quality {
    double scale; /* of the view's sides */
    int quality;
    bool antialias;
};

/* The last few measurements, of which the median counts, so that one stall changes nothing. */
struct samples {
    double values[5];
    unsigned count;
};

/* A place in a list of ever cheaper quality levels. */
struct ladder {
    unsigned rung;
    double moved_at;
    struct samples costs; /* in seconds, as if each frame had been on the top rung */
};

struct frame_in_flight {
    double sent_at;
    size_t bytes;
};

/* The quickest acknowledgement of some span of time. */
struct min_delay {
    double delay, since;
    size_t bytes;
    unsigned count;
};

/* A zeroed pacer is ready for use. */
struct pacer {
    uint64_t sent, acknowledged; /* frames are numbered from 1 */
    struct frame_in_flight in_flight[LIMIT_UNACKNOWLEDGED_FRAMES];
    double acknowledged_at;
    struct min_delay min_delay[2]; /* of the present span, and of the one before */
    double seconds_per_byte;
    struct samples transfer_times, draw_seconds;
    struct ladder renderer, link;
};

struct frame_cost {
    struct frame_quality level;
    double work_seconds, queue_seconds;
    double interval; /* the time between frames to aim for */
    size_t bytes;
    bool traced;       /* so its time says nothing about frames in motion */
    bool typical_size; /* not a PNG, nor a key frame among video */
};

extern const struct frame_quality pacer_finest, pacer_preview;

struct frame_quality pacer_quality(const struct pacer *pacer);

/* Whether a frame at the finest quality would keep the viewer waiting. */
bool pacer_is_slow(const struct pacer *pacer);

/* The earliest time to start drawing. Infinite while too many frames are unacknowledged. */
double pacer_next_start(const struct pacer *pacer);

/* Records a frame that is being sent, and returns its number. */
uint64_t pacer_send(struct pacer *pacer, const struct frame_cost *cost, double now);

/* Covers every frame up to that one. False if it has not been sent. */
bool pacer_acknowledge(struct pacer *pacer, uint64_t frame, double now);
