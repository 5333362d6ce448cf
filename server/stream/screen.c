#include "server/stream/screen.h"

#include <math.h>
#include <string.h>

void screen_set_size(struct screen *screen, int width, int height) {
    double scale = screen->max_pixels ? fmin(sqrt(screen->max_pixels / width / height), 1) : 1;
    screen->width = (int)fmax(width * scale, 1);
    screen->height = (int)fmax(height * scale, 1);
}

struct job_frame screen_final_frame(const struct screen *screen) {
    struct job_frame frame = {
        .codec = CODEC_PNG,
        .width = screen->width,
        .height = screen->height,
        .quality = 100,
        .antialias = true,
        .transparent = screen->transparent,
    };
    memcpy(frame.background, screen->background, sizeof frame.background);
    return frame;
}

/* Even, and rounded up so that half size is never less than half, unless that would exceed the view. */
static int video_side(int side, double scale) {
    int even = 2 * (int)ceil(side * scale / 2);
    return even > side ? even - 2 : even;
}

static double largest_video_scale(const struct screen *screen) {
    double by_side = (LIMIT_VIDEO_SIDE - 2.0) / fmax(screen->width, screen->height);
    return fmin(by_side, sqrt((double)LIMIT_VIDEO_PIXELS / screen->width / screen->height));
}

struct job_frame screen_moving_frame(const struct screen *screen, struct frame_quality level) {
    struct job_frame frame = screen_final_frame(screen);
    frame.transparent = false;
    frame.quality = level.quality;
    frame.antialias = level.antialias;
    bool too_small = screen->width < LIMIT_VIDEO_MIN_SIDE || screen->height < LIMIT_VIDEO_MIN_SIDE;
    if (screen->codecs.prefers_h264 && !(too_small && screen->codecs.jpeg)) {
        double scale = fmin(level.scale, largest_video_scale(screen));
        frame.codec = CODEC_H264;
        frame.width = (int)fmax(video_side(screen->width, scale), LIMIT_VIDEO_MIN_SIDE);
        frame.height = (int)fmax(video_side(screen->height, scale), LIMIT_VIDEO_MIN_SIDE);
    } else {
        frame.codec = CODEC_JPEG;
        frame.width = (int)ceil(screen->width * level.scale);
        frame.height = (int)ceil(screen->height * level.scale);
    }
    return frame;
}
