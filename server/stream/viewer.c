#include "server/stream/viewer.h"

#include <math.h>
#include <stdlib.h>

#include "protocol/clock.h"
#include "protocol/json.h"
#include "server/stream/feed.h"

/* Reading stops at the first size while the backlog is moving. If it waits for a frame, acknowledgements must
 * still be read, so then messages are refused past the second. */
#define BACKLOG_HOLD_BYTES (64 * KIB)
#define BACKLOG_MAX_BYTES (4 * MIB)

struct entry {
    struct entry *next;
    struct buffer text; /* kept only if it is too long to parse on this thread */
    size_t bytes;
    struct input input;
};

struct pick {
    struct viewer *viewer;
    struct hub_job *job; /* NULL while the slot is free */
    double seq;
};

struct viewer {
    struct hub *hub;
    struct feed feed; /* its connection is NULL once the client has gone */
    struct seat seat;
    bool may_edit;
    struct pick picks[LIMIT_PICKS_IN_FLIGHT];

    struct entry *first, *last;
    size_t backlog_bytes;
    uint64_t awaited_fetch;
    double patch_seq; /* of a patch that is stored but not yet fetched; else NAN */

    /* While `busy`, the first entry and `problem` belong to the errand. */
    bool busy;
    struct errand errand;
    struct problem problem;
};

static void advance(void *context);

static void report(struct viewer *viewer, double seq, const struct problem *problem) {
    if (viewer->feed.connection)
        connection_send_error(viewer->feed.connection, seq, problem);
}

static void drop_first(struct viewer *viewer) {
    struct entry *entry = viewer->first;
    viewer->first = entry->next;
    viewer->backlog_bytes -= entry->bytes;
    input_destroy(&entry->input);
    buffer_destroy(&entry->text);
    free(entry);
}

static void finish_pick(void *context, struct pool_outcome *outcome) {
    struct pick *pick = context;
    struct job_result *result = &outcome->result;
    pick->job = NULL;
    if (result->problem.status) {
        report(pick->viewer, pick->seq, &result->problem);
    } else {
        cJSON *reply = connection_reply("pick", pick->seq);
        for (const cJSON *member = result->info ? result->info->child : NULL; member; member = member->next)
            if (member->string && !json_get(reply, member->string))
                json_add(reply, member->string, cJSON_Duplicate(member, true));
        connection_send(pick->viewer->feed.connection, reply);
    }
    advance(pick->viewer);
}

static struct pick *free_pick(struct viewer *viewer) {
    for (size_t i = 0; i < COUNT_OF(viewer->picks); i++)
        if (!viewer->picks[i].job)
            return &viewer->picks[i];
    return NULL;
}

static bool start_pick(struct viewer *viewer, const struct input *input, struct problem *problem) {
    struct pick *pick = free_pick(viewer);
    struct pool_request request = {
        .job = {.kind = JOB_PICK, .pick = {input->u, input->v}},
        .done = finish_pick,
        .context = pick,
    };
    double seconds = playback_seconds(&viewer->feed.playback, clock_seconds());
    *pick = (struct pick){viewer, feed_submit(&viewer->feed, request, seconds, problem), input->seq};
    return pick->job != NULL;
}

static void set_time(struct playback *playback, const struct input *input) {
    double now = clock_seconds();
    if (input->playing != FLAG_ABSENT)
        playback_set(playback, input->playing == FLAG_TRUE, playback->animated, now);
    if (!isnan(input->seconds))
        playback_seek(playback, input->seconds, now);
}

/* A hello or a resize has had its effect already, and comes here only for its `seq`. */
static bool apply(struct viewer *viewer, const struct input *input, struct problem *problem) {
    struct feed *feed = &viewer->feed;
    bool applied = true;
    if (input->type == INPUT_PICK)
        return start_pick(viewer, input, problem);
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
    struct entry *entry = viewer->first;
    input_parse((struct span){entry->text.data, entry->text.size}, &entry->input, &viewer->problem);
}

static void finish_parsing(void *context) {
    struct viewer *viewer = context;
    struct entry *entry = viewer->first;
    viewer->busy = false;
    buffer_destroy(&entry->text);
    if (viewer->problem.status)
        report(viewer, entry->input.seq, &viewer->problem);
    if (viewer->problem.status || !admit(viewer, &entry->input))
        drop_first(viewer);
    advance(viewer);
}

static void store_patch(void *context) {
    struct viewer *viewer = context;
    struct input *input = &viewer->first->input;
    scenes_patch(viewer->hub->config.scenes, viewer->feed.stage->id, input->patch, STORE_ANY, NULL,
                 &viewer->problem);
    input_destroy(input);
}

