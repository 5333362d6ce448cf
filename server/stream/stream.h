/* Live views: WebSockets that carry a viewer's input one way and frames the other.
 *
 * The stream runs a thread of its own, on which all of libwebsockets and every viewer live. The functions
 * here are safe on any other thread, and only stream_stop waits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "protocol/problem.h"

struct link;
struct pool;
struct scenes;
struct stream;
struct tasks;

/* What it points to must outlive the stream. */
struct stream_config {
    struct pool *pool;
    struct scenes *scenes;
    struct tasks *tasks;
    bool h264; /* false sends JPEG to every viewer */
};

/* An upgrade request that has passed every check: access, Origin, the scene, WebSocket version 13. */
struct stream_handover {
    int socket;              /* borrowed; the stream makes a duplicate */
    const char *key;         /* Sec-WebSocket-Key */
    const char *scene_id;    /* both strings are copied */
    const struct link *link; /* what let the viewer in, or NULL; copied */
    /* Called exactly once, on the stream's thread, when the socket has been let go. It can come before
     * stream_adopt returns, so suspend the connection first. */
    void (*closed)(void *context);
    void *context;
};

struct stream_statistics {
    unsigned viewers;
    uint64_t frames, bytes; /* sent since the start */
};

struct stream *stream_start(const struct stream_config *config, struct problem *problem);

/* Whether stream_adopt would take one more viewer now. If not, the problem is a 503. */
bool stream_has_room(struct stream *stream, struct problem *problem);

/* Answers the handshake and serves the viewer. On failure nothing has been written and `closed` is not
 * called. */
bool stream_adopt(struct stream *stream, const struct stream_handover *handover, struct problem *problem);

/* A stored scene was replaced, patched or deleted, here or on another server. Its viewers fetch it again.
 * NULL stands for every scene, for when changes may have been missed. */
void stream_scene_changed(struct stream *stream, const char *scene_id);

struct stream_statistics stream_statistics(struct stream *stream);

/* Refuses new viewers, and closes the present ones with "going away" so that they reconnect elsewhere. */
void stream_drain(struct stream *stream);

/* Drains, waits for the stream's own jobs and tasks, and frees it. Call it while the pool and the tasks still
 * run. Every `closed` has been called when it returns. */
void stream_stop(struct stream *stream);
