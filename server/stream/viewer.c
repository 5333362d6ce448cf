#include "server/stream/viewer.h"

#include <math.h>
#include <stdlib.h>

#include "protocol/util/clock.h"
#include "server/stream/backlog.h"
#include "server/stream/picker.h"

/* Reading stops at the first size while the backlog is moving. If it waits for a frame, acknowledgements must
 * still be read, so then messages are refused past the second. */
#define BACKLOG_HOLD_BYTES (64 * KIB)
#define BACKLOG_MAX_BYTES (4 * MIB)

struct viewer {
    struct hub *hub;
    struct feed feed; /* its connection is NULL once the client has gone */
    struct seat seat;
    bool may_edit;
    struct picker picker;

    struct backlog backlog;
    uint64_t awaited_fetch;
    double patch_seq; /* of a patch that is stored but not yet fetched; else NAN */

    struct errand errand;   /* works on the backlog's first entry */
    struct problem problem; /* the errand's */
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
        return picker_start(&viewer->picker, feed, input, problem);
    if (input_is_motion(input))
        applied = camera_move(&feed->camera, input, problem);
    else if (input->type == INPUT_CAMERA && input->patch)
        applied = camera_patch(&feed->camera, input->patch, problem);
    else if (input->type == INPUT_CAMERA)
        applied = camera_reset(&feed->camera, feed->stage->parsed->camera, problem);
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
    viewer->backlog.first_is_lent = false;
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
    scenes_patch(viewer->hub->config.scenes, viewer->feed.stage->id, input->patch, NULL, STORE_ANY, NULL,
                 &viewer->problem);
    input_destroy(input);
}

static void finish_patch(void *context) {
    struct viewer *viewer = context;
    viewer->backlog.first_is_lent = false;
    if (viewer->problem.status) {
        report(viewer, viewer->backlog.first->input.seq, &viewer->problem);
    } else {
        viewer->patch_seq = viewer->backlog.first->input.seq;
        viewer->awaited_fetch = stage_refresh(viewer->feed.stage);
    }
    backlog_drop_first(&viewer->backlog);
    advance(viewer);
}

static void start_errand(struct viewer *viewer, void (*work)(void *), void (*finish)(void *)) {
    viewer->backlog.first_is_lent = true;
    viewer->problem = (struct problem){0};
    viewer->errand = (struct errand){.work = work, .finish = finish, .context = viewer};
    hub_start_errand(viewer->hub, &viewer->errand);
}

static bool awaits_scene(const struct viewer *viewer) {
    return viewer->feed.stage->answered < viewer->awaited_fetch || !viewer->feed.camera.json;
}

static bool awaits_pose(const struct viewer *viewer) {
    const struct input *input = backlog_next_input(&viewer->backlog);
    return input && camera_must_wait(&viewer->feed.camera, input);
}

static bool must_wait(struct viewer *viewer, const struct input *input) {
    return awaits_scene(viewer) || (input->type == INPUT_PICK && !picker_has_room(&viewer->picker)) ||
           (awaits_pose(viewer) && !feed_is_stuck(&viewer->feed));
}

/* Starts or applies the first entry, unless it must wait. */
static bool take_turn(struct viewer *viewer) {
    const struct input *input = backlog_next_input(&viewer->backlog);
    struct problem problem;
    if (!input) {
        start_errand(viewer, parse_first, finish_parsing);
    } else if (input->type == INPUT_PATCH) {
        start_errand(viewer, store_patch, finish_patch);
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
    while (viewer->backlog.first && !viewer->backlog.first_is_lent && take_turn(viewer))
        continue;
    if (viewer->feed.connection) {
        connection_hold_input(viewer->feed.connection,
                              viewer->backlog.bytes > BACKLOG_HOLD_BYTES && !awaits_pose(viewer));
        feed_advance(&viewer->feed);
    } else if (!viewer->backlog.first) {
        stage_leave(viewer->feed.stage, &viewer->seat);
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
    const struct parsed_scene *parsed = feed->stage->parsed;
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
    picker_destroy(&viewer->picker);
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
                 .wake = {.ring = advance, .context = viewer},
                 .playback = {.playing = true, .end = PLAYBACK_STILL}},
        .seat = {.fetched = scene_fetched, .context = viewer},
        .may_edit = handover->may_edit,
        .patch_seq = NAN,
    };
    viewer->feed.stage = stage_join(hub, handover->scene_id, &viewer->seat);
    if (!viewer->feed.stage) {
        close(handover->socket);
        free(viewer);
        return false;
    }
    viewer->awaited_fetch = stage_refresh(viewer->feed.stage);
    struct connection_listener listener = {receive, advance, closed, viewer};
    struct connection *connection = viewer->feed.connection = connection_open(hub, vhost, handover, listener);
    advance(viewer);
    return connection != NULL;
}
