#include "server/stream/viewer.h"

#include <math.h>
#include <stdlib.h>

#include "protocol/util/clock.h"
#include "server/stream/backlog.h"
#include "server/stream/queries.h"

/* Reading stops at the first size while the backlog is moving. If it waits for a frame, acknowledgements must
 * still be read, so then messages are refused past the second. */
#define BACKLOG_HOLD_BYTES (64 * KIB)
#define BACKLOG_MAX_BYTES (4 * MIB)

struct viewer {
    struct hub *hub;
    struct feed feed; /* its connection is NULL once the client has gone */
    struct subscriber subscriber;
    bool may_edit;
    struct queries queries;

    struct backlog backlog;
    uint64_t awaited_fetch;
    double patch_seq; /* of a patch that is stored but not yet fetched; else NAN */

    struct offload offload; /* works on the backlog's first entry */
    struct problem problem; /* the offload's */
};

static void advance(void *context);

static void report(struct viewer *viewer, double seq, const struct problem *problem) {
    if (viewer->feed.connection)
        connection_send_error(viewer->feed.connection, seq, problem);
}

static void set_time(struct playback *playback, const struct input *input) {
    double now = clock_seconds();
    if (input->playing != FLAG_ABSENT)
        playback_set_playing(playback, input->playing == FLAG_TRUE, now);
    if (!isnan(input->seconds))
        playback_seek(playback, input->seconds, now);
}

/* A hello or a resize has had its effect already, and comes here only for its `seq`. */
static bool apply(struct viewer *viewer, const struct input *input, struct problem *problem) {
    struct feed *feed = &viewer->feed;
    bool applied = true;
    if (input->type == INPUT_PICK)
        return queries_start(&viewer->queries, feed, input, problem);
    if (input_is_motion(input))
        applied = camera_move(&feed->camera, input, problem);
    else if (input->type == INPUT_CAMERA && input->patch)
        applied = camera_patch(&feed->camera, input->patch, problem);
    else if (input->type == INPUT_CAMERA)
        applied = camera_reset(&feed->camera, feed->watch->parsed->camera, problem);
    else if (input->type == INPUT_TIME)
        set_time(&feed->playback, input);
    if (applied)
        feed_changed(feed, input_is_motion(input) ? CHANGE_MOTION : CHANGE_OTHER, input->seq);
    return applied;
}

/* Acts on what must never wait, since the backlog itself may be waiting for a frame. Returns whether the
 * message has more to do in its turn. */
static bool admit(struct viewer *viewer, const struct input *input) {
    struct feed *feed = &viewer->feed;
    struct problem problem;
    if (input->type == INPUT_ACK) {
        if (pacer_acknowledge(&feed->pacer, (uint64_t)input->frame, clock_seconds()))
            return false;
        problem_at(&problem, 422, "/frame", "frame %.0f has not been sent", input->frame);
        report(viewer, input->seq, &problem);
        return false;
    }
    if (input->type == INPUT_PATCH && !viewer->may_edit) {
        problem_set(&problem, 403,
                    "this link is for viewing only; a patch needs one made with \"edit\": true");
        report(viewer, input->seq, &problem);
        return false;
    }
    if (input->type == INPUT_HELLO) {
        feed->screen.codecs = input->codecs;
        feed->screen.codecs.prefers_h264 &= viewer->hub->config.h264;
        memcpy(feed->screen.background, input->background, sizeof feed->screen.background);
        feed_restart_video(feed);
    }
    if (input->type == INPUT_HELLO || (input->type == INPUT_RESIZE && feed->screen.width)) {
        feed->screen.width = input->width;
        feed->screen.height = input->height;
        feed_changed(feed, CHANGE_OTHER, NAN);
    }
    return true;
}

