/* The routes that need a renderer for their answer. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/options/options.h"
#include "server/http/handlers.h"
#include "server/scenes/permit.h"
#include "server/scenes/scenes.h"
#include "server/scenes/work.h"
#include "server/upload/drake.h"
#include "server/util/metrics.h"

static void report_timing(struct exchange *exchange) {
    const struct job_result *result = &exchange->outcome.result;
    double queue_ms = exchange->outcome.queue_ms;
    metrics_observe_stage(STAGE_QUEUE, queue_ms / 1000);
    metrics_observe_stage(STAGE_LOAD, result->load_ms / 1000);
    metrics_observe_stage(STAGE_DRAW, result->draw_ms / 1000);
    metrics_observe_stage(STAGE_ENCODE, result->encode_ms / 1000);
    char load[32] = "cached";
    if (result->models_parsed)
        snprintf(load, sizeof load, "parsed %u model%s", result->models_parsed,
                 result->models_parsed > 1 ? "s" : "");
    reply_header(exchange, "Server-Timing",
                 "queue;dur=%.2f, load;dur=%.2f;desc=\"%s\", draw;dur=%.2f, encode;dur=%.2f", queue_ms,
                 result->load_ms, load, result->draw_ms, result->encode_ms);
}

static bool reply_picture(struct exchange *exchange) {
    const struct pool_outcome *outcome = &exchange->outcome;
    if (!outcome->body)
        return problem_set(&exchange->problem, 500, "the renderer sent no picture");
    report_timing(exchange);
    if (outcome->result.partial)
        reply_forbid_caching(exchange);
    reply_warnings(exchange, &outcome->result.warnings);
    return reply_bytes(exchange, 200, media_type(outcome->result.media), outcome->body->bytes);
}

/* The scene as the query would have it drawn, so that a mistake is answered without a place in the queue. */
static bool apply_query(struct exchange *exchange, enum link_use use, struct scene *scene) {
    *scene = exchange->parsed->scene;
    return scene_apply_options(scene, exchange->query, &exchange->arena, &exchange->problem) &&
           link_permit(exchange->link, use, &exchange->parsed->scene, scene, &exchange->problem) &&
           scenes_permit(exchange->service->scenes, scene, &exchange->problem);
}

static struct pool_request job_for(const struct exchange *exchange, const struct scene *scene,
                                   enum job_kind kind) {
    return (struct pool_request){
        .job = {.kind = kind, .options = exchange->query},
        .scene = exchange->parsed->blob,
        .files = exchange->files,
        .affinity = exchange->files ? 0 : scenes_affinity_of(scene, exchange->parameter),
        .pixels = kind == JOB_PICTURE ? scene_work(scene) : 0,
        .modules = kind == JOB_PICTURE && scene_is_traced(scene) ? MODULE_BIT(MODULE_TRACE) : 0,
    };
}

static bool draw(struct exchange *exchange, const struct scene *scene) {
    struct pool_request job = job_for(exchange, scene, JOB_PICTURE);
    return exchange_after_job(exchange, &job, LANE_LOOP, reply_picture);
}

static bool draw_with_assets(struct exchange *exchange) {
    struct scene scene;
    return apply_query(exchange, LINK_PICTURE, &scene) &&
           scenes_check_assets(exchange->service->scenes, &scene, &exchange->problem) &&
           draw(exchange, &scene);
}

static bool draw_submission(struct exchange *exchange) {
    struct submission *submission = &exchange->submission;
    if (!submission_resolve(submission, exchange->query, &exchange->problem))
        return false;
    exchange->scene_is_generated = submission->contents.main != NULL;
    exchange->parsed = parsed_retain(submission->parsed);
    exchange->files = blob_retain(submission->files);
    /* A form's body has been packed, and need not wait in the queue beside its copy. */
    submission_destroy(submission);
    struct scene scene;
    if (!apply_query(exchange, LINK_PICTURE, &scene))
        return false;
    return scenes_names_assets(&scene) ? exchange_then(exchange, LANE_READ, draw_with_assets)
                                       : draw(exchange, &scene);
}

bool picture_render(struct exchange *exchange) {
    return picture_options_check(exchange->query, &exchange->problem) &&
           exchange_read_submission(exchange, draw_submission);
}

