#include "server/stream/feed.h"

#include <math.h>
#include <stdio.h>

#include "protocol/json/json.h"
#include "protocol/util/clock.h"
#include "server/stream/refinement.h"
#include "server/stream/scene_change.h"

#define REST_SECONDS 0.15

/* After a slow frame the rest is already over, but its viewer may be waiting for it to make the next move. */
#define ANSWER_SECONDS 0.06

/* A hand wants quick answers. An animation that plays by itself looks better sharp than fast. */
#define INPUT_INTERVAL (1.0 / 60)
#define ANIMATION_INTERVAL (1.0 / 30)

/* Input faster than any display is not worth a frame each. */
#define SHORTEST_INTERVAL (1.0 / 125)

/* A full queue soon passes. Renderers that die or overrun on a frame get a few more chances, ever later. */
#define BUSY_RETRY_SECONDS 0.1
#define CRASH_RETRY_SECONDS 0.25
#define MAX_CRASHES 4

static const char *const codec_names[] = {[CODEC_PNG] = "png", [CODEC_JPEG] = "jpeg", [CODEC_H264] = "h264"};

static double pixels_of(const struct screen *screen) {
    return (double)screen->width * screen->height;
}

static int samples_wanted(const struct feed *feed) {
    if (feed->cannot_trace)
        return 0;
    return refinement_goal(&feed->scene->scene, &feed->watch->parsed->scene, feed->link,
                           pixels_of(&feed->screen));
}

void feed_changed(struct feed *feed, enum change change, double seq) {
    bool lone = feed->state == FEED_AT_REST || feed->samples || (feed->state == FEED_CHANGED && feed->sharp);
    feed->sharp = lone && change == CHANGE_OTHER;
    feed->state = FEED_CHANGED;
    feed->samples = 0;
    feed->seq = fmax(feed->seq, seq);
    feed->changed_at = clock_seconds();
    /* It would be out of date on arrival, and is large enough to hold up the frames behind it. */
    if (feed->pending.job && feed->pending.frame.codec == CODEC_PNG) {
        hub_abandon(feed->pending.job);
        feed->pending.job = NULL;
    }
}

bool feed_show(struct feed *feed, struct parsed_scene *scene, struct problem *problem) {
    struct parsed_scene *before = feed->scene;
    if (before && digest_equal(&before->blob->id, &scene->blob->id))
        return true;
    struct scene_change change =
        before ? scene_change_between(before, scene) : (struct scene_change){true, true};
    feed->scene = parsed_retain(scene);
    feed->cannot_trace = false;
    feed->affinity = scenes_affinity_of(&scene->scene, feed->watch->id);
    feed->camera.under_preset = scene->scene.preset != NULL;
    parsed_release(before);
    if (change.restarts_clock)
        playback_seek(&feed->playback, scene->scene.output.time, clock_seconds());
    feed_changed(feed, CHANGE_OTHER, NAN);
    return !change.needs_fit || camera_refit(&feed->camera, scene->camera, problem);
}

bool feed_resize(struct feed *feed, int width, int height, struct problem *problem) {
    struct screen *screen = &feed->screen;
    const struct screen before = *screen;
    screen_set_size(screen, width, height);
    bool reshaped = screen->width * before.height != screen->height * before.width;
    feed_changed(feed, CHANGE_OTHER, NAN);
    return !reshaped || !feed->scene || camera_refit(&feed->camera, feed->scene->camera, problem);
}

void feed_restart_video(struct feed *feed) {
    feed->video_sequence++;
}

static bool add_option(cJSON *options, const char *name, double value) {
    char text[32];
    snprintf(text, sizeof text, "%.17g", value);
    return json_add(options, name, cJSON_CreateString(text));
}

struct hub_job *feed_submit(struct feed *feed, struct pool_request request, double seconds,
                            struct problem *problem) {
    const struct screen *screen = &feed->screen;
    cJSON *options = cJSON_CreateObject();
    bool built = add_option(options, "time", seconds) &&
                 (!screen->width || (add_option(options, "width", screen->width) &&
                                     add_option(options, "height", screen->height)));
    request.job.options = options;
    request.job.camera = feed->camera.json;
    request.scene = feed->scene->blob;
    request.affinity = feed->affinity;
    request.client = feed->viewer_id;
    struct hub_job *job = built ? hub_submit(feed->watch->hub, request, problem) : NULL;
    if (!built)
        problem_out_of_memory(problem);
    cJSON_Delete(options);
    return job;
}

