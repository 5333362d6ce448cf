#include "server/stream/viewer.h"

#include <math.h>
#include <stdlib.h>

#include "protocol/util/clock.h"
#include "server/stream/backlog.h"
#include "server/stream/override.h"
#include "server/stream/queries.h"

/* Reading stops at the first size while the backlog is moving. If it waits for a frame, acknowledgements must
 * still be read, so then messages are refused past the second. */
#define BACKLOG_HOLD_BYTES (64 * KIB)
#define BACKLOG_MAX_BYTES (4 * MIB)

struct viewer {
    struct hub *hub;
    struct feed feed; /* its connection is NULL once the client has gone */
    struct subscriber subscriber;
    struct link link_copy;
    const struct link *link; /* that, or NULL if no link let the viewer in */
    struct override override;
    bool overriding; /* its work is on the backlog's first entry */
    struct queries queries;

    struct backlog backlog;
    uint64_t awaited_fetch, shown_fetch; /* as the watch counts them */
    uint64_t next_fetch;                 /* the one that a busy override is being laid over */
    struct digest stored, next_stored;   /* the scenes of those two */
    double patch_seq;                    /* of a patch that is stored but not yet fetched; else NAN */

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
    if (input->query)
        return queries_start(&viewer->queries, feed, input, problem);
    if (input_is_motion(input))
        applied = camera_move(&feed->camera, input, problem);
    else if (input->type == INPUT_CAMERA && input->patch)
        applied = camera_patch(&feed->camera, input->patch, problem);
    else if (input->type == INPUT_CAMERA)
        applied = camera_reset(&feed->camera, feed->scene->camera, problem);
    else if (input->type == INPUT_LIMITS)
        camera_set_limits(&feed->camera, &input->limits);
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
    if (input->type == INPUT_PATCH && viewer->link && !viewer->link->edit) {
        problem_set(&problem, 403,
                    "this link is for viewing only; a patch needs one made with \"edit\": true");
        report(viewer, input->seq, &problem);
        return false;
    }
    if (input->type == INPUT_HELLO) {
        feed->screen.codecs = input->codecs;
        feed->screen.codecs.prefers_h264 &= viewer->hub->config.h264;
        memcpy(feed->screen.background, input->background, sizeof feed->screen.background);
        feed->screen.transparent = input->transparent == FLAG_TRUE;
        feed->coarse = input->coarse == FLAG_TRUE;
        feed_restart_video(feed);
    }
    bool has_size = input->type == INPUT_HELLO || (input->type == INPUT_RESIZE && feed->screen.width);
    if (has_size && !feed_resize(feed, input->width, input->height, &problem))
        report(viewer, input->seq, &problem);
    return true;
}