bool picture_for_drake(struct exchange *exchange) {
    struct drake_request request;
    exchange->scene_is_generated = true;
    if (!drake_read(exchange->body, exchange_header(exchange, "Content-Type"), &request, &exchange->problem))
        return false;
    exchange->parsed = request.parsed;
    exchange->files = request.files;
    struct pool_request job = {.job = {.kind = JOB_DRAKE, .drake = request.job},
                               .scene = request.parsed->blob,
                               .files = request.files};
    return exchange_after_job(exchange, &job, LANE_LOOP, reply_picture);
}

static bool load_scene(struct exchange *exchange, enum link_use use, struct scene *scene) {
    struct scenes *scenes = exchange->service->scenes;
    struct revision revision;
    if (!scenes_load(scenes, exchange->parameter, &revision, &exchange->problem))
        return false;
    exchange->parsed = revision.parsed;
    /* The store keeps the assets of its scenes, but the query may have named another. */
    return apply_query(exchange, use, scene) && (scene->file_count == revision.parsed->scene.file_count ||
                                                 scenes_check_assets(scenes, scene, &exchange->problem));
}

/* Covers all that the bytes depend on: the scene, the options, the renderer's build and the driver. */
static struct etag tag_picture(const struct exchange *exchange) {
    const struct renderer_info *info = pool_info(exchange->service->pool);
    struct digest tag = digest_derive(&exchange->parsed->blob->id, "build", &info->build, sizeof info->build);
    tag = digest_derive(&tag, info->renderer, info->version, strlen(info->version));
    const cJSON *option;
    cJSON_ArrayForEach(option, exchange->query) {
        tag = digest_derive(&tag, option->string, option->valuestring, strlen(option->valuestring));
    }
    return etag_of_digest(tag);
}

bool picture_of_scene(struct exchange *exchange) {
    const char *ending = strrchr(exchange->path, '.') + 1;
    if (!exchange_query(exchange, "format") &&
        !json_add(exchange->query, "format",
                  cJSON_CreateString(strcmp(ending, "jpg") == 0 ? "jpeg" : ending)))
        return problem_out_of_memory(&exchange->problem);
    struct scene scene;
    if (!load_scene(exchange, LINK_PICTURE, &scene))
        return false;
    return reply_if_unchanged(exchange, tag_picture(exchange)) || draw(exchange, &scene);
}

/* Takes the coordinate out of the query, which leaves the picture options. */
static bool take_coordinate(struct exchange *exchange, const char *name, double *value) {
    const char *text = exchange_query(exchange, name);
    char *end = NULL;
    *value = text ? floor(strtod(text, &end)) : NAN;
    bool valid = text && *text && !*end && isfinite(*value);
    cJSON_DeleteItemFromObjectCaseSensitive(exchange->query, name);
    return valid ||
           problem_set(&exchange->problem, 422,
                       "%s must be a number: pick?x=&y= names a pixel's column and row, from the top left",
                       name);
}

static bool reply_pick(struct exchange *exchange) {
    cJSON *hit = exchange->outcome.result.info;
    exchange->outcome.result.info = NULL;
    if (!hit)
        return problem_set(&exchange->problem, 500, "the renderer sent no answer");
    return reply_json(exchange, 200, hit, true);
}

bool picture_pick(struct exchange *exchange) {
    double x, y;
    struct scene scene;
    if (!take_coordinate(exchange, "x", &x) || !take_coordinate(exchange, "y", &y) ||
        !load_scene(exchange, LINK_PICK, &scene))
        return false;
    int width = scene.output.width, height = scene.output.height;
    if (x < 0 || x >= width || y < 0 || y >= height)
        return problem_set(
            &exchange->problem, 422,
            "the pixel (%g, %g) is outside the picture: x goes from 0 to %d, and y from 0 to %d", x, y,
            width - 1, height - 1);
    struct pool_request job = job_for(exchange, &scene, JOB_PICK);
    job.job.pick[0] = (x + 0.5) / width;
    job.job.pick[1] = (y + 0.5) / height;
    return exchange_after_job(exchange, &job, LANE_LOOP, reply_pick);
}