static cJSON *describe_frame(const struct feed *feed, uint64_t number, const struct job_result *result) {
    const struct pending_frame *pending = &feed->pending;
    cJSON *header = cJSON_CreateObject();
    bool built =
        json_add(header, "frame", cJSON_CreateNumber((double)number)) &&
        json_add(header, "seq", cJSON_CreateNumber(pending->seq)) &&
        json_add(header, "codec", cJSON_CreateString(codec_names[pending->frame.codec])) &&
        json_add(header, "key", cJSON_CreateBool(pending->frame.codec != CODEC_H264 || result->key)) &&
        json_add(header, "width", cJSON_CreateNumber(pending->frame.width)) &&
        json_add(header, "height", cJSON_CreateNumber(pending->frame.height)) &&
        json_add(header, "final", cJSON_CreateBool(pending->final)) &&
        json_add(header, "viewProjection", cJSON_CreateDoubleArray(result->view_projection, 16)) &&
        json_add(header, "camera", camera_describe(&feed->camera, &result->pose)) &&
        json_add(header, "revision", cJSON_CreateNumber((double)pending->revision));
    bool playing = feed->playback.playing && pending->seconds < result->animation_end;
    if (built && result->animated)
        built = json_add(header, "seconds", cJSON_CreateNumber(pending->seconds)) &&
                json_add(header, "playing", cJSON_CreateBool(playing));
    if (built && pending->frame.samples)
        built = json_add(header, "samples", cJSON_CreateNumber(pending->frame.samples));
    if (built)
        return header;
    cJSON_Delete(header);
    return NULL;
}

static void send_frame(struct feed *feed, const struct pool_outcome *outcome, double now) {
    const struct job_result *result = &outcome->result;
    const struct pending_frame *pending = &feed->pending;
    struct frame_cost cost = {
        .level = pending->level,
        .work_seconds = (result->draw_ms + result->encode_ms) / 1000,
        .queue_seconds = outcome->queue_ms / 1000,
        .interval = pending->interval,
        .traced = pending->frame.samples > 0,
        .bytes = outcome->body->bytes.size,
        .typical_size =
            pending->frame.codec == CODEC_JPEG || (pending->frame.codec == CODEC_H264 && !result->key),
    };
    uint64_t number = pacer_send(&feed->pacer, &cost, now);
    connection_send_frame(feed->connection, describe_frame(feed, number, result), outcome->body->bytes);
    playback_set_end(&feed->playback, result->animated ? result->animation_end : PLAYBACK_STILL, now);
    feed->failures = 0;
    feed->sent_at = now;
    if (pending->final)
        feed->state = FEED_AT_REST;
    else if (pending->frame.codec == CODEC_PNG)
        feed->samples = refinement_next(pending->frame.samples, samples_wanted(feed));
}

/* Whether there is any point in drawing the same state again. */
static bool plan_retry(struct feed *feed, const struct problem *problem, double now) {
    if (problem->status == 503) {
        feed->retry_at = now + BUSY_RETRY_SECONDS;
        return true;
    }
    if (problem->status >= 500 && feed->failures < MAX_CRASHES) {
        feed->retry_at = now + ldexp(CRASH_RETRY_SECONDS, (int)feed->failures++);
        if (problem->status == 500 && feed->failures < MAX_CRASHES)
            return true;
    }
    connection_send_error(feed->connection, feed->pending.seq, problem);
    return feed->pending.camera_generation == feed->camera.generation && camera_revert(&feed->camera);
}

/* Unless the pool is only busy. The rasterised picture then comes again, as the final one. */
static void give_up_tracing(struct feed *feed, const struct problem *problem, double now) {
    if (problem->status == 503) {
        feed->retry_at = now + BUSY_RETRY_SECONDS;
        return;
    }
    connection_send_error(feed->connection, feed->pending.seq, problem);
    feed->cannot_trace = true;
    feed->samples = 0;
}

static void fail(struct feed *feed, const struct problem *problem, double now) {
    if (feed->pending.frame.samples) {
        give_up_tracing(feed, problem, now);
        return;
    }
    feed_restart_video(feed);
    if (plan_retry(feed, problem, now) || feed->state == FEED_CHANGED) {
        feed->state = FEED_CHANGED;
        return;
    }
    feed->state = FEED_AT_REST;
    playback_set_end(&feed->playback, PLAYBACK_STILL, now);
}

