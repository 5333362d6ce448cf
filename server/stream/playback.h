/* A viewer's animation clock. Times are given, in seconds. */
#pragma once

#include <math.h>
#include <stdbool.h>

/* The `end` of a scene that has no animation, whose picture therefore stays that of image.png. */
#define PLAYBACK_STILL (-INFINITY)

/* It stops at the end of the animation, and goes on by itself if a seek or a patch puts the end ahead. */
struct playback {
    bool playing;
    double end;     /* the scene's time after which nothing moves */
    double seconds; /* the scene's time at the moment `since` */
    double since;
};

static inline bool playback_runs(const struct playback *playback) {
    return playback->playing && playback->seconds < playback->end;
}

static inline double playback_seconds(const struct playback *playback, double now) {
    return playback_runs(playback) ? fmin(playback->seconds + (now - playback->since), playback->end)
                                   : playback->seconds;
}

static inline void playback_seek(struct playback *playback, double seconds, double now) {
    playback->seconds = seconds;
    playback->since = now;
}

static inline void playback_set_end(struct playback *playback, double end, double now) {
    playback_seek(playback, playback_seconds(playback, now), now);
    playback->end = end;
}

/* As with a video, to play what has ended is to start it again. */
static inline void playback_set_playing(struct playback *playback, bool playing, double now) {
    double seconds = playback_seconds(playback, now);
    bool ended = playback->end != PLAYBACK_STILL && seconds >= playback->end;
    playback_seek(playback, playing && ended ? 0 : seconds, now);
    playback->playing = playing;
}