static void parse_first(void *context) {
    struct viewer *viewer = context;
    struct backlog_entry *entry = viewer->backlog.first;
    struct span text = {entry->text.data, entry->text.size};
    if (input_parse(text, &entry->input, &viewer->problem) && entry->input.type != INPUT_PATCH) {
        problem_set(&viewer->problem, 413, "only a patch may be longer than %zu bytes",
                    LIMIT_STREAM_INPUT_BYTES);
        input_destroy(&entry->input);
    }
}

static void finish_parsing(void *context) {
    struct viewer *viewer = context;
    struct backlog_entry *entry = viewer->backlog.first;
    viewer->backlog.first_is_busy = false;
    buffer_destroy(&entry->text);
    if (viewer->problem.status)
        report(viewer, entry->input.seq, &viewer->problem);
    if (viewer->problem.status || !admit(viewer, &entry->input))
        backlog_drop_first(&viewer->backlog);
    advance(viewer);
}

static void store_patch(void *context) {
    struct viewer *viewer = context;
    struct input *input = &viewer->backlog.first->input;
    scenes_patch(viewer->hub->config.scenes, viewer->feed.watch->id, input->patch, STORE_ANY, NULL,
                 &viewer->problem);
    input_destroy(input);
}

static void finish_patch(void *context) {
    struct viewer *viewer = context;
    viewer->backlog.first_is_busy = false;
    if (viewer->problem.status) {
        report(viewer, viewer->backlog.first->input.seq, &viewer->problem);
    } else {
        viewer->patch_seq = viewer->backlog.first->input.seq;
        viewer->awaited_fetch = watch_refresh(viewer->feed.watch);
    }
    backlog_drop_first(&viewer->backlog);
    advance(viewer);
}

static void offload(struct viewer *viewer, void (*work)(void *), void (*finish)(void *)) {
    viewer->backlog.first_is_busy = true;
    viewer->problem = (struct problem){0};
    viewer->offload = (struct offload){.work = work, .finish = finish, .context = viewer};
    hub_offload(viewer->hub, &viewer->offload);
}

static bool awaits_scene(const struct viewer *viewer) {
    return viewer->feed.watch->answered < viewer->awaited_fetch || !viewer->feed.camera.json;
}

static bool awaits_pose(const struct viewer *viewer) {
    const struct input *input = backlog_next_input(&viewer->backlog);
    return input && camera_must_wait(&viewer->feed.camera, input);
}

static bool must_wait(struct viewer *viewer, const struct input *input) {
    return awaits_scene(viewer) || (input->type == INPUT_PICK && !queries_has_room(&viewer->queries)) ||
           (awaits_pose(viewer) && !feed_is_stuck(&viewer->feed));
}

/* Starts or applies the first entry, unless it must wait. */
static bool take_turn(struct viewer *viewer) {
    const struct input *input = backlog_next_input(&viewer->backlog);
    struct problem problem;
    if (!input) {
        offload(viewer, parse_first, finish_parsing);
    } else if (input->type == INPUT_PATCH) {
        offload(viewer, store_patch, finish_patch);
    } else if (viewer->feed.connection && must_wait(viewer, input)) {
        return false;
    } else {
        /* If the scene cannot be drawn there is no pose to move, and a patch behind this may mend it. */
        if (viewer->feed.connection && !awaits_pose(viewer) && !apply(viewer, input, &problem))
            report(viewer, input->seq, &problem);
        backlog_drop_first(&viewer->backlog);
    }
    return true;
}

static void advance(void *context) {
    struct viewer *viewer = context;
    while (viewer->backlog.first && !viewer->backlog.first_is_busy && take_turn(viewer))
        continue;
    if (viewer->feed.connection) {
        connection_hold_input(viewer->feed.connection,
                              viewer->backlog.bytes > BACKLOG_HOLD_BYTES && !awaits_pose(viewer));
        feed_advance(&viewer->feed);
    } else if (!viewer->backlog.first) {
        watch_unsubscribe(viewer->feed.watch, &viewer->subscriber);
        free(viewer);
    }
}