static void finish_frame(void *context, struct pool_outcome *outcome) {
    struct feed *feed = context;
    struct problem *problem = &outcome->result.problem;
    feed->pending.job = NULL;
    if (!problem->status && !outcome->body)
        problem_set(problem, 500, "the renderer sent a frame with no picture");
    if (!problem->status &&
        camera_settle(&feed->camera, feed->pending.camera_generation, &outcome->result, problem))
        send_frame(feed, outcome, clock_seconds());
    else
        fail(feed, problem, clock_seconds());
    feed->wake.callback(feed->wake.context);
}

static bool is_moving(const struct feed *feed) {
    return feed->state == FEED_CHANGED || playback_runs(&feed->playback);
}

static struct frame_quality plan_quality(const struct feed *feed) {
    if (!is_moving(feed))
        return pacer_finest;
    if (feed->coarse)
        return pacer_preview;
    return feed->sharp && !pacer_is_slow(&feed->pacer) ? pacer_finest : pacer_quality(&feed->pacer);
}

static struct pending_frame plan_frame(struct feed *feed, double now) {
    bool unattended = playback_runs(&feed->playback) && now - feed->changed_at > REST_SECONDS;
    struct pending_frame pending = {
        .level = plan_quality(feed),
        .seq = feed->seq,
        .seconds = playback_seconds(&feed->playback, now),
        .started_at = now,
        .interval = unattended ? ANIMATION_INTERVAL : INPUT_INTERVAL,
        .camera_generation = feed->camera.generation,
        .revision = feed->revision,
    };
    pending.frame = is_moving(feed) ? screen_moving_frame(&feed->screen, pending.level)
                                    : screen_final_frame(&feed->screen);
    pending.frame.viewer = feed->viewer_id;
    pending.frame.samples = is_moving(feed) ? 0 : feed->samples;
    pending.final = !is_moving(feed) && feed->samples >= samples_wanted(feed);
    /* A key frame's colours are truer, and this one stays on the screen until the final one replaces it. */
    if (feed->sharp)
        feed_restart_video(feed);
    if (pending.frame.codec == CODEC_H264)
        pending.frame.sequence = ++feed->video_sequence;
    return pending;
}

static void start_frame(struct feed *feed, double now) {
    feed->pending = plan_frame(feed, now);
    feed->state = FEED_SHOWN;
    feed->sharp = feed->coarse = false;
    struct pool_request request = {
        .job = {.kind = JOB_FRAME, .frame = feed->pending.frame},
        .done = finish_frame,
        .context = feed,
    };
    struct problem problem;
    feed->pending.job = feed_submit(feed, request, feed->pending.seconds, &problem);
    if (!feed->pending.job)
        fail(feed, &problem, now);
}

/* Infinite if it waits for an event and not for a time. */
static double next_start(const struct feed *feed) {
    /* The second test is for a client that acknowledges frames without reading them. */
    if (feed->pending.job || connection_frames_waiting(feed->connection) > 1 || !feed->screen.width ||
        !feed->camera.json)
        return INFINITY;
    double wanted = INFINITY;
    if (feed->state == FEED_CHANGED)
        wanted = feed->pending.started_at + SHORTEST_INTERVAL;
    else if (playback_runs(&feed->playback))
        wanted = feed->pending.started_at + ANIMATION_INTERVAL;
    else if (feed->state == FEED_SHOWN)
        wanted = fmax(feed->changed_at + REST_SECONDS, feed->sent_at + ANSWER_SECONDS);
    return fmax(fmax(wanted, feed->retry_at), pacer_next_start(&feed->pacer));
}

bool feed_is_stuck(const struct feed *feed) {
    return feed->state == FEED_AT_REST && !playback_runs(&feed->playback);
}

void feed_advance(struct feed *feed) {
    double now = clock_seconds();
    if (next_start(feed) <= now)
        start_frame(feed, now);
    timer_set(&feed->wake, feed->watch->hub->context, next_start(feed) - now);
}

void feed_destroy(struct feed *feed) {
    hub_abandon(feed->pending.job);
    timer_set(&feed->wake, feed->watch->hub->context, INFINITY);
    camera_destroy(&feed->camera);
    parsed_release(feed->scene);
    feed->scene = NULL;
}
