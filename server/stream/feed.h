/* A viewer's frames: what is drawn next and when, and what is sent. On the stream's thread.
 *
 * One frame is drawn at a time, always of the newest state. While that state changes, frames are lossy and
 * as small as the pacer asks. Once it has rested, one exact frame follows, and then nothing: a feed at rest
 * has no job and no timer. For a path-traced scene, the exact frame is first followed by ever finer ones. */
#pragma once

#include "server/stream/camera.h"
#include "server/stream/connection.h"
#include "server/stream/playback.h"
#include "server/stream/screen.h"
#include "server/stream/watch.h"

enum feed_state {
    FEED_AT_REST, /* the final frame has been sent, or this state cannot be drawn */
    FEED_CHANGED, /* no frame has been started since the last change */
    FEED_SHOWN,   /* one has, and the final one is still to come */
};

/* The frame that is being drawn, and the state that it shows. */
struct pending_frame {
    struct hub_job *job; /* NULL if there is none */
    struct job_frame frame;
    struct frame_quality level;
    double seq, seconds, started_at, interval;
    uint64_t camera_generation, revision;
    bool final;
};

struct feed {
    /* The owner sets these, zeroes the rest, and calls feed_changed after changing what a frame shows. */
    uint64_t viewer_id;
    struct watch *watch;
    struct parsed_scene *scene; /* the stored one with this viewer's overrides; see feed_show */
    uint64_t affinity;
    uint64_t revision; /* counts the stored scenes that have been shown */
    struct connection *connection;
    const struct link *link; /* or NULL */
    struct timer wake;       /* also called when a frame has come back; it must lead to feed_advance */
    struct screen screen;
    struct camera camera;
    struct playback playback;
    bool coarse; /* the next frame is a quick preview */

    enum feed_state state;
    double seq, changed_at, sent_at;
    bool sharp;        /* the next frame is a lone change, and worth drawing at full size */
    int samples;       /* of the next frame at rest; 0 until the rasterised one has been sent */
    bool cannot_trace; /* it has failed for this scene */
    struct pending_frame pending;
    struct pacer pacer;
    uint64_t video_sequence;
    unsigned failures;
    double retry_at;
};

enum change { CHANGE_MOTION, CHANGE_OTHER };

/* `seq` is that of the message that made the change, or NAN. */
void feed_changed(struct feed *feed, enum change change, double seq);

/* Shows another scene, and retains it. A camera that the viewer has not touched follows an edit of the
 * scene's own, and is fitted again if a model now stands or moves another way. */
bool feed_show(struct feed *feed, struct parsed_scene *scene, struct problem *problem);

/* Such a camera is also fitted again to a view of another shape. */
bool feed_resize(struct feed *feed, int width, int height, struct problem *problem);

/* Makes the next video frame one that decodes on its own. */
void feed_restart_video(struct feed *feed);

/* Whether no frame will come until something changes. */
bool feed_is_stuck(const struct feed *feed);

/* Starts a frame if one is due, or else sets the timer for when one will be. */
void feed_advance(struct feed *feed);

/* Submits a job about the viewer's present picture. `request` holds what is particular to it. */
struct hub_job *feed_submit(struct feed *feed, struct pool_request request, double seconds,
                            struct problem *problem);

/* Drops the job, the timer, the scene and the camera. */
void feed_destroy(struct feed *feed);