static bool has_room(const struct viewer *viewer, struct problem *problem) {
    return viewer->backlog.bytes <= BACKLOG_MAX_BYTES || !awaits_pose(viewer) ||
           problem_set(problem, 503, "too many messages wait for a frame; send \"hello\" and \"ack\"");
}

static void receive(void *context, struct buffer *text) {
    struct viewer *viewer = context;
    struct input input = {.seq = NAN};
    struct problem problem = {0};
    if (text->size > LIMIT_STREAM_INPUT_BYTES) {
        if (has_room(viewer, &problem) && !backlog_add_text(&viewer->backlog, text))
            problem_out_of_memory(&problem);
    } else if (input_parse((struct span){text->data, text->size}, &input, &problem) &&
               admit(viewer, &input)) {
        if (has_room(viewer, &problem) && !backlog_add_input(&viewer->backlog, &input, text->size))
            problem_out_of_memory(&problem);
    }
    if (problem.status)
        report(viewer, input.seq, &problem);
    input_destroy(&input);
    advance(viewer);
}

/* A viewer that has not moved goes on showing the scene's own camera, and so follows an edit of it. */
static bool follow_scene(struct feed *feed, const struct parsed_scene *previous, struct problem *problem) {
    const struct parsed_scene *parsed = feed->watch->parsed;
    bool first = !feed->camera.json;
    if (!first && digest_equal(&previous->blob->id, &parsed->blob->id))
        return true;
    if (first || previous->scene.output.time != parsed->scene.output.time)
        playback_seek(&feed->playback, parsed->scene.output.time, clock_seconds());
    feed_changed(feed, CHANGE_OTHER, NAN);
    if (first || (!feed->camera.touched && !camera_json_equal(previous->camera, parsed->camera)))
        return camera_reset(&feed->camera, parsed->camera, problem);
    return true;
}

static void scene_fetched(void *context, const struct parsed_scene *previous, const struct problem *gone) {
    struct viewer *viewer = context;
    struct feed *feed = &viewer->feed;
    struct problem problem;
    if (!feed->connection)
        return;
    if (!gone && !follow_scene(feed, previous, &problem))
        gone = &problem;
    if (gone) {
        report(viewer, NAN, gone);
        connection_close(feed->connection, CLOSE_WITH_STATUS + gone->status,
                         "the scene can no longer be shown");
        return;
    }
    if (!isnan(viewer->patch_seq) && !awaits_scene(viewer)) {
        feed_changed(feed, CHANGE_OTHER, viewer->patch_seq);
        viewer->patch_seq = NAN;
    }
    advance(viewer);
}

static void closed(void *context) {
    struct viewer *viewer = context;
    queries_destroy(&viewer->queries);
    feed_destroy(&viewer->feed);
    viewer->feed.connection = NULL;
    advance(viewer);
}

bool viewer_open(struct hub *hub, struct lws_vhost *vhost, const struct stream_handover *handover) {
    struct viewer *viewer = malloc(sizeof *viewer);
    if (!viewer) {
        close(handover->socket);
        return false;
    }
    *viewer = (struct viewer){
        .hub = hub,
        .feed = {.viewer_id = ++hub->last_viewer_id,
                 .wake = {.callback = advance, .context = viewer},
                 .playback = {.playing = true, .end = PLAYBACK_STILL}},
        .subscriber = {.fetched = scene_fetched, .context = viewer},
        .may_edit = handover->may_edit,
        .patch_seq = NAN,
    };
    viewer->feed.watch = watch_subscribe(hub, handover->scene_id, &viewer->subscriber);
    if (!viewer->feed.watch) {
        close(handover->socket);
        free(viewer);
        return false;
    }
    viewer->awaited_fetch = watch_refresh(viewer->feed.watch);
    struct connection_listener listener = {receive, advance, closed, viewer};
    struct connection *connection = viewer->feed.connection = connection_open(hub, vhost, handover, listener);
    advance(viewer);
    return connection != NULL;
}
