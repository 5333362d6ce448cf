/* What a viewer can show, and the frame that suits it. Pure functions. */
#pragma once

#include "server/stream/input.h"
#include "server/stream/pacer.h"

struct screen {
    int width, height; /* 0 until the viewer has said hello */
    struct input_codecs codecs;
    float background[3];
    double max_pixels; /* a link's budget; 0 for none */
    bool transparent;  /* final frames keep their alpha */
};

/* A size past the budget is scaled down, and the client stretches the frames. */
void screen_set_size(struct screen *screen, int width, int height);

/* Both leave the frame's `viewer` and `sequence` zero. */
struct job_frame screen_moving_frame(const struct screen *screen, struct frame_quality level);
struct job_frame screen_final_frame(const struct screen *screen);
