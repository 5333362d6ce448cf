#include "renderer/jobs/jobs.h"

#include <unistd.h>

#include "protocol/ipc/wire.h"
#include "protocol/limits.h"
#include "renderer/jobs/work.h"
#include "renderer/modules.h"

static bool (*const runners[])(struct work *work) = {
    [JOB_PICTURE] = run_picture, [JOB_FRAME] = run_frame,       [JOB_PICK] = run_pick,
    [JOB_CHECK] = run_check,     [JOB_DESCRIBE] = run_describe, [JOB_UNPACK] = run_unpack,
    [JOB_DRAKE] = run_drake,     [JOB_QUERY] = run_query,
};

bool renderer_init(struct renderer *renderer, int socket, const struct message_start *settings,
                   struct problem *problem) {
    *renderer = (struct renderer){
        .channel = {.socket = socket},
        .allow_shaders = settings->allow_shaders,
        .timeout = settings->timeout,
        .cache = {.budget = settings->cache_bytes},
        .scenes.cache = {.budget = LIMIT_RENDERER_SCENE_CACHE_BYTES},
    };
    renderer->painter = painter_create(&renderer->cache, problem);
    return renderer->painter;
}

void renderer_destroy(struct renderer *renderer) {
    h264_destroy(&renderer->encoders);
    arena_destroy(&renderer->stage.arena);
    cache_destroy(&renderer->scenes.cache);
    cache_destroy(&renderer->cache);
    painter_destroy(renderer->painter);
}

/* Returns the body's descriptor, or -1 if there is none. */
static int run(struct work *work) {
    if (!runners[work->job->kind](work)) {
        if (!work->problem->status)
            problem_set(work->problem, 500, "the renderer failed and did not say why");
        return -1;
    }
    *work->problem = (struct problem){0};
    if (work->result->media == MEDIA_NONE)
        return -1;
    int body = blob_writer_seal(&work->body);
    if (body < 0)
        problem_out_of_memory(work->problem);
    return body;
}

bool renderer_run(struct renderer *renderer, const struct job *job) {
    struct message message = {.type = MESSAGE_RESULT, .result = {.media = MEDIA_NONE}};
    struct job_result *result = &message.result;
    struct work work;
    work_init(&work, renderer, job, result);
    size_t cached = renderer->cache.bytes;
    int body = run(&work);
    result->device_lost = device_was_reset(&renderer->painter->device);
    result->missing_modules = modules_take_missing();
    result->cache_added = renderer->cache.bytes - cached;
    result->cache_hits = renderer->cache.hits + renderer->scenes.cache.hits;
    result->cache_misses = renderer->cache.misses + renderer->scenes.cache.misses;
    result->models_parsed = work.library.models_parsed;
    bool sent = wire_send(renderer->channel.socket, &message, body);

    /* The client does not wait for the tidying. */
    if (body >= 0)
        close(body);
    work_destroy(&work);
    stage_end_job(&renderer->stage, &renderer->cache);
    cache_trim(&renderer->cache);
    cache_trim(&renderer->scenes.cache);
    return sent;
}
