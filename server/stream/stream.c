#include "server/stream/stream.h"

#include <fcntl.h>
#include <stdlib.h>

#include "protocol/limits.h"
#include "server/stream/viewer.h"
#include "server/stream/watch.h"
#include "server/util/log.h"

struct stream {
    struct hub hub;
    struct lws_vhost *vhost;
    pthread_t thread;
    atomic_bool draining;
    bool stopping; /* the stream's thread's own */
    struct task drain, stop;
};

/* A hand-over or a change of scene, on its way to the stream's thread. */
struct notice {
    struct task task;
    struct stream *stream;
    struct stream_handover handover;
    struct link link;
    char key[64];
    char scene_id[];
};

/* Pings keep a viewer at rest alive through proxies, and find those that have vanished. */
static const lws_retry_bo_t idle_policy = {.secs_since_valid_ping = 45, .secs_since_valid_hangup = 120};

static void *serve(void *context) {
    struct stream *stream = context;
    struct hub *hub = &stream->hub;
    pthread_setname_np(pthread_self(), "stream");
    while (!stream->stopping || hub->viewers || hub->outstanding) {
        lws_service(hub->context, 0);
        hub_run_posted(hub);
    }
    return NULL;
}

static void close_viewers(void *context) {
    struct stream *stream = context;
    connection_close_all(&stream->hub, CLOSE_GOING_AWAY, "the server is shutting down");
}

static void mark_stopping(void *context) {
    struct stream *stream = context;
    stream->stopping = true;
}

static bool create_context(struct stream *stream) {
    /* It reports as errors what is routine here, such as each adoption and each client that vanishes. */
    lws_set_log_level(0, NULL);
    struct lws_context_creation_info info = {
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS | LWS_SERVER_OPTION_VALIDATE_UTF8,
        .protocols = connection_protocols,
        .retry_and_idle_policy = &idle_policy,
        .pt_serv_buf_size = 64 * KIB,
        /* Else its tables are sized for every descriptor that the process may open. */
        .fd_limit_per_thread = LIMIT_VIEWERS + 8,
        .uid = -1,
        .gid = -1,
    };
    stream->hub.context = lws_create_context(&info);
    stream->vhost = stream->hub.context ? lws_create_vhost(stream->hub.context, &info) : NULL;
    return stream->vhost != NULL;
}

static void destroy(struct stream *stream) {
    if (stream->hub.context)
        lws_context_destroy(stream->hub.context);
    pthread_mutex_destroy(&stream->hub.lock);
    free(stream);
}

struct stream *stream_start(const struct stream_config *config, struct problem *problem) {
    struct stream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        problem_out_of_memory(problem);
        return NULL;
    }
    stream->hub.config = *config;
    stream->drain = (struct task){.run = close_viewers, .context = stream};
    stream->stop = (struct task){.run = mark_stopping, .context = stream};
    pthread_mutex_init(&stream->hub.lock, NULL);
    if (create_context(stream) && pthread_create(&stream->thread, NULL, serve, stream) == 0)
        return stream;
    destroy(stream);
    problem_set(problem, 500, "the WebSocket server could not be started");
    return NULL;
}

static bool has_room_beside(const struct stream *stream, unsigned viewers, struct problem *problem) {
    if (stream->draining)
        return problem_set(problem, 503, "the server is shutting down");
    if (viewers >= LIMIT_VIEWERS)
        return problem_set(problem, 503, "this server has its limit of %d viewers; try again later",
                           LIMIT_VIEWERS);
    return true;
}

bool stream_has_room(struct stream *stream, struct problem *problem) {
    return has_room_beside(stream, stream->hub.viewers, problem);
}

static struct notice *make_notice(struct stream *stream, const char *scene_id, void (*run)(void *context)) {
    size_t size = strlen(scene_id) + 1;
    struct notice *notice = calloc(1, sizeof *notice + size);
    if (!notice)
        return NULL;
    notice->task = (struct task){.run = run, .context = notice};
    notice->stream = stream;
    memcpy(notice->scene_id, scene_id, size);
    return notice;
}

static void open_viewer(void *context) {
    struct notice *notice = context;
    struct stream *stream = notice->stream;
    if (!viewer_open(&stream->hub, stream->vhost, &notice->handover)) {
        stream->hub.viewers--;
        notice->handover.closed(notice->handover.context);
    }
    /* The hand-over may have crossed with the order to drain. */
    if (stream->draining)
        close_viewers(stream);
    free(notice);
}

static bool post_handover(struct stream *stream, const struct stream_handover *handover,
                          struct problem *problem) {
    struct notice *notice = make_notice(stream, handover->scene_id, open_viewer);
    int socket = notice ? fcntl(handover->socket, F_DUPFD_CLOEXEC, 0) : -1;
    if (socket < 0) {
        free(notice);
        return problem_set(problem, 503, "the server is out of memory or descriptors; try again later");
    }
    snprintf(notice->key, sizeof notice->key, "%s", handover->key);
    notice->handover = *handover;
    notice->handover.socket = socket;
    notice->handover.key = notice->key;
    notice->handover.scene_id = notice->scene_id;
    if (handover->link) {
        notice->link = *handover->link;
        notice->handover.link = &notice->link;
    }
    hub_post(&stream->hub, &notice->task);
    return true;
}

bool stream_adopt(struct stream *stream, const struct stream_handover *handover, struct problem *problem) {
    if (has_room_beside(stream, stream->hub.viewers++, problem) && post_handover(stream, handover, problem))
        return true;
    stream->hub.viewers--;
    return false;
}

static void refresh_scene(void *context) {
    struct notice *notice = context;
    watch_refresh_named(&notice->stream->hub, *notice->scene_id ? notice->scene_id : NULL);
    free(notice);
}

void stream_scene_changed(struct stream *stream, const char *scene_id) {
    if (stream->draining || !stream->hub.viewers)
        return;
    struct notice *notice = make_notice(stream, scene_id ? scene_id : "", refresh_scene);
    if (notice)
        hub_post(&stream->hub, &notice->task);
    else
        log_error("out of memory: viewers have missed a change of scene");
}

struct stream_statistics stream_statistics(struct stream *stream) {
    return (struct stream_statistics){stream->hub.viewers, stream->hub.frames_sent, stream->hub.bytes_sent};
}

void stream_drain(struct stream *stream) {
    if (!atomic_exchange(&stream->draining, true))
        hub_post(&stream->hub, &stream->drain);
}

void stream_stop(struct stream *stream) {
    stream_drain(stream);
    hub_post(&stream->hub, &stream->stop);
    pthread_join(stream->thread, NULL);
    destroy(stream);
}