static void parse_first(void *context) {
    struct viewer *viewer = context;
    struct backlog_entry *entry = viewer->backlog.first;
    struct span text = {entry->text.data, entry->text.size};
    if (input_parse(text, &entry->input, &viewer->problem) && entry->input.type != INPUT_PATCH &&
        entry->input.type != INPUT_OVERRIDE) {
        problem_set(&viewer->problem, 413, "only a patch or an override may be longer than %zu bytes",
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
    scenes_patch(viewer->hub->config.scenes, viewer->feed.watch->id, input->patch, viewer->link, STORE_ANY,
                 NULL, &viewer->problem);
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
    return viewer->shown_fetch < viewer->awaited_fetch || !viewer->feed.camera.json;
}

static bool awaits_pose(const struct viewer *viewer) {
    const struct input *input = backlog_next_input(&viewer->backlog);
    return input && camera_must_wait(&viewer->feed.camera, input);
}

static bool must_wait(struct viewer *viewer, const struct input *input) {
    return awaits_scene(viewer) || (input->query && !queries_have_room(&viewer->queries)) ||
           (input->type == INPUT_OVERRIDE && viewer->override.busy) ||
           (awaits_pose(viewer) && !feed_is_stuck(&viewer->feed));
}

static void close_for(struct viewer *viewer, const struct problem *problem) {
    report(viewer, NAN, problem);
    connection_close(viewer->feed.connection, CLOSE_WITH_STATUS + problem->status,
                     "the scene can no longer be shown");
}

static void note_next_scene(struct viewer *viewer) {
    viewer->next_fetch = viewer->feed.watch->answered;
    viewer->next_stored = viewer->feed.watch->parsed->blob->id;
}

/* `scene` is what the overrides make of the stored scene that was last noted. */
static void show(struct viewer *viewer, struct parsed_scene *scene) {
    struct problem problem;
    viewer->feed.revision += !digest_equal(&viewer->stored, &viewer->next_stored);
    viewer->stored = viewer->next_stored;
    viewer->shown_fetch = viewer->next_fetch;
    if (!feed_show(&viewer->feed, scene, &problem))
        close_for(viewer, &problem);
    if (!isnan(viewer->patch_seq) && !awaits_scene(viewer)) {
        feed_changed(&viewer->feed, CHANGE_OTHER, viewer->patch_seq);
        viewer->patch_seq = NAN;
    }
}

/* Takes up the newest stored scene. Returns whether it shows already. */
static bool follow_store(struct viewer *viewer) {
    struct watch *watch = viewer->feed.watch;
    if (!viewer->feed.connection || !watch->parsed || viewer->override.busy ||
        viewer->shown_fetch == watch->answered)
        return false;
    note_next_scene(viewer);
    if (!viewer->override.patch)
        show(viewer, watch->parsed);
    else if (digest_equal(&viewer->stored, &viewer->next_stored))
        show(viewer, viewer->feed.scene);
    else
        override_start(&viewer->override, watch, NULL);
    return !viewer->override.busy;
}

static void take_override(struct viewer *viewer, struct input *input) {
    note_next_scene(viewer);
    if (input->patch) {
        viewer->overriding = viewer->backlog.first_is_busy = true;
        override_start(&viewer->override, viewer->feed.watch, input);
        return;
    }
    override_clear(&viewer->override);
    show(viewer, viewer->feed.watch->parsed);
    feed_changed(&viewer->feed, CHANGE_OTHER, input->seq);
    backlog_drop_first(&viewer->backlog);
}

/* Returns its `seq`, or NAN if no message started the override's work. */
static double drop_override_message(struct viewer *viewer) {
    if (!viewer->overriding)
        return NAN;
    double seq = viewer->backlog.first->input.seq;
    viewer->overriding = viewer->backlog.first_is_busy = false;
    backlog_drop_first(&viewer->backlog);
    return seq;
}

/* Overrides that no longer suit the stored scene are dropped, so that the viewer goes on seeing that. */
static void override_done(void *context, struct parsed_scene *scene, const struct problem *problem) {
    struct viewer *viewer = context;
    if (!scene && !viewer->overriding)
        override_clear(&viewer->override);
    double seq = drop_override_message(viewer);
    if (!scene) {
        report(viewer, seq, problem);
    } else if (viewer->feed.connection) {
        show(viewer, scene);
        feed_changed(&viewer->feed, CHANGE_OTHER, seq);
    }
    advance(viewer);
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
    } else if (viewer->feed.connection && input->type == INPUT_OVERRIDE) {
        take_override(viewer, &viewer->backlog.first->input);
    } else {
        /* If the scene cannot be drawn there is no pose to move, and a patch behind this may mend it. */
        if (viewer->feed.connection && !awaits_pose(viewer) && !apply(viewer, input, &problem))
            report(viewer, input->seq, &problem);
        backlog_drop_first(&viewer->backlog);
    }
    return true;
}

/* A hello takes effect at once, but an override that was sent ahead of it must be in the first frame. */
static bool holds_first_frame(const struct viewer *viewer) {
    const struct backlog *backlog = &viewer->backlog;
    bool parsing = backlog->first_is_busy && backlog->first->text.size;
    return !viewer->feed.pacer.sent && (viewer->overriding || parsing);
}

static void advance(void *context) {
    struct viewer *viewer = context;
    while ((viewer->backlog.first && !viewer->backlog.first_is_busy && take_turn(viewer)) ||
           follow_store(viewer))
        continue;
    if (viewer->feed.connection) {
        if (camera_obey_limits(&viewer->feed.camera))
            feed_changed(&viewer->feed, CHANGE_OTHER, NAN);
        connection_hold_input(viewer->feed.connection,
                              viewer->backlog.bytes > BACKLOG_HOLD_BYTES && !awaits_pose(viewer));
        if (!holds_first_frame(viewer))
            feed_advance(&viewer->feed);
    } else if (!viewer->backlog.first && !viewer->override.busy) {
        override_clear(&viewer->override);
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

static void scene_fetched(void *context, const struct problem *gone) {
    struct viewer *viewer = context;
    if (viewer->feed.connection && gone)
        close_for(viewer, gone);
    else if (viewer->feed.connection)
        advance(viewer);
}

static void closed(void *context) {
    struct viewer *viewer = context;
    queries_destroy(&viewer->queries);
    override_cancel(&viewer->override);
    if (!viewer->override.busy)
        drop_override_message(viewer);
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
    hub->last_viewer_id++;
    *viewer = (struct viewer){
        .hub = hub,
        .feed = {.viewer_id = hub->last_viewer_id,
                 .wake = {.callback = advance, .context = viewer},
                 .playback = {.playing = true, .end = PLAYBACK_STILL}},
        .subscriber = {.fetched = scene_fetched, .context = viewer},
        .override = {.viewer_id = hub->last_viewer_id, .done = override_done, .context = viewer},
        .patch_seq = NAN,
    };
    if (handover->link) {
        viewer->link_copy = *handover->link;
        viewer->link = viewer->feed.link = viewer->override.link = &viewer->link_copy;
        viewer->feed.screen.max_pixels = (double)viewer->link->budget;
    }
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