static void finish_patch(void *context) {
    struct viewer *viewer = context;
    viewer->busy = false;
    if (viewer->problem.status) {
        report(viewer, viewer->first->input.seq, &viewer->problem);
    } else {
        viewer->patch_seq = viewer->first->input.seq;
        viewer->awaited_fetch = stage_refresh(viewer->feed.stage);
    }
    drop_first(viewer);
    advance(viewer);
}

static void start_errand(struct viewer *viewer, void (*work)(void *), void (*finish)(void *)) {
    viewer->busy = true;
    viewer->problem = (struct problem){0};
    viewer->errand = (struct errand){.work = work, .finish = finish, .context = viewer};
    hub_start_errand(viewer->hub, &viewer->errand);
}

static bool awaits_scene(const struct viewer *viewer) {
    return viewer->feed.stage->answered < viewer->awaited_fetch || !viewer->feed.camera.json;
}

static bool awaits_pose(const struct viewer *viewer) {
    return viewer->first && !viewer->busy && !viewer->first->text.size &&
           camera_must_wait(&viewer->feed.camera, &viewer->first->input);
}

/* Starts or applies the first entry, unless it must wait. */
static bool take_turn(struct viewer *viewer) {
    const struct input *input = &viewer->first->input;
    struct problem problem;
    if (viewer->first->text.size) {
        start_errand(viewer, parse_first, finish_parsing);
    } else if (input->type == INPUT_PATCH) {
        start_errand(viewer, store_patch, finish_patch);
    } else if (!viewer->feed.connection) {
        drop_first(viewer);
    } else if (awaits_scene(viewer) || (input->type == INPUT_PICK && !free_pick(viewer)) ||
               (awaits_pose(viewer) && !feed_is_stuck(&viewer->feed))) {
        return false;
    } else {
        /* If the scene cannot be drawn there is no pose to move, and a patch behind this may mend it. */
        if (!awaits_pose(viewer) && !apply(viewer, input, &problem))
            report(viewer, input->seq, &problem);
        drop_first(viewer);
    }
    return true;
}

static void advance(void *context) {
    struct viewer *viewer = context;
    while (viewer->first && !viewer->busy && take_turn(viewer))
        continue;
    if (viewer->feed.connection) {
        connection_hold_input(viewer->feed.connection,
                              viewer->backlog_bytes > BACKLOG_HOLD_BYTES && !awaits_pose(viewer));
        feed_advance(&viewer->feed);
    } else if (!viewer->first) {
        stage_leave(viewer->feed.stage, &viewer->seat);
        free(viewer);
    }
}

/* Takes what `entry` holds, and returns false if it has not. */
static bool enqueue(struct viewer *viewer, const struct entry *entry, struct problem *problem) {
    struct entry *last = viewer->first ? viewer->last : NULL;
    bool last_is_ours = last && !(viewer->busy && last == viewer->first) && !last->text.size;
    if (last_is_ours && !entry->text.size && input_merge(&last->input, &entry->input))
        return true;
    if (viewer->backlog_bytes > BACKLOG_MAX_BYTES && awaits_pose(viewer))
        return problem_set(problem, 503, "too many messages wait for a frame; send \"hello\" and \"ack\"");
    struct entry *copy = malloc(sizeof *copy);
    if (!copy)
        return problem_out_of_memory(problem);
    *copy = *entry;
    *(last ? &last->next : &viewer->first) = copy;
    viewer->last = copy;
    viewer->backlog_bytes += copy->bytes;
    return true;
}

static void receive(void *context, struct buffer *text) {
    struct viewer *viewer = context;
    struct entry entry = {.bytes = sizeof entry + text->size, .input.seq = NAN};
    struct problem problem = {0};
    bool kept = false;
    if (text->size > LIMIT_STREAM_INPUT_BYTES) {
        entry.text = *text;
        kept = enqueue(viewer, &entry, &problem);
        if (kept)
            *text = (struct buffer){0};
    } else if (input_parse((struct span){text->data, text->size}, &entry.input, &problem)) {
        kept = admit(viewer, &entry.input) && enqueue(viewer, &entry, &problem);
    }
    if (problem.status)
        report(viewer, entry.input.seq, &problem);
    if (!kept)
        input_destroy(&entry.input);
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
    if (gone || !follow_scene(feed, previous, &problem)) {
        report(viewer, NAN, gone ? gone : &problem);
        connection_close(feed->connection, CLOSE_WITH_STATUS + (gone ? gone : &problem)->status,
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
    for (size_t i = 0; i < COUNT_OF(viewer->picks); i++)
        hub_abandon(viewer->picks[i].job);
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
                 .playback.playing = true},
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
