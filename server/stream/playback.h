/* A viewer's animation clock. Times are given, in seconds. */
#pragma once

#include <stdbool.h>

/* It stands still for a scene that has no animation, whose picture therefore stays that of image.png. */
struct playback {
    bool playing, animated;
    double seconds; /* the scene's time at the moment `since` */
    double since;
};

static inline bool playback_runs(const struct playback *playback) {
    return playback->playing && playback->animated;
}

static inline double playback_seconds(const struct playback *playback, double now) {
    return playback->seconds + (playback_runs(playback) ? now - playback->since : 0);
}

static inline void playback_seek(struct playback *playback, double seconds, double now) {
    playback->seconds = seconds;
    playback->since = now;
}

static inline void playback_set(struct playback *playback, bool playing, bool animated, double now) {
    playback_seek(playback, playback_seconds(playback, now), now);
    playback->playing = playing;
    playback->animated = animated;
}
